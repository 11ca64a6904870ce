"""Schedules as our JSON or as a table."""

from collections.abc import Iterator
from typing import NamedTuple

from mrcpsp_bench.formats.text.delimited import find_table
from mrcpsp_bench.formats.text.json_nodes import Node, looks_like_json, parse_json
from mrcpsp_bench.formats.text.names import ACTIVITY_HEADINGS, Names
from mrcpsp_bench.formats.text.numbers import plain_value, whole_number
from mrcpsp_bench.formats.text.source import FilePath, Source, read_source
from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.instance import Activity, ActivityId, Instance
from mrcpsp_bench.model.schedule import Placement, Schedule

_REQUIRED = {
    "activity": ACTIVITY_HEADINGS,
    "mode": ("mode", "modename"),
    "start": ("start", "starttime"),
}
_OPTIONAL = {"finish": ("finish", "finishtime", "end", "endtime"), "mode name": ("modename",)}


class _Row(NamedTuple):
    """A placement as it is written. `mode` is a number or a name."""

    line: int
    activity: ActivityId
    mode: str
    mode_name: str
    start: int
    finish: int | None


def read_schedule(path: FilePath, instance: Instance) -> Schedule:
    """Read a schedule. The instance serves to recognise the names of activities and modes."""
    source = read_source(path)
    source.warn_if_guessed()
    rows, makespan = _from_json(source) if looks_like_json(source) else (_from_csv(source), None)
    names = Names(str(activity.id) for activity in instance.activities)
    placements = []
    for row in rows:
        if (at := names.find(str(row.activity))) is None:
            at = names.find_number(str(row.activity))
        # An unknown activity is for the verifier to report.
        activity = Activity(row.activity, ()) if at is None else instance.activities[at]
        mode = _mode_number(source, row, activity, instance)
        placements.append(Placement(activity.id, mode, row.start, row.finish))
    if not placements:
        raise source.error(1, "the file holds no schedule: it lists no activities")
    return Schedule(tuple(placements), makespan)


def looks_like_schedule(source: Source) -> bool:
    """Whether the text has the header of a schedule in CSV."""
    return find_table(source, _REQUIRED, {}) is not None


def _from_json(source: Source) -> tuple[list[_Row], int | None]:
    root = parse_json(source)
    if not isinstance(root, Node):
        root = Node(source, 1, [("activities", root)])
    root.allow()
    rows = []
    for node in root.children("activities"):
        node.allow()
        if "modes" in node.fields:
            raise node.error("this is an instance, not a schedule")
        name = node.name(node.require("id", "activity"), "'id'")
        mode = str(node.name(node.require("mode", "mode_name"), "'mode'"))
        label = node.fields.get("mode_name")
        mode_name = str(node.name(label, "'mode_name'")) if label else ""
        start, finish = node.whole(node.require("start"), "'start'"), node.optional_whole("finish")
        rows.append(_Row(node.line, name, mode, mode_name, start, finish))
    return rows, root.optional_whole("makespan")


def _from_csv(source: Source) -> Iterator[_Row]:
    records = find_table(source, _REQUIRED, _OPTIONAL)
    if records is None:
        raise source.error(1, "no header with the columns activity, mode and start was found")
    for record in records:
        activity, name = record.cells["activity"], record.cells.get("mode name", "")
        if not activity:
            raise record.error("the activity is missing")
        times = record.whole("start"), record.optional_whole("finish")
        yield _Row(record.line, activity, record.cells["mode"] or name, name, *times)


def _mode_number(source: Source, row: _Row, activity: Activity, instance: Instance) -> int:
    """A number goes before a name. A name beside a number must not be another mode's."""
    keys = [(activity.id, mode.id) for mode in activity.modes]
    names = {key[1]: instance.mode_names[key] for key in keys if key in instance.mode_names}

    def called(text: str) -> list[int]:
        exact = [number for number, name in names.items() if name == text]
        return exact or [n for n, name in names.items() if name.casefold() == text.casefold()]

    number = plain_value(row.mode)
    if number is None and instance.mode_names and not activity.modes:
        return 0
    if number is None and names and row.mode:
        if len(found := called(row.mode)) != 1:
            hint = "give its number" if found else suggest(row.mode, names.values())
            cause = f"{'more than one' if found else 'no'} mode '{row.mode}'; {hint}"
            raise source.error(row.line, f"activity {activity.id} has {cause}")
        number = found[0]
    else:
        number = whole_number(source, row.line, row.mode, "the mode")
    if (meant := called(row.mode_name)) and number not in meant:
        cause = f"'{row.mode_name}' is mode {meant[0]} of activity {activity.id}, not mode {number}"
        raise source.error(row.line, cause)
    return number
