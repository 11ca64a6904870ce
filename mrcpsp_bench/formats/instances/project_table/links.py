"""Read the precedence relations from the columns of predecessors and successors."""

import re
from collections.abc import Sequence

from mrcpsp_bench.formats.instances.project_table.activities import TypedActivity
from mrcpsp_bench.formats.instances.project_table.durations import UNIT
from mrcpsp_bench.formats.instances.project_table.headings import Role
from mrcpsp_bench.formats.instances.project_table.layout import Layout
from mrcpsp_bench.formats.instances.project_table.unsupported import LAGS, LINK_TYPES
from mrcpsp_bench.formats.text.delimited import TableRow, is_blank
from mrcpsp_bench.formats.text.names import NameIndex
from mrcpsp_bench.model.errors import InputError, nearest, suggest
from mrcpsp_bench.model.precedence import Arcs, find_cycle, invert, topological_order

_SEPARATORS = (r"[;\n\uff1b]", r"[,\u3001\uff0c]", r"(?i)(?:^|\s)(?:and|&)\s", r"\s+")
_BRACKETS = "[](){}'\" "
_AMOUNT = rf"P?(?P<lag>\d+(?:\.\d+)?)\s*(?:e?(?:{UNIT})|%)?\??"
# Tools write a link as 2FS+3 days, 2-FS=P3D or A100: FS 3. Some put the type first: FS2+3.
_TYPE_FIRST = re.compile(r"^(FS|SS|FF|SF)[ :(-]*(.+?)\)?(?= *(?:\+|-\d+ *[a-z%]|$))", re.IGNORECASE)
_TYPED_LINK = re.compile(rf"(.+?)[ :(-]*(FS|SS|FF|SF)(?:[ +=-]*{_AMOUNT})?\)?", re.IGNORECASE)
_LAGGED_LINK = re.compile(rf"(.+?)[ (]*(?:\+|-(?=.*[a-z%]))\s*(){_AMOUNT}\)?", re.IGNORECASE)
_NUMBER_PREFIX = re.compile(r"^(?:#|(?:task|activity|job) *#?)\s*", re.IGNORECASE)
_RANGE = re.compile(r"(.+?)\s*(?:[-\u2013\u2014]|\.\.+| to | through )\s*(.+)")
_LONGEST_LINK = 200


class ActivityLookup:
    """A reader for fields that list activities by id or by name."""

    def __init__(self, activities: Sequence[TypedActivity]) -> None:
        self._activities = activities
        self._ids = NameIndex(str(activity.id) for activity in activities)
        self._names: dict[str, list[int]] = {}
        for at, activity in enumerate(activities):
            if activity.name:
                self._names.setdefault(activity.name.casefold(), []).append(at)

    def count_rows(self) -> None:
        """Let the numbers from 1 stand for the activities in their order."""
        self._names |= {str(at + 1): [at] for at in range(len(self._activities))}

    def listed(self, text: str, level: int = 0) -> list[int]:
        """Return the positions of the activities that a field lists, or raise an `InputError`.

        Names may have spaces, so the field is split at each kind of separator only as far as
        needed.
        """
        at = self._find(text)
        if at is not None:
            return [at]
        if is_blank(text) or text in ("0", "[]"):
            return []
        found = self._one_link(text) if level >= 2 and len(text) <= _LONGEST_LINK else []
        if found:
            return found
        if level == len(_SEPARATORS):
            raise self._unknown(text)
        parts = [part.strip() for part in re.split(_SEPARATORS[level], text)]
        try:
            return [at for part in parts for at in self.listed(part, level + 1)]
        except _UnknownActivityError:
            # The cause may be one misspelt name of several words.
            is_phrase = level == len(_SEPARATORS) - 1 and len(parts) > 1
            if is_phrase and (self._close(text, 0.8) or {*map(self._find, parts)} == {None}):
                raise self._unknown(text) from None
            raise

    def _find(self, text: str) -> int | None:
        at = self._ids.find(text)
        if at is not None:
            return at
        named = self._names.get(text.casefold(), [])
        if len(named) > 1:
            ids = " and ".join(str(self._activities[at].id) for at in named[:2])
            raise InputError(f"the activities {ids} are both called '{text}'; give the id")
        return named[0] if named else None

    def _one_link(self, text: str) -> list[int]:
        """Read a link such as (2), 2.0, #2, Task 2 or 2FS, and refuse a lag or a range."""
        bare = text.strip(_BRACKETS)
        at = self._ids.find_name_or_number(bare)
        if at is not None:
            return [at]
        at = self._find(bare)
        if at is not None:
            return [at]
        at = self._ids.find(_NUMBER_PREFIX.sub("", bare))
        if at is not None:
            return [at]
        link = _TYPED_LINK.fullmatch(text) or _TYPED_LINK.fullmatch(_TYPE_FIRST.sub(r"\2\1", text))
        link = link or _LAGGED_LINK.fullmatch(text)
        at = self._find(link[1]) if link else None
        if link and at is not None:
            if link[2].upper() not in ("", "FS"):
                raise InputError(f"'{text}': {LINK_TYPES}")
            if float(link["lag"] or 0):
                raise InputError(f"'{text}': {LAGS}")
            return [at]
        span = _RANGE.fullmatch(text)
        if span:
            first, last = self._find(span[1]), self._find(span[2])
            if first is not None and last is not None and last > first + 1:
                raise InputError(f"'{text}' looks like a range; list each activity in it")
        return []

    def _close(self, text: str, cutoff: float) -> str | None:
        return nearest(text, [*self._ids.positions, *(a.name for a in self._activities)], cutoff)

    def _unknown(self, text: str) -> InputError:
        close = self._close(text, 0.6)
        hint = f"did you mean '{close}'?" if close else suggest(text, self._ids.positions)
        phrases = [name for name in (*self._ids.positions, *self._names) if " " in name]
        if any(name in text or text in name.split() for name in phrases):
            hint += " (put semicolons between names that have spaces)"
        elif all(self._ids.find(part) is not None for part in _joined_parts(text)):
            hint = "if these are several activities, put semicolons between them"
        return _UnknownActivityError(f"unknown activity '{text[:_LONGEST_LINK]}'; {hint}")


