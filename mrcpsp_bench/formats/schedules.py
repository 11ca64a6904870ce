"""Read a schedule from JSON or from a CSV table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mrcpsp_bench.formats.text.delimited import (
    describe_headings,
    find_table,
    letters,
    position_of,
    with_decimal_mark,
)
from mrcpsp_bench.formats.text.json_objects import JsonObject, looks_like_json, parse_json
from mrcpsp_bench.formats.text.names import NameIndex, fold
from mrcpsp_bench.formats.text.numbers import plain_value, whole_number
from mrcpsp_bench.formats.text.source import FilePath, Source, read_source
from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.instance import Activity, ActivityId, Instance
from mrcpsp_bench.model.schedule import Placement, Schedule

_IDS = [
    thing + kind
    for kind in ("", "id", "nr", "no", "number", "name")
    for thing in ("activity", "job", "task", "")
    if thing or kind in ("id", "name")
]
# A heading may say what its time is for or how it is counted, as in "planned start" or "start_day".
_UNIT = "(time|period|day|week|month|hour|minute|min|second|sec|slot|step|timestep|t)s?"
_BEFORE = f"(activity|job|task|planned|scheduled|actual)?({_UNIT})?(of)?"
_AFTER = f"(s|ing|ning)?(at|in|on)?({_UNIT})?(in)?({_UNIT})?"
_START_WORD = "start|begin"
_USUAL_START = ("start", "starttime", "startperiod", f"{_BEFORE}({_START_WORD}){_AFTER}")
# In a file that is given as a schedule, any heading that begins with the word will do.
_START = (*_USUAL_START, f"({_START_WORD}).*")
_MODE = {
    "mode": ("mode", "(execution|selected|chosen|assigned)?mode(id|nr|no|number)?", "modename")
}
_REQUIRED = {"activity": _IDS, "start": _START}
_OPTIONAL = {"mode name": ("modename",)}
_JSON_LISTS = ("activities", "tasks", "jobs", "schedule")


class _Row(NamedTuple):
    """One activity's placement as a file writes it, before its names are looked up.

    `mode` holds a number or a name.
    """

    line: int
    activity: ActivityId
    mode: str
    mode_name: str
    start: int
    finish: int | None


def read_schedule(path: FilePath, instance: Instance) -> Schedule:
    """Read a schedule from a file. The schedule is not checked; `verify` does that.

    Args:
        path: What `mrcpsp-bench solve` prints as JSON or CSV, or any CSV with the columns
            `activity`, `mode` and `start`. A mode is given by its number or its name, and may be
            left out for an activity that has only one.
            An activity is given by its id, or by a name that no other activity has.
        instance: The project, by which the names of activities and modes are recognised.

    Returns:
        The schedule, with its finishes and makespan if the file states them.

    Raises:
        InputError: The file cannot be read or is no schedule. The message names the file,
            the line and the cause.

    Example:
        >>> import pathlib, tempfile
        >>> house = read_instance("instances/house.json")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     plan = pathlib.Path(folder, "plan.csv")
        ...     _ = plan.write_text("activity,mode,start\\nexcavate,2,0\\n")
        ...     read_schedule(plan, house).activities
        (Placement(id='excavate', mode=2, start=0, finish=None),)
    """
    return parse_schedule(read_source(path), instance)


def parse_schedule(source: Source, instance: Instance) -> Schedule:
    """Parse the text of a schedule for an instance, without verifying it."""
    source.warn_if_guessed()
    if looks_like_json(source):
        rows, makespan = _from_json(source)
    else:
        has_choice = any(len(activity.modes) > 1 for activity in instance.activities)
        rows = list(_from_csv(source, has_choice))
        makespan = None
    names = NameIndex(str(activity.id) for activity in instance.activities)
    counts = Counter(fold(name) for name in instance.activity_names.values())
    ids = {fold(n): i for i, n in instance.activity_names.items() if counts[fold(n)] == 1}
    placements = []
    for row in rows:
        at = names.find_name_or_number(str(row.activity))
        named = ids.get(fold(str(row.activity)))
        if at is None and named is not None:
            at = names.find(str(named))
        # An unknown activity is for the verifier to report.
        activity = Activity(row.activity, ()) if at is None else instance.activities[at]
        mode = _mode_number(source, row, activity, instance)
        placements.append(Placement(activity.id, mode, start=row.start, finish=row.finish))
    if not placements:
        raise source.error(1, "the file holds no schedule: it lists no activities")
    return Schedule(tuple(placements), makespan)


def looks_like_schedule(source: Source) -> bool:
    """Return whether the text has the header of a schedule in CSV."""
    return find_table(source, {"activity": _IDS, "start": _USUAL_START, **_MODE}, {}) is not None


def _from_json(source: Source) -> tuple[list[_Row], int | None]:
    """Return the placements of a schedule in JSON, and its makespan if it states one."""
    root = parse_json(source)
    if not isinstance(root, JsonObject):
        root = JsonObject(source, 1, [("activities", root)])
    root.check_keys()
    list_key = next((key for key in _JSON_LISTS if key in root.fields), "activities")
    return list(map(_json_row, root.children(list_key))), root.optional_whole("makespan")


def _json_row(node: JsonObject) -> _Row:
    """Read a placement, whose keys may be spelled as the headings of a CSV table are."""
    node.check_keys()
    if "modes" in node.fields:
        raise node.error("this is an instance, not a schedule")
    keys = list(node.fields)

    def key_of(spellings: Sequence[str], usual: str) -> str:
        at = position_of((usual, *spellings), keys)
        return usual if at is None else keys[at]

    activity = node.name(node.require(key_of(_IDS, "id")), "'id'")
    mode = node.fields.get(key_of(_MODE["mode"], "mode"))
    mode_name = node.fields.get("mode_name")
    start_key = key_of(_START, "start")
    return _Row(
        line=node.line,
        activity=activity,
        mode="" if mode is None else str(node.name(mode, "'mode'")),
        mode_name=str(node.name(mode_name, "'mode_name'")) if mode_name else "",
        start=node.whole(node.require(start_key), f"'{start_key}'"),
        finish=node.optional_whole(key_of(_finish_spellings(start_key), "finish")),
    )


def _finish_spellings(start_heading: str) -> list[str]:
    """Return the headings of a finish that is counted as the start under this heading is."""
    before, _, after = re.split(f"({_START_WORD})(?:ing|ning)?", letters(start_heading), maxsplit=1)
    same_kind = f"{before}(finish|end)(e|ing)?{after}"
    is_plain = not before and after in ("", "time", "period")
    return [same_kind, "(finish|end)(time|period)?"] if is_plain else [same_kind]


def _from_csv(source: Source, needs_modes: bool) -> Iterator[_Row]:
    rows = find_table(source, {**_REQUIRED, **_MODE}, _OPTIONAL)
    if rows is None and not needs_modes:
        rows = find_table(source, _REQUIRED, _OPTIONAL)
    if rows is None:
        columns = "activity, mode and start" if needs_modes else "activity and start"
        cause = f"no header with the columns {columns} was found"
        raise source.error(1, f"{cause}; {describe_headings(source)}")
    table = list(with_decimal_mark(rows))
    if not table:
        return
    header = table[0].header
    start_heading = header.headings[position_of(_START, header.headings) or 0]
    finish_at = position_of(_finish_spellings(start_heading), header.headings)
    header.check_unique(source, finish_at)
    for row in table:
        if not row.fields["activity"]:
            raise row.error("the activity is missing")
        mode_name = row.fields.get("mode name", "")
        finish = row.field(finish_at)
        yield _Row(
            line=row.line,
            activity=row.fields["activity"],
            mode=row.fields.get("mode") or mode_name,
            mode_name=mode_name,
            start=row.whole("start"),
            finish=row.parse_whole(finish, "the finish") if finish else None,
        )


def _mode_number(source: Source, row: _Row, activity: Activity, instance: Instance) -> int:
    """Return the number of the mode that a row gives by number or by name.

    Text that reads as a number is taken as one. If a name stands beside the number, it must not
    be the name of another mode.
    """
    keys = [(activity.id, mode.id) for mode in activity.modes]
    names = {key[1]: instance.mode_names[key] for key in keys if key in instance.mode_names}

    def modes_named(text: str) -> list[int]:
        exact = [number for number, name in names.items() if name == text]
        return exact or [n for n, name in names.items() if fold(name) == fold(text)]

    if not row.mode and len(keys) < 2:
        return keys[0][1] if keys else 0
    number = plain_value(row.mode)
    if number is None and instance.mode_names and not activity.modes:
        return 0
    if number is None and names and row.mode:
        found = modes_named(row.mode)
        if len(found) != 1:
            hint = "give its number" if found else suggest(row.mode, names.values())
            cause = f"{'more than one' if found else 'no'} mode '{row.mode}'; {hint}"
            raise source.error(row.line, f"activity {activity.id} has {cause}")
        number = found[0]
    else:
        number = whole_number(source, row.line, row.mode, "the mode")
    meant = modes_named(row.mode_name)
    if meant and number not in meant:
        cause = f"'{row.mode_name}' is mode {meant[0]} of activity {activity.id}, not mode {number}"
        raise source.error(row.line, cause)
    return number
