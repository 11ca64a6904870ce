"""Find the instances that the row numbers of a submission stand for.

A submission does not say which set it is for, so its schedules are tried on the instances.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from mrcpsp_bench.formats.instances.reading import is_reference_table
from mrcpsp_bench.formats.references.submissions import (
    SubmissionRow,
    looks_like_submission,
    natural_order,
    parse_submission,
    schedule_of,
)
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.sets.catalogue import public_sets
from mrcpsp_bench.sets.files import SetFile
from mrcpsp_bench.sets.references.matching import Candidate, match_table
from mrcpsp_bench.sets.references.tables import ScopedTable

_SCHEDULES_TRIED = 5

# By row number: a file's name as tables spell it, and the file if it is at hand.
_Numbering = dict[int, tuple[str, Candidate | None]]


def numbered_rows(source: Source) -> list[SubmissionRow]:
    """Return the rows whose ID is a number, if the text is a submission."""
    if not looks_like_submission(source) or is_reference_table(source):
        return []
    return [row for row in parse_submission(source) if row.number is not None]


def names_by_number(
    source: Source, files: Sequence[SetFile], tables: Sequence[ScopedTable]
) -> dict[int, str]:
    """Return the name of the file that each row number of a submission stands for."""
    rows = numbered_rows(source)
    candidates = [Candidate(file) for file in files]
    numberings = list(_numberings_of_tables(candidates, tables))
    has_schedules = any(row.solution for row in rows)
    if has_schedules:
        numberings += _numberings_of_whole_sets(candidates)
    undecided = []
    for numbering in numberings:
        names = {number: name for number, (name, _) in numbering.items()}
        fits = _fits(rows, numbering)
        if fits:
            return names
        if fits is None and names not in undecided:
            undecided.append(names)
    if len(undecided) == 1 and (len(numberings) == 1 or not has_schedules):
        return undecided[0]
    if undecided:
        cause = "it is unclear which set they refer to; give only that set and its OR&S table"
    elif numberings:
        cause = "its schedules do not fit the instances of those numbers; is it for another set?"
    else:
        cause = f"the OR&S table of the set must be given with {option('reference')} as well"
    raise source.error(rows[0].line, f"the submission's IDs are row numbers, and {cause}")


def _numberings_of_tables(
    candidates: Sequence[Candidate], tables: Sequence[ScopedTable]
) -> Iterator[_Numbering]:
    by_label = {candidate.entry.label: candidate for candidate in candidates}
    for table in tables:
        rows = match_table(candidates, table).rows if table.numbers else {}
        if rows:
            by_key = {key: by_label[label] for label, key in rows.items()}
            yield {number: (key, by_key.get(key)) for number, key in table.numbers.items()}


def _numberings_of_whole_sets(candidates: Sequence[Candidate]) -> Iterator[_Numbering]:
    """Yield a numbering for each whole public set. The OR&S tables count in the order of names."""
    for known in public_sets().values():
        files = {c.stem: c for c in candidates if c.public_set is known}
        if len(files) == known.instances:
            stems = enumerate(sorted(files, key=natural_order), 1)
            yield {number: (stem + known.suffix, files[stem]) for number, stem in stems}


def _fits(rows: Sequence[SubmissionRow], numbering: _Numbering) -> bool | None:
    """Tell whether one of the first schedules is valid. Return None if there is none to try."""
    files = ((row, numbering.get(row.number or 0, ("", None))[1]) for row in rows if row.solution)
    tried = [(row, file) for row, file in files if file][:_SCHEDULES_TRIED]
    for row, file in tried:
        with suppress(InputError):
            if (
                file.instance
                and verify(file.instance, schedule_of(row.solution, file.instance)).valid
            ):
                return True
    return False if tried else None