def _joined_parts(text: str) -> list[str]:
    """Split a text that may be a list with an unusual separator or none, as B/C and BC are."""
    parts = re.split(r"[/+.-]", text)
    return parts if len(parts) > 1 else list(text)


class _UnknownActivityError(InputError):
    """The error for a word that is neither an activity's id nor its name."""


def read_links(layout: Layout, activities: list[TypedActivity], lookup: ActivityLookup) -> Arcs:
    """Return the positions of each activity's successors, from all columns of links."""
    _allow_row_numbers(layout, activities, lookup)
    fields: dict[tuple[int, int], tuple[TableRow, int]] = {}
    for at, activity in enumerate(activities):
        for row in activity.rows:
            for column, role in layout.links.items():
                try:
                    others = lookup.listed(row.field(column))
                except InputError as error:
                    raise row.error(str(error), column) from None
                for other in others:
                    fields[(other, at) if role is Role.PREDECESSORS else (at, other)] = row, column
    later: list[list[int]] = [[] for _ in activities]
    for tail, head in sorted(fields):
        later[tail].append(head)
    successors = tuple(map(tuple, later))
    predecessors = invert(successors)
    order = topological_order(successors, predecessors, range(len(activities)))
    if len(order) < len(activities):
        cycle = find_cycle(predecessors, order)
        path = " -> ".join(str(activities[at]) for at in [*cycle, cycle[0]])
        row, column = fields[cycle[-1], cycle[0]]  # This arc runs against the order of the rows.
        raise row.error(f"the precedence relations form a cycle: {path}", column)
    return successors


def _allow_row_numbers(
    layout: Layout, activities: list[TypedActivity], lookup: ActivityLookup
) -> None:
    """Read numbers as places in the list if no id has a digit in front, as Smartsheet saves them.

    Tools count empty rows too, so the rows must follow the header without a gap.
    """
    fields = [
        (row, at) for row in layout.rows for at in layout.links if not is_blank(row.field(at))
    ]
    fields = [(row, at) for row, at in fields if row.field(at) != "0"]
    if not fields or not all(row.field(at)[0].isdecimal() for row, at in fields):
        return
    if any(text[:1].isdecimal() for a in activities for text in (str(a.id), a.name)):
        return
    row, at = fields[0]
    top = layout.header.line + (layout.header.delimiter == "|")
    cause = "the links are numbers, but the activities are not numbered"
    if layout.name is not None or layout.rows[-1].line != top + len(activities):
        raise row.error(f"{cause}; add a first column 'id' with the number of each activity", at)
    lookup.count_rows()
    row.warn(f"{cause}, so the rows are counted from '{activities[0].id}' as 1", at)
