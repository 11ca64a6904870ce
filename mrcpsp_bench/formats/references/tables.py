"""Tables of optima and best known makespans, as they are published."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mrcpsp_bench.formats.references.psplib_tables import PSPLIB_HEADER, psplib_rows
from mrcpsp_bench.formats.text.delimited import Columns, TableRow, find_table
from mrcpsp_bench.formats.text.numbers import plain_value
from mrcpsp_bench.formats.text.source import Source

_INSTANCE = ("instance", "file", "filename", "problem")
_ORS = {"instance": ("ref1",), "makespan": ("ubvalue",)}
_BEST = {"instance": _INSTANCE, "makespan": ("makespan", "bestknown", "upperbound", "ub")}
_OPTIMA = {"instance": _INSTANCE, "optimum": ("optimum",)}
_OPTIONAL = {
    "lower bound": ("lbvalue", "lowerbound", "lb"),
    "optimum": ("optvalue", "optimum"),
    "number": ("id",),
    "solver": ("solver",),
    "status": ("status",),
}
_UNKNOWN = ("", "?", "-", "na", "n/a", "nan")


class Reference(NamedTuple):
    """The best known makespan and a proved lower bound, or that there is no schedule."""

    makespan: int | None = None
    lower_bound: int | None = None
    infeasible: bool = False

    def combined(self, other: "Reference") -> "Reference":
        """The best value and the best bound of the two."""
        values = [known for known in (self.makespan, other.makespan) if known is not None]
        bounds = [known for known in (self.lower_bound, other.lower_bound) if known is not None]
        none = self.infeasible or other.infeasible
        return Reference(min(values, default=None), max(bounds, default=None), none)

    def rules_out(self, makespan: int | None) -> str:
        """What was proved against a schedule of this length; nothing if there may be one."""
        if makespan is not None and self.infeasible:
            return "no schedule"
        if makespan is not None and self.lower_bound is not None and makespan < self.lower_bound:
            proof = "optimum" if self.lower_bound == self.makespan else "lower bound"
            return f"the {proof} {self.lower_bound}"
        return ""


class ReferenceTable(NamedTuple):
    """The `values` are by instance file, named in lower case with forward slashes."""

    values: dict[str, Reference]
    numbers: dict[int, str]  # The ID column of an OR&S table, by which submissions name a row.
    published: bool  # Whether it has the layout of PSPLIB or of the OR&S group.
    year: str  # Of its newest entry, if it says.


class _Entry(NamedTuple):
    line: int
    name: str
    reference: Reference
    number: int | None = None
    one_of_several: bool = False


def looks_like_reference_table(source: Source) -> bool:
    """Whether the text has the header of one of the kinds of table."""
    return bool(PSPLIB_HEADER.search(source.text) or _records(source, _ORS, _BEST, _OPTIMA))


def parse_references(source: Source) -> dict[str, Reference]:
    """The values by instance file, named in lower case with forward slashes."""
    return parse_reference_table(source).values


def parse_reference_table(source: Source) -> ReferenceTable:
    """The values, and what else the table says of itself."""
    if header := PSPLIB_HEADER.search(source.text):
        year = _newest_year(r"\d\d:\d\d:\d\d +(\d{4})|^\s*date\s*:.*?(\d{4}|\d\d)\s*$", source)
        rows = psplib_rows(source, header)
        entries = [_Entry(line, name, Reference(*known)) for line, name, known in rows]
        return ReferenceTable(_values(source, entries), {}, True, year)
    if records := _records(source, _ORS):
        entries = [_csv_entry(record, zero_is_unknown=True) for record in records]
        numbers = {entry.number: file_key(entry.name) for entry in entries if entry.number}
        year = _newest_year(r"submission date.*?(\d{4})", source)
        return ReferenceTable(_values(source, entries), numbers, True, year)
    if records := _records(source, _BEST, _OPTIMA):
        return ReferenceTable(_values(source, map(_csv_entry, records)), {}, False, "")
    expected = "PSPLIB's, the OR&S group's, or a CSV of instance,makespan or problem,optimum"
    raise source.error(1, f"not a reference table: expected {expected}")


def file_key(name: str) -> str:
    """A file's name as it is looked up."""
    return name.lower().replace("\\", "/").removeprefix("./")


def _values(source: Source, entries: Iterable[_Entry]) -> dict[str, Reference]:
    table: dict[str, Reference] = {}
    for line, name, reference, _, one_of_several in entries:
        if reference == Reference():  # An open instance, or a note.
            continue
        if not name:
            raise source.error(line, "the instance is missing")
        if min(reference.makespan or 0, reference.lower_bound or 0) < 0:
            raise source.error(line, f"{name} has a negative value")
        if reference.rules_out(reference.makespan):
            raise source.error(line, f"{name} has a lower bound above its makespan")
        key = file_key(name)
        if (earlier := table.setdefault(key, reference)) != reference:
            if not one_of_several:
                cause = "is listed twice, with different values, and no column names the solver"
                raise source.error(line, f"{name} {cause}")
            table[key] = both = earlier.combined(reference)
            if proof := both.rules_out(both.makespan):
                cause = f"one row of {name} has the makespan {both.makespan}, another {proof}"
                raise source.error(line, cause)
    if not table:
        raise source.error(source.last_line, "the reference table has no values")
    return table


def _newest_year(pattern: str, source: Source) -> str:
    dates = re.finditer(pattern, source.text, re.IGNORECASE | re.MULTILINE)
    return max((f"19{date[date.lastindex or 0]}"[-4:] for date in dates), default="")


def _records(source: Source, *layouts: Columns) -> Iterator[TableRow] | None:
    # The OR&S tables end with a list of the studies that set their records.
    rows = Source(source.name, re.split(r'(?m)^"?# Record sets', source.text, maxsplit=1)[0])
    return next(filter(None, (find_table(rows, layout, _OPTIONAL) for layout in layouts)), None)


def _csv_entry(record: TableRow, zero_is_unknown: bool = False) -> _Entry:
    cells = record.cells
    if cells.get("status") in ("invalid", "error"):  # A failed run in a table of results.
        return _Entry(record.line, cells["instance"], Reference())
    values: list[int] = []
    bounds: list[int] = []
    infeasible = False
    for column in ("makespan", "optimum", "lower bound"):
        text = cells.get(column, "").lower()
        if text in ("infeasible", "unsat"):
            infeasible = True
        elif text not in _UNKNOWN:
            lower, dots, upper = text.partition("..")
            if not dots:
                lower, upper = text * (column != "makespan"), text * (column != "lower bound")
            bounds += _number(record, column, lower, zero_is_unknown)
            values += _number(record, column, upper, zero_is_unknown)
    reference = Reference(min(values, default=None), max(bounds, default=None), infeasible)
    number = plain_value(cells["number"]) if "number" in cells else None
    return _Entry(record.line, cells["instance"], reference, number, "solver" in cells)


def _number(record: TableRow, column: str, text: str, zero_is_unknown: bool) -> tuple[int, ...]:
    """The number in a cell or on one side of its range, if there is one."""
    if text.isdecimal() and len(text) < 9:
        value = int(text)
    elif text.strip() in _UNKNOWN:
        return ()
    else:
        value = record._replace(cells={column: text.strip()}).whole(column)
    return () if zero_is_unknown and not value else (value,)
