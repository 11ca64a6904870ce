"""Account for every column that is not read, so that none is dropped in silence."""

import re
from itertools import pairwise

from mrcpsp_bench.formats.instances.project_table.activities import TypedActivity
from mrcpsp_bench.formats.instances.project_table.headings import KEY_ROLES, Role, role_of
from mrcpsp_bench.formats.instances.project_table.layout import LIMIT_WORDS, SHIFTED_LIMITS, Layout
from mrcpsp_bench.formats.instances.project_table.links import ActivityLookup
from mrcpsp_bench.formats.instances.project_table.unsupported import (
    ARROWS,
    SUMMARY_TASKS,
    are_arrows,
    first_summary_task,
    has_no_effect,
    refuse_columns,
)
from mrcpsp_bench.formats.text.delimited import TableRow, is_blank, letters
from mrcpsp_bench.model.errors import InputError, nearest

# Planning tools export these columns, which have no bearing on a schedule.
_HARMLESS = re.compile(
    "taskmode|(activity|task)?status|priority|(percent|physical)?complete|completion|progress"
    "|milestone|critical|(total|free)?(slack|float)|(task)?colou?r|weblink|indicators|wbsname"
    "|phase|category|owner|coordinator|responsible"
)
_LINK_HEADINGS = dict.fromkeys(
    ["predecessors", "immediatepredecessors", "dependson", "dependencies", "precededby"],
    "predecessors",
) | dict.fromkeys(["successors", "immediatesuccessors"], "successors")
_AS_LINKS = "rename it to 'predecessors' or 'successors'"


def check_other_columns(
    layout: Layout, activities: list[TypedActivity], lookup: ActivityLookup
) -> None:
    """Refuse a column that may bear on the schedule but is not read, and warn of the rest."""
    header = layout.header
    source = layout.source
    _check_outline(layout, activities)
    notes = list[int]()
    unused = list[int]()
    unknown = list[int]()
    for at in layout.others:
        heading = header.headings[at]
        fields = [row.field(at) for row in layout.rows]
        role = role_of(heading)
        word = letters(heading)
        is_all_active = word == "active" and {field.lower() for field in fields} == {"yes"}
        if role is Role.NOTES or word in ("name", "description"):
            notes.append(at)
        elif role in KEY_ROLES or _HARMLESS.fullmatch(word) or is_all_active:
            unused.append(at)
        else:
            (unused if has_no_effect(heading, fields) else unknown).append(at)
    refuse_columns(source, header, layout.rows, unknown)
    if unknown:
        raise _unknown_column(layout, unknown[0], _lists_activities(unknown[0], activities, lookup))
    if unused:
        source.warn(header.line, f"the schedule ignores {header.place(*unused)}.")
    for at in notes + layout.resources:
        is_suspect = (at in notes or not layout.links) and _lists_activities(at, activities, lookup)
        if is_suspect or _near_link_heading(header.headings[at]):
            kind = "notes" if at in notes else "a resource"
            cause = f"{header.place(at)} is read as {kind}, but it seems to list activities"
            source.warn(header.line, f"{cause}; if it does, {_AS_LINKS}.")


def _check_outline(layout: Layout, activities: list[TypedActivity]) -> None:
    """Refuse summary tasks, and activities that are named by the nodes of their arrows."""
    rows = [activity.rows[0] for activity in activities]
    for at in (layout.key, *layout.others):
        is_outline = role_of(layout.header.headings[at]) is Role.OUTLINE_NUMBER
        if is_outline or at == layout.key:
            first = first_summary_task([row.field(at) for row in rows])
            if first is not None:
                cause = f"activity {activities[first]} seems to be a summary of the rows below it"
                if is_outline:
                    raise rows[first].error(f"{cause}; {SUMMARY_TASKS}", at)
                rows[first].warn(f"{cause}, but is scheduled as a task; {SUMMARY_TASKS}", at)
    first = _first_above_indent(layout, rows)
    if first is not None:
        cause = f"the row below activity {activities[first]} is indented, as under a summary task"
        rows[first].warn(f"{cause}; {SUMMARY_TASKS}", layout.key)
    if not layout.links and are_arrows([row.field(layout.key) for row in rows]):
        raise rows[0].error(f"'{activities[0].id}' names two nodes; {ARROWS}", layout.key)


def _first_above_indent(layout: Layout, rows: list[TableRow]) -> int | None:
    """Return the position of the first row whose name is flush, above one that is indented."""
    lines = layout.source.text.split("\n")
    delimiter = layout.header.delimiter
    column = layout.key if layout.name is None else layout.name
    indents = []
    for row in rows if delimiter in ",;\t" else ():
        before, found, _ = lines[row.line - 1].partition(row.field(column) or "\n")
        indents.append(len(before) - len(before.rstrip(" ")) if found else 1)
    pairs = enumerate(pairwise(indents))
    return next((at for at, (own, below) in pairs if own == 0 and below >= 3), None)


def _near_link_heading(heading: str) -> str | None:
    return _LINK_HEADINGS.get(nearest(letters(heading), _LINK_HEADINGS, 0.8) or "")


def _lists_activities(column: int, activities: list[TypedActivity], lookup: ActivityLookup) -> bool:
    """Return whether a column's fields name only earlier activities, or only later ones."""
    directions = set()
    for at, activity in enumerate(activities):
        for row in activity.rows:
            try:
                others = lookup.listed(row.field(column))
            except InputError:
                return False
            directions |= {(other > at) - (other < at) for other in others}
    return directions in ({1}, {-1})


def _unknown_column(layout: Layout, at: int, lists_activities: bool) -> InputError:
    """Return the error for a column that has values, but neither a known heading nor a limit.

    Links must never be lost by following its advice, so it asks about them first.
    """
    header = layout.header
    heading = header.headings[at]
    row = next((row for row in layout.rows if not is_blank(row.field(at))), layout.rows[0])
    if not heading:
        hint = "; if it continues the list before it, put that list in one field, in quotes"
        hint = hint if at - 1 in layout.links else ""
        return row.error(f"{header.place(at)} has no heading{hint}")
    close = _near_link_heading(heading) or nearest(heading, ["mode"], 0.75)
    if close and (close != "mode" or layout.mode is None):
        cause = (
            f"the heading '{heading}' is not known; did you mean '{close}'? ({header.place(at)})"
        )
        return layout.source.error(header.line, cause)
    for last in layout.rows[-2:]:
        word = last.field(layout.key)
        if letters(word) in LIMIT_WORDS:
            return last.error(f"the row '{word}' {SHIFTED_LIMITS}", layout.duration)
    has_numbers = all(is_blank(r.field(at)) or r.field(at)[0].isdecimal() for r in layout.rows)
    if lists_activities and not (has_numbers and layout.links):
        cause = f"the column '{heading}' seems to list activities; {_AS_LINKS}"
        hint = ". If it holds demands instead, give it a limit" if has_numbers else ""
        return row.error(cause + hint, at)
    cause = f"the column '{heading}' has an unknown heading and no limit"
    advice = (
        f"If it lists activities, {_AS_LINKS}. If it is a resource, give it a limit per period in "
        "a row 'capacity', or a total limit in a row 'budget'. If it does not affect the "
        "schedule, rename it to 'notes'"
    )
    return row.error(f"{cause}. {advice}", at)
