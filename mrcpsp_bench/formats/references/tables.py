"""Read tables of optima and best known makespans, as they are published."""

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
    """The best known makespan and lower bound of an instance, or a mark that it is infeasible."""

    makespan: int | None = None
    lower_bound: int | None = None
    infeasible: bool = False

    def combined(self, other: "Reference") -> "Reference":
        """Return the shorter makespan and the higher lower bound of two references."""
        values = [known for known in (self.makespan, other.makespan) if known is not None]
        bounds = [known for known in (self.lower_bound, other.lower_bound) if known is not None]
        none = self.infeasible or other.infeasible
        return Reference(min(values, default=None), max(bounds, default=None), none)

    def rules_out(self, makespan: int | None) -> str:
        """Return the proof that no schedule has this makespan, or "" if there is no such proof."""
        if makespan is not None and self.infeasible:
            return "no schedule"
        if makespan is not None and self.lower_bound is not None and makespan < self.lower_bound:
            proof = "optimum" if self.lower_bound == self.makespan else "lower bound"
            return f"the {proof} {self.lower_bound}"
        return ""


class ReferenceTable(NamedTuple):
    """A table of reference values. `values` goes by file name, as `file_key` spells it."""

    values: dict[str, Reference]
    numbers: dict[int, str]  # The ID column of an OR&S table, by which submissions name a row.
    published: bool  # Whether it has the layout of PSPLIB or of the OR&S group.
    year: str  # The year of the newest entry; empty if the table has no dates.


class _Entry(NamedTuple):
    """A row of any kind of table. If it names a solver, other rows may be for the same instance."""

    line: int
    name: str
    reference: Reference
    number: int | None = None
    names_solver: bool = False


def looks_like_reference_table(source: Source) -> bool:
    """Return whether the text has the header of a reference table."""
    return bool(PSPLIB_HEADER.search(source.text) or _csv_rows(source, _ORS, _BEST, _OPTIMA))


def parse_reference_table(source: Source) -> ReferenceTable:
    """Parse a table in the layout of PSPLIB or of the OR&S group, or a plain CSV of values."""
    if header := PSPLIB_HEADER.search(source.text):
        year = _newest_year(r"\d\d:\d\d:\d\d +(\d{4})|^\s*date\s*:.*?(\d{4}|\d\d)\s*$", source)
        listed = psplib_rows(source, header)
        entries = [_Entry(line, name, Reference(*known)) for line, name, known in listed]
        return ReferenceTable(_values_by_file(source, entries), {}, True, year)
    if rows := _csv_rows(source, _ORS):
        entries = [_csv_entry(row, zero_is_unknown=True) for row in rows]
        numbers = {entry.number: file_key(entry.name) for entry in entries if entry.number}
        year = _newest_year(r"submission date.*?(\d{4})", source)
        return ReferenceTable(_values_by_file(source, entries), numbers, True, year)
    if rows := _csv_rows(source, _BEST, _OPTIMA):
        return ReferenceTable(_values_by_file(source, map(_csv_entry, rows)), {}, False, "")
    expected = "PSPLIB's, the OR&S group's, or a CSV of instance,makespan or problem,optimum"
    raise source.error(1, f"not a reference table: expected {expected}")


def file_key(name: str) -> str:
    """Return a file's name as tables look it up: in lower case, with forward slashes."""
    return name.lower().replace("\\", "/").removeprefix("./")


def _values_by_file(source: Source, entries: Iterable[_Entry]) -> dict[str, Reference]:
    """Return the references by file, and refuse rows that contradict themselves or each other."""
    table: dict[str, Reference] = {}
    for line, name, reference, _, names_solver in entries:
        if reference == Reference():  # The row is a note, or nothing is known of the instance.
            continue
        if not name:
            raise source.error(line, "the instance is missing")
        if min(reference.makespan or 0, reference.lower_bound or 0) < 0:
            raise source.error(line, f"{name} has a negative value")
        if reference.rules_out(reference.makespan):
            raise source.error(line, f"{name} has a lower bound above its makespan")
        key = file_key(name)
        if (earlier := table.setdefault(key, reference)) != reference:
            if not names_solver:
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
    """Return the latest year that the pattern finds, or "". A year of two digits is 19xx."""
    dates = re.finditer(pattern, source.text, re.IGNORECASE | re.MULTILINE)
    return max((f"19{date[date.lastindex or 0]}"[-4:] for date in dates), default="")


def _csv_rows(source: Source, *layouts: Columns) -> Iterator[TableRow] | None:
    """Return the rows of the first of these layouts that the text has, or None."""
    # The OR&S tables end with a list of the studies that set their records.
    table = Source(source.name, re.split(r'(?m)^"?# Record sets', source.text, maxsplit=1)[0])
    return next(filter(None, (find_table(table, layout, _OPTIONAL) for layout in layouts)), None)


def _csv_entry(row: TableRow, zero_is_unknown: bool = False) -> _Entry:
    """Parse a row, whose cells may hold a number, a range such as 5..8, or "infeasible"."""
    cells = row.cells
    if cells.get("status") in ("invalid", "error"):  # A failed run in a table of results.
        return _Entry(row.line, cells["instance"], Reference())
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
            bounds += _number(row, column, lower, zero_is_unknown)
            values += _number(row, column, upper, zero_is_unknown)
    reference = Reference(min(values, default=None), max(bounds, default=None), infeasible)
    number = plain_value(cells["number"]) if "number" in cells else None
    return _Entry(row.line, cells["instance"], reference, number, "solver" in cells)


def _number(row: TableRow, column: str, text: str, zero_is_unknown: bool) -> tuple[int, ...]:
    """Return the number in a cell or at one end of its range as a tuple, empty if it is unknown."""
    if text.strip() in _UNKNOWN:
        return ()
    value = row.parse_whole(text.strip(), f"the {column}")
    return () if zero_is_unknown and not value else (value,)
