"""Group the rows of a project's table into activities, each with an id and perhaps a name."""

import re
from dataclasses import dataclass, field

from mrcpsp_bench.formats.instances.project_table.headings import Role, role_of
from mrcpsp_bench.formats.instances.project_table.layout import LIMIT_WORDS, SHIFTED_LIMITS, Layout
from mrcpsp_bench.formats.text.delimited import TableRow, is_blank, letters
from mrcpsp_bench.model.errors import nearest
from mrcpsp_bench.model.instance import ActivityId, label

_ABOUT_LIMITS = re.compile("capac|budget|avail|limit|^max|supply")


@dataclass
class TypedActivity:
    """An activity as it was typed: its id, the name beside the id, and a row for each mode."""

    id: ActivityId
    name: str = ""
    rows: list[TableRow] = field(default_factory=list)

    def __str__(self) -> str:
        return label(self.id, self.name)


def group_rows(layout: Layout) -> list[TypedActivity]:
    """Return the activities in the order of their first rows.

    A row with a mode but no id continues the activity above it, since that is how a spreadsheet
    saves a merged field.
    """
    found: dict[str, TypedActivity] = {}
    key = ""
    for row in layout.rows:
        _check_is_mode(layout, row)
        key = row.field(layout.key) or (key if row.field(layout.mode) else "")
        if not key:
            what = "activity" if layout.name is None else "activity's id"
            raise row.error(f"the {what} is missing", layout.key)
        is_number = re.fullmatch(r"0|[1-9][0-9]{0,17}", key)
        activity = found.setdefault(key.casefold(), TypedActivity(int(key) if is_number else key))
        if str(activity.id) != key:
            raise row.error(f"'{key}' and '{activity.id}' differ only in letter case", layout.key)
        if activity.rows and layout.mode is None:
            cause = f"activity {key} is listed twice, and there is no column 'mode'"
            raise row.error(f"{cause}; it is also in line {activity.rows[0].line}", layout.key)
        activity.rows.append(row)
    if layout.name is not None:
        _add_names(layout, layout.name, list(found.values()))
    return list(found.values())


def _check_is_mode(layout: Layout, row: TableRow) -> None:
    """Refuse a row of totals, a misspelt row of limits, and any other row without a duration."""
    has_duration = not is_blank(row.field(layout.duration))
    at = layout.key if row.field(layout.key) or layout.name is None else layout.name
    text = row.field(at)
    if text.lower().rstrip(":") in ("total", "totals", "sum"):
        raise row.error(f"'{text}' looks like a row of totals; remove it, or rename it", at)
    if has_duration and letters(text) in LIMIT_WORDS and not row.field(layout.key):
        raise row.error(f"the row '{text}' {SHIFTED_LIMITS}", layout.duration)
    if has_duration:
        return
    for column in (layout.key, layout.name):
        word = letters(row.field(column))
        close = nearest(word, LIMIT_WORDS, 0.7)
        if close or _ABOUT_LIMITS.search(word):
            hint = "if it holds limits, call it 'capacity' (per period) or 'budget' (in total)"
            hint = f"did you mean '{LIMIT_WORDS[close]}'?" if close else hint
            raise row.error(f"'{row.field(column)}' has no duration; {hint}", column)
    if not (text or row.field(layout.mode)):
        hint = "if it holds limits, write 'capacity' or 'budget' in it"
        raise row.error(f"this row has no activity and no duration; {hint}", layout.key)
    cause = f"the duration of '{text or row.field(layout.mode)}' is missing"
    hint = "a milestone has the duration 0, and headings and summary tasks are not supported"
    raise row.error(f"{cause}; {hint}", layout.duration)


def _add_names(layout: Layout, at: int, activities: list[TypedActivity]) -> None:
    """Give each activity the name in column `at`, and report rows that disagree on it."""
    heading = layout.header.headings[at]
    ids = {str(activity.id) for activity in activities}
    for activity in activities:
        named = [row for row in activity.rows if not is_blank(row.field(at))]
        name = named[0].field(at) if named else ""
        other = next((row for row in named if row.field(at).casefold() != name.casefold()), None)
        if other and role_of(heading) is Role.DESCRIPTION:
            continue  # These are descriptions of the modes.
        if other:
            cause = f"'{other.field(at)}' is read as a mode of activity {activity.id}, which is"
            cause += f" called '{name}' in line {named[0].line}; is the id or the name wrong?"
            other.warn(cause, at)
        activity.name = "" if name == str(activity.id) else name
        if activity.name in ids and layout.links:
            cause = f"the name '{name}' is also the id of another activity; links are read as ids"
            named[0].warn(cause, at)
        elif name.lower().rstrip(":") in ("total", "totals"):
            named[0].warn(f"'{name}' is scheduled as an activity; is it a row of totals?", at)
