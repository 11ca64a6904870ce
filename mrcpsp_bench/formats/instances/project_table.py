"""Read and write a project as a CSV table, with a row per mode and a column per resource.

Two further rows, `capacity` and `budget`, hold the resources' limits.
"""

import io
import re

from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.text.delimited import TableRow, find_table, write_csv
from mrcpsp_bench.formats.text.names import ACTIVITY_HEADINGS, NameIndex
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
_BLANKS = ("", "-", "\u2013", "\u2014", "none")
_SEPARATORS = (r"[;\n]", ",", r"\s+")

_RowsByActivity = dict[ActivityId, list[TableRow]]
_Resources = dict[int, Resource]  # The key is the position of the column.


def looks_like_project_table(source: Source) -> bool:
    """Return whether the text has a header with the columns activity and duration."""
    return find_table(source, _REQUIRED, {}) is not None


def parse_project_table(source: Source) -> Instance:
    """Parse an instance from a CSV table."""
    source.warn_if_guessed()
    rows, builder = list(find_table(source, _REQUIRED, _OPTIONAL) or ()), InstanceBuilder(source)
    limit_rows = [row for row in rows if _is_limit_row(row)]
    groups = _group_by_activity([row for row in rows if not _is_limit_row(row)])
    resources = _resources(rows, limit_rows)
    builder.check_size(source.last_line, len(groups), len(resources))
    ids, activities = list(groups), []
    for (name, own_rows), later in zip(groups.items(), _successors(groups), strict=True):
        builder.lines[name, None] = own_rows[0].line
        modes = _modes(builder, name, own_rows, resources)
        activities.append(Activity(name, modes, tuple(ids[at] for at in sorted(later))))
    return builder.build(activities, resources.values(), (limit_rows or rows)[0].line)


def _is_limit_row(row: TableRow) -> bool:
    cells = row.cells
    return cells["activity"].lower() in _LIMITS and cells["duration"].lower() in _BLANKS


def _group_by_activity(rows: list[TableRow]) -> _RowsByActivity:
    """Group the rows by activity. A row without one continues the activity above it.

    That is how a spreadsheet saves a merged cell.
    """
    groups: _RowsByActivity = {}
    spellings: dict[str, str] = {}
    name = ""
    for row in rows:
        name = row.cells["activity"] or (name if row.cells.get("mode") else "")
        if not name:
            raise row.error("the activity is missing")
        if name.lower().rstrip(":") in ("total", "totals", "sum"):
            raise row.error(f"'{name}' looks like a row of totals; remove it, or rename it")
        if (first := spellings.setdefault(name.casefold(), name)) != name:
            raise row.error(f"'{name}' and '{first}' differ in letter case alone")
        activity = int(name) if re.fullmatch(r"0|[1-9][0-9]{0,17}", name) else name
        if activity in groups and "mode" not in row.cells:
            raise row.error(f"activity {name} is listed twice, and there is no column 'mode'")
        groups.setdefault(activity, []).append(row)
    return groups


def _resources(rows: list[TableRow], limit_rows: list[TableRow]) -> _Resources:
    """Return the resources by the position of their column."""
    resources = {}
    for at, name in rows[0].other_columns if rows else ():
        limits: list[int | None] = [None, None]
        is_notes = _NOTES.fullmatch(name)
        for row in limit_rows:
            word, cell = row.cells["activity"].lower(), row.all_cells[at].lower()
            if cell not in _BLANKS and not (is_notes and plain_value(cell) is None):
                what = f"the {word} of '{name}'"
                if limits[_LIMITS[word]] is not None:
                    raise row.error(f"{what} is given twice")
                limits[_LIMITS[word]] = row.parse_whole(row.all_cells[at], what)
        if name and limits != [None, None]:
            resources[at] = Resource(name, *limits)
        elif not is_notes and (used := [r for r in rows if r.all_cells[at]]):
            cause = f"the column '{name}' has no value in a row 'capacity' or 'budget'"
            advice = "give it one or, if it is no resource, head it 'notes'"
            raise used[0].error(f"{cause}; {advice}" if name else f"column {at + 1} has no heading")
    return resources


def _modes(
    builder: InstanceBuilder, activity: ActivityId, rows: list[TableRow], resources: _Resources
) -> tuple[Mode, ...]:
    """Return an activity's modes. A mode with a name is numbered by its place among the rows."""
    modes, names = [], set()
    for place, row in enumerate(rows, 1):
        text = row.cells.get("mode", "")
        if (number := plain_value(text)) is None:
            number = place
            if text in names:
                raise row.error(f"activity {activity} has the mode '{text}' twice")
            if text:
                names.add(text)
                builder.mode_names[activity, number] = text
        cells = [(row.all_cells[at], f"the demand '{r.name}'") for at, r in resources.items()]
        demands = [0 if c.lower() in _BLANKS else row.parse_whole(c, what) for c, what in cells]
        builder.lines[activity, number] = row.line
        modes.append(Mode(number, row.whole("duration"), tuple(demands)))
    return tuple(sorted(modes))


def _successors(groups: _RowsByActivity) -> list[set[int]]:
    """Return the positions of each activity's successors, from both columns of arcs."""
    names = NameIndex(map(str, groups))
    successors: list[set[int]] = [set() for _ in groups]
    for at, rows in enumerate(groups.values()):
        for row in rows:
            for earlier in _activities_in(row, row.cells.get("predecessors", ""), names):
                successors[earlier].add(at)
            successors[at].update(_activities_in(row, row.cells.get("successors", ""), names))
    return successors


def _activities_in(row: TableRow, text: str, names: NameIndex, level: int = 0) -> list[int]:
    """Return the positions of the activities that a cell lists.

    Names may have spaces, so the cell is split at each kind of separator only as far as needed.
    """
    if (at := names.find(text)) is not None:
        return [at]
    if text.lower() in _BLANKS:
        return []
    if level < len(_SEPARATORS):
        parts = re.split(_SEPARATORS[level], text)
        return [at for part in parts for at in _activities_in(row, part.strip(), names, level + 1)]
    if (at := names.find_name_or_number(text)) is not None:
        return [at]
    if re.search(r"\d(FS|SS|FF|SF)|[+-]\d+\s*d", text):
        raise row.error(f"'{text}': time lags are not supported")
    hint = suggest(text, names.positions)
    if any(text in name.split() for name in names.positions):
        hint += " (put semicolons between names that have spaces)"
    raise row.error(f"unknown activity '{text}'; {hint}")


def format_project_table(instance: Instance) -> str:
    """Return an instance as a CSV table, with the predecessors on an activity's first row."""
    rows: list[list[object]] = []
    for (name, modes, _), earlier in zip(instance.activities, instance.predecessors, strict=True):
        names = [str(instance.activities[at].id) for at in earlier]
        # Numbers are parted by spaces, since a spreadsheet may split cells at semicolons.
        listed = (" " if all(map(str.isdecimal, names)) else "; ").join(names)
        for mode in modes:
            label = instance.mode_names.get((name, mode.id), mode.id)
            rows.append([name, label, listed * (mode is modes[0]), mode.duration, *mode.demands])
    for word, limits in (("capacity", instance.capacities), ("budget", instance.budgets)):
        rows.append([word, "", "", "", *map(limits.get, range(len(instance.resources)))])
    text, resources = io.StringIO(), [resource.name for resource in instance.resources]
    write_csv(text, ["activity", "mode", "predecessors", "duration", *resources], rows)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()
