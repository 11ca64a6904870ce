"""Schedules as our JSON or as CSV."""

from mrcpsp_bench.formats.delimited import find_table
from mrcpsp_bench.formats.json_nodes import Node, looks_like_json, parse_json
from mrcpsp_bench.formats.names import Names
from mrcpsp_bench.formats.numbers import plain_value
from mrcpsp_bench.formats.source import FilePath, Source, read_source
from mrcpsp_bench.model.instance import ActivityId, Instance
from mrcpsp_bench.model.schedule import Placement, Schedule

_REQUIRED = {
    "activity": ("activity", "activityid", "job", "jobnr", "task", "id"),
    "mode": ("mode",),
    "start": ("start", "starttime"),
}
_OPTIONAL = {"finish": ("finish", "finishtime", "end", "endtime")}


def read_schedule(path: FilePath, instance: Instance) -> Schedule:
    """Read a schedule. The instance serves to recognise the activities' names."""
    source = read_source(path)
    source.warn_if_guessed()
    schedule = _from_json(source) if looks_like_json(source) else _from_csv(source)
    if not schedule.activities:
        raise source.error(1, "the file holds no schedule: it lists no activities")
    names = Names(str(activity.id) for activity in instance.activities)
    placements = [
        placement._replace(id=_identify(placement.id, instance, names))
        for placement in schedule.activities
    ]
    return Schedule(tuple(placements), schedule.makespan)


def looks_like_schedule(source: Source) -> bool:
    """Whether the text has the header of a schedule in CSV."""
    return find_table(source, _REQUIRED, {}) is not None


def _from_json(source: Source) -> Schedule:
    root = parse_json(source)
    if not isinstance(root, Node):
        root = Node(source, 1, [("activities", root)])
    root.allow()
    placements = []
    for node in root.children("activities"):
        node.allow()
        if "modes" in node.fields:
            raise node.error("this is an instance, not a schedule")
        name = node.name(node.require("id", "activity"), "'id'")
        mode, start = (node.whole(node.require(key), f"'{key}'") for key in ("mode", "start"))
        placements.append(Placement(name, mode, start, node.optional_whole("finish")))
    return Schedule(tuple(placements), root.optional_whole("makespan"))


def _from_csv(source: Source) -> Schedule:
    records = find_table(source, _REQUIRED, _OPTIONAL)
    if records is None:
        raise source.error(1, "no header with the columns activity, mode and start was found")
    placements = []
    for record in records:
        if not record.cells["activity"]:
            raise source.error(record.line, "the activity is missing")
        times = record.whole("mode"), record.whole("start"), record.optional_whole("finish")
        placements.append(Placement(record.cells["activity"], *times))
    return Schedule(tuple(placements))


def _identify(given: ActivityId, instance: Instance, names: Names) -> ActivityId:
    """The activity meant, also in other letter case or as a spreadsheet's 03 or 3.0."""
    at = names.find(str(given))
    if at is None and (number := plain_value(str(given))) is not None:
        at = names.find(str(number))
    return given if at is None else instance.activities[at].id
