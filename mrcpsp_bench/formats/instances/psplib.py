"""Read PSPLIB .mm and .sm files, and MMLIB's dialect of them."""

from typing import NamedTuple

from mrcpsp_bench.formats.instances import psplib_sections as titles
from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.instances.psplib_sections import Outline, Section, read_outline
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource

_new = tuple.__new__  # A named tuple's own constructor costs a Python call more.


class _Job(NamedTuple):
    line: int
    declared_modes: int
    successors: list[int]
    modes: list[Mode]


def parse_psplib(source: Source) -> Instance:
    """Parse a PSPLIB or MMLIB file, and check every declared count against the content."""
    outline = read_outline(source)
    builder = InstanceBuilder(source)
    if "jobs" not in outline.declared:
        raise source.error(1, "the line 'jobs (incl. supersource/sink ): N' is missing")
    jobs_line, job_count = outline.declared["jobs"]
    kinds = {kind: outline.declared.get(kind, (0, 0))[1] for kind in "RND"}
    builder.check_size(jobs_line, job_count, sum(kinds.values()))
    _check_one_project(source, outline, job_count)
    names = [f"{kind}{k}" for kind, count in kinds.items() for k in range(1, count + 1)]

    def section(title: str) -> Section:
        if title not in outline.sections:
            raise source.error(source.last_line, f"the file ends without its {title} section")
        return outline.sections[title]

    jobs = _read_precedence(builder, section(titles.PRECEDENCE))
    requests = section(titles.REQUESTS)
    if len(jobs) != job_count:
        cause = f"{job_count} jobs are declared, but {titles.PRECEDENCE} lists {len(jobs)}"
        raise source.error(jobs_line, cause)
    if not names:
        outline.sections.setdefault(titles.AVAILABILITIES, Section(jobs_line))
    limits = section(titles.AVAILABILITIES)
    if sorted(label[0] for label in requests.labels) == sorted(name[0] for name in names):
        # A file from which R 1 was deleted keeps the name R 2.
        names = sorted(set(requests.labels), key=lambda n: ("RND".index(n[0]), int(n[1:])))
    _read_modes(builder, requests, columns=_columns(source, requests, names), jobs=jobs)
    activities = [
        _new(Activity, (number, tuple(sorted(modes)), tuple(sorted(successors))))
        for number, (_, _, successors, modes) in sorted(jobs.items())
    ]
    resources = _read_resources(source, limits, names)
    return builder.build(activities, resources, limits.rows[0][0] if limits.rows else jobs_line)


def _check_one_project(source: Source, outline: Outline, job_count: int) -> None:
    """Refuse several projects, a release date, or a project row that contradicts the job count."""
    line, projects = outline.declared.get("projects", (0, 1))
    rows = outline.sections.get(titles.PROJECTS, Section(0)).rows
    if projects > 1 or len(rows) > 1:
        line = line if projects > 1 else rows[1][0]
        raise source.error(line, "several projects in one file are not supported")
    if not projects:
        raise source.error(line, "0 projects are declared")
    for line, row in rows:
        if len(row) != 6:
            raise source.error(line, f"a project row has 6 numbers, but this one has {len(row)}")
        if row[2]:
            raise source.error(line, f"a release date other than 0 ({row[2]}) is not supported")
        if row[1] not in (job_count, job_count - 2, 0):
            cause = f"#jobs is {row[1]}, but {job_count} jobs with the two dummies are declared"
            raise source.error(line, cause)


def _read_precedence(builder: InstanceBuilder, section: Section) -> dict[int, _Job]:
    """Return the jobs by number, with their successors but not yet their modes."""
    jobs: dict[int, _Job] = {}
    rows = iter(section.rows)
    for line, row in rows:
        if len(row) < 3:
            cause = "a row needs a job, its number of modes and its number of successors"
            raise builder.source.error(line, cause)
        number, modes, declared, *successors = row
        while len(successors) < declared:
            _, wrapped = next(rows, (0, None))
            if wrapped is None:
                break
            successors += wrapped
        if len(successors) != declared:
            cause = f"job {number} declares {declared} successors, but lists {len(row) - 3}"
            raise builder.source.error(line, cause)
        if number in jobs:
            raise builder.source.error(line, f"job {number} is listed twice")
        builder.check_distinct(line, number, successors)
        builder.lines[number, None] = line
        jobs[number] = _new(_Job, (line, modes, successors, []))
    return jobs


def _columns(source: Source, section: Section, names: list[str]) -> list[int]:
    """Return the column of each resource. A section without a heading has the usual order."""
    if not section.labels:
        return list(range(len(names)))
    if sorted(section.labels) != sorted(names):
        found = ", ".join(section.labels)
        declared = ", ".join(names) or "none"
        cause = f"this section has the columns {found}, but the declared resources are {declared}"
        raise source.error(section.line, cause)
    return [section.labels.index(name) for name in names]


def _read_modes(
    builder: InstanceBuilder, section: Section, columns: list[int], jobs: dict[int, _Job]
) -> None:
    """Add each job's modes to `jobs`. Only a job's first row must start with the job's number."""
    error = builder.source.error
    lines = builder.lines
    full = len(columns) + 3  # The length of a row that starts with its job's number.
    abridged = full - 1 in [len(row) for _, row in section.rows]
    in_order = columns == sorted(columns)
    number = declared = 0  # The present job's number, and how many modes it should have.
    modes: list[Mode] = []
    for line, row in section.rows:
        continues = len(modes) < declared
        # Where job numbers are left out, job 2 again may be mode 2 with a value too many.
        if len(row) == full and not (continues and abridged and row[0] == number == len(modes) + 1):
            number = row[0]
            if number not in jobs:
                raise error(line, f"job {number} is not listed under {titles.PRECEDENCE}")
            _, declared, _, modes = jobs[number]
            if len(modes) == declared:
                raise error(line, f"job {number} has more modes than the {declared} declared")
            del row[0]
        elif len(row) != full - 1 or not continues:
            expected = f"{full - 1} (mode" if continues else f"{full} (job, mode"
            cause = f"expected {expected}, duration and {len(columns)} demands)"
            raise error(line, f"this row has {len(row)} numbers; {cause}")
        demands = row[2:] if in_order else [row[2 + at] for at in columns]
        modes.append(_new(Mode, (row[0], row[1], tuple(demands))))
        lines[number, row[0]] = line
    for number, job in jobs.items():
        if len(job.modes) != job.declared_modes:
            cause = f"declares {job.declared_modes} modes, but {titles.REQUESTS} has"
            raise error(job.line, f"job {number} {cause} {len(job.modes)}")


def _read_resources(source: Source, section: Section, names: list[str]) -> list[Resource]:
    values = [value for _, row in section.rows for value in row]
    if len(values) != len(names):
        lines = [line for line, row in section.rows for _ in row][: len(names) + 1]
        line = lines[-1] if lines else section.line  # The first value too many, or else the last.
        raise source.error(
            line, f"there are {len(values)} availabilities for {len(names)} resources"
        )
    amounts = [values[at] for at in _columns(source, section, names)]
    return [
        Resource(name, None if name[0] == "N" else amount, None if name[0] == "R" else amount)
        for name, amount in zip(names, amounts, strict=True)
    ]
