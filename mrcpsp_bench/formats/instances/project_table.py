"""A project as a CSV table: a row per mode, a column per resource, and rows for their limits."""

import io
import re
from dataclasses import dataclass, field

from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.text.delimited import TableRow, find_table, write_csv
from mrcpsp_bench.formats.text.names import ACTIVITY_HEADINGS, Names
from mrcpsp_bench.formats.text.numbers import plain_value
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.instance import Activity, ActivityId, Instance, Mode, Resource

_REQUIRED = {"activity": (*ACTIVITY_HEADINGS, "name"), "duration": ("duration",)}
_OPTIONAL = {
    "mode": ("mode", "modename"),
    "predecessors": ("predecessors", "predecessor"),
    "successors": ("successors", "successor"),
}
_NOTES = re.compile(r"description|name|(note|comment|remark)s?", re.IGNORECASE)
_LIMITS = {"capacity": 0, "capacities": 0, "budget": 1, "budgets": 1}
_NOTHING = ("", "-", "\u2013", "\u2014", "none")
_SEPARATORS = (r"[;\n]", ",", r"\s+")


@dataclass
class _Rows:
    """The rows of one activity."""

    id: ActivityId
    records: list[TableRow] = field(default_factory=list)


def looks_like_project_table(source: Source) -> bool:
    """Whether the text has a header with the columns activity and duration."""
    return find_table(source, _REQUIRED, {}) is not None


def parse_project_table(source: Source) -> Instance:
    """The instance. A mode's cell holds its number, or its name if its place is its number."""
    source.warn_if_guessed()
    records, draft = list(find_table(source, _REQUIRED, _OPTIONAL) or ()), InstanceBuilder(source)
    limit_rows = [record for record in records if _is_limit(record)]
    groups = _group([record for record in records if not _is_limit(record)])
    resources = _resources(records, limit_rows)
    draft.check_size(source.last_line, len(groups), len(resources))
    successors = _successors(groups)
    activities = []
    for group, later in zip(groups, successors, strict=True):
        draft.lines[group.id, None] = group.records[0].line
        modes = _modes(draft, group, resources)
        activities.append(Activity(group.id, modes, tuple(groups[at].id for at in sorted(later))))
    return draft.finish(activities, resources.values(), (limit_rows or records)[0].line)


def _is_limit(record: TableRow) -> bool:
    cells = record.cells
    return cells["activity"].lower() in _LIMITS and cells["duration"].lower() in _NOTHING


def _group(records: list[TableRow]) -> list[_Rows]:
    """A row without an activity goes on with the one above, as under a merged cell."""
    groups: dict[str, _Rows] = {}
    name = ""
    for record in records:
        name = record.cells["activity"] or (name if record.cells.get("mode") else "")
        if not name:
            raise record.error("the activity is missing")
        if name.lower().rstrip(":") in ("total", "totals", "sum"):
            raise record.error(f"'{name}' looks like a row of totals; remove it, or rename it")
        group = groups.setdefault(name.casefold(), _Rows(_number_or_name(name)))
        if str(group.id) != name:
            raise record.error(f"'{name}' and '{group.id}' differ in letter case alone")
        if group.records and "mode" not in record.cells:
            raise record.error(f"activity {name} is listed twice, and there is no column 'mode'")
        group.records.append(record)
    return list(groups.values())


def _number_or_name(text: str) -> int | str:
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,17}", text) else text


def _resources(records: list[TableRow], limit_rows: list[TableRow]) -> dict[int, Resource]:
    """The resources by their column."""
    resources = {}
    for at, name in records[0].other_columns if records else ():
        limits: list[int | None] = [None, None]
        is_notes = _NOTES.fullmatch(name)
        for record in limit_rows:
            word, cell = record.cells["activity"].lower(), record.row[at].lower()
            if cell not in _NOTHING and not (is_notes and plain_value(cell) is None):
                if limits[_LIMITS[word]] is not None:
                    raise record.error(f"the {word} of '{name}' is given twice")
                limits[_LIMITS[word]] = record.whole_at(at, f"the {word} of '{name}'")
        if name and limits != [None, None]:
            resources[at] = Resource(name, *limits)
        elif not is_notes and (used := [r for r in records if r.row[at]]):
            cause = f"the column '{name}' has no value in a row 'capacity' or 'budget'"
            advice = "give it one or, if it is no resource, head it 'notes'"
            raise used[0].error(f"{cause}; {advice}" if name else f"column {at + 1} has no heading")
    return resources


def _modes(
    draft: InstanceBuilder, group: _Rows, resources: dict[int, Resource]
) -> tuple[Mode, ...]:
    modes, names = [], set()
    for place, record in enumerate(group.records, 1):
        text = record.cells.get("mode", "")
        if (number := plain_value(text)) is None:
            number = place
            if text in names:
                raise record.error(f"activity {group.id} has the mode '{text}' twice")
            if text:
                names.add(text)
                draft.mode_names[group.id, number] = text
        demands = [
            0 if record.row[at].lower() in _NOTHING else record.whole_at(at, f"the demand '{name}'")
            for at, (name, _, _) in resources.items()
        ]
        draft.lines[group.id, number] = record.line
        modes.append(Mode(number, record.whole("duration"), tuple(demands)))
    return tuple(sorted(modes))


def _successors(groups: list[_Rows]) -> list[set[int]]:
    names = Names(str(group.id) for group in groups)
    successors: list[set[int]] = [set() for _ in groups]
    for at, group in enumerate(groups):
        for record in group.records:
            for earlier in _listed(record, record.cells.get("predecessors", ""), names):
                successors[earlier].add(at)
            successors[at].update(_listed(record, record.cells.get("successors", ""), names))
    return successors


def _listed(record: TableRow, text: str, names: Names, level: int = 0) -> list[int]:
    """The activities in a cell. It is split only as far as it must be, since names have spaces."""
    if (at := names.find(text)) is not None:
        return [at]
    if text.lower() in _NOTHING:
        return []
    if level < len(_SEPARATORS):
        parts = re.split(_SEPARATORS[level], text)
        return [at for part in parts for at in _listed(record, part.strip(), names, level + 1)]
    if (at := names.find_number(text)) is not None:
        return [at]
    if re.search(r"\d(FS|SS|FF|SF)|[+-]\d+\s*d", text):
        raise record.error(f"'{text}': time lags are not supported")
    hint = suggest(text, names.positions)
    if any(text in name.split() for name in names.positions):
        hint += " (put semicolons between names that have spaces)"
    raise record.error(f"unknown activity '{text}'; {hint}")


def format_project_table(instance: Instance) -> str:
    """The table, with the predecessors on an activity's first row."""
    rows: list[list[object]] = []
    for (name, modes, _), earlier in zip(instance.activities, instance.predecessors, strict=True):
        names = [str(instance.activities[at].id) for at in earlier]
        # Spaces where they will do: a spreadsheet may be set to split cells at semicolons.
        listed = (" " if all(map(str.isdecimal, names)) else "; ").join(names)
        for mode in modes:
            label = instance.mode_names.get((name, mode.id), mode.id)
            rows.append([name, label, listed * (mode is modes[0]), mode.duration, *mode.demands])
    for word, limits in (("capacity", instance.capacities), ("budget", instance.budgets)):
        rows.append([word, "", "", "", *map(limits.get, range(len(instance.resources)))])
    text, resources = io.StringIO(), [resource.name for resource in instance.resources]
    write_csv(text, ["activity", "mode", "predecessors", "duration", *resources], rows)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()
