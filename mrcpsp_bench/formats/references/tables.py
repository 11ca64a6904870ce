"""Read tables of optima and best known makespans, as they are published."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import Enum, auto
from functools import reduce
from typing import NamedTuple

from mrcpsp_bench.formats.references.headings import (
    INFEASIBLE,
    UNKNOWN,
    VALUE_COLUMNS,
    ValueTable,
    find_unfilled_table,
    find_value_table,
)
from mrcpsp_bench.formats.references.psplib_tables import PSPLIB_HEADER, psplib_rows
from mrcpsp_bench.formats.references.submissions import (
    LOWER,
    OPTIMAL,
    SubmissionRow,
    looks_like_submission,
    parse_submission,
)
from mrcpsp_bench.formats.text.delimited import (
    TableRow,
    describe_headings,
    find_table,
    rows_below,
    with_decimal_mark,
)
from mrcpsp_bench.formats.text.numbers import plain_value, real_value
from mrcpsp_bench.formats.text.source import FileError, Source

PENALTY = (
    "exceeds the sum of the activities' longest durations, so it is taken for the penalty of a "
    "solver that found no schedule, and is not used"
)

_ORS = {"instance": ("ref1",), "makespan": ("ubvalue",)}
_ORS_OPTIONAL = {"lower bound": ("lbvalue",), "optimum": ("optvalue",), "number": ("id",)}
# Solvers print a whole number as a real that is off by less than this, and no value as a huge one.
_TOLERANCE = Decimal("0.001")
_INFINITY = 10**18
_SUMMARY_ROW = re.compile(r"((grand |sub)?totals?|sum|mean|average|avg\.?|median):?", re.IGNORECASE)


class Layout(Enum):
    """The layout of a reference table."""

    PSPLIB_VALUES = auto()  # PSPLIB's opt and hrs tables.
    PSPLIB_BOUNDS = auto()  # PSPLIB's lb tables.
    ORS = auto()
    PLAIN = auto()
    SUBMISSION = auto()


class Reference(NamedTuple):
    """The best known makespan and lower bound of an instance, or a mark that it is infeasible."""

    makespan: int | None = None
    lower_bound: int | None = None
    infeasible: bool = False

    @property
    def largest(self) -> int:
        """The larger of the makespan and the lower bound, or 0 if neither is known."""
        return max(self.makespan or 0, self.lower_bound or 0)

    def within(self, horizon: int | None) -> "Reference":
        """Return the reference without any value above the sum of the longest durations.

        If an instance has any schedule, it has one that runs the activities one after another. A
        value above that `horizon` is therefore a solver's penalty, and says nothing.
        """
        if horizon is None:
            return self
        return Reference(
            makespan=None if (self.makespan or 0) > horizon else self.makespan,
            lower_bound=None if (self.lower_bound or 0) > horizon else self.lower_bound,
            infeasible=self.infeasible,
        )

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


class ValueRow(NamedTuple):
    """A row of any kind of table. If it `may_repeat`, other rows may be for the same instance."""

    line: int
    name: str
    reference: Reference
    number: int | None = None
    may_repeat: bool = False


class ReferenceTable(NamedTuple):
    """A table of reference values. `rows` goes by file name, as `file_key` spells it."""

    rows: dict[str, list[ValueRow]]
    layout: Layout
    year: str = ""  # The year of the newest entry; empty if the table has no dates.
    numbers: Mapping[int, str] = {}  # An OR&S table's ID column, by which submissions name a row.

    @property
    def values(self) -> dict[str, Reference]:
        """The best values of each file. Only `combine_rows` finds penalties and conflicts."""
        return {
            key: reduce(Reference.combined, (row.reference for row in rows))
            for key, rows in self.rows.items()
        }


def looks_like_reference_table(source: Source) -> bool:
    """Return whether the text has the header of a reference table. A submission has none."""
    if not re.search("[A-Za-z]", source.text):  # Most instances in Patterson's format end here.
        return False
    return bool(PSPLIB_HEADER.search(source.text) or _ors_rows(source) or find_value_table(source))


def parse_reference_table(
    source: Source, names_by_number: Mapping[int, str] | None = None
) -> ReferenceTable:
    """Parse a table of PSPLIB or of the OR&S group, a plain CSV of values, or a submission.

    `names_by_number` gives the files that a submission's row numbers stand for.
    """
    header = PSPLIB_HEADER.search(source.text)
    if header:
        year = _newest_year(r"\d\d:\d\d:\d\d +(\d{4})|^\s*date\s*:.*?(\d{4}|\d\d)\s*$", source)
        listed = psplib_rows(source, header)
        rows = [ValueRow(line, name, Reference(*known)) for line, name, known in listed]
        layout = Layout.PSPLIB_BOUNDS if header[1] else Layout.PSPLIB_VALUES
        return ReferenceTable(_rows_by_file(source, rows), layout, year)
    submitted = _newest_year(r"submission date.*?(\d{4})", source)
    ors_rows = _ors_rows(source)
    if ors_rows:
        rows = [_csv_row(row, zero_is_unknown=True) for row in with_decimal_mark(ors_rows)]
        if rows and all(row.reference.makespan is None for row in rows):
            source.warn(rows[0].line, "the column UB value is empty, so it gives no makespans.")
        numbers = {row.number: file_key(row.name) for row in rows if row.number}
        return ReferenceTable(
            _rows_by_file(source, rows), Layout.ORS, year=submitted, numbers=numbers
        )
    table = find_value_table(_without_record_sets(source), whole=True)
    if table:
        return ReferenceTable(_rows_by_file(source, _plain_rows(source, table)), Layout.PLAIN)
    if looks_like_submission(source):
        names = names_by_number or {}
        rows = [_submitted_row(source, row, names) for row in parse_submission(source)]
        return ReferenceTable(_rows_by_file(source, rows), Layout.SUBMISSION, submitted)
    unfilled = find_unfilled_table(source)
    if unfilled:
        raise _no_values(source, unfilled)
    expected = (
        "a table of PSPLIB or of the OR&S group, a submission, or a CSV with the column instance "
        "and one of makespan, optimum and lower_bound"
    )
    raise source.error(
        1, f"not a reference table: {describe_headings(source)}; expected {expected}"
    )


def file_key(name: str) -> str:
    """Return a file's name as tables look it up: in lower case, with forward slashes.

    A label from a part of a set, as runs.csv has them, names the same file in the whole set.
    """
    key = name.lower().replace("\\", "/").removeprefix("./")
    return re.sub(r":(train|validation|test)/", "/", key)


def combine_rows(table: str, rows: Sequence[ValueRow], horizon: int | None) -> Reference:
    """Return what a table's rows say of one instance, and refuse rows that contradict each other.

    A value above the instance's `horizon` is left out first, since a penalty contradicts nothing.
    """
    known = Reference()
    for row in rows:
        reference = row.reference.within(horizon)
        if reference.rules_out(reference.makespan):
            raise FileError(table, row.line, f"{row.name} has a lower bound above its makespan")
        if not row.may_repeat and len({known, reference} - {Reference()}) > 1:
            cause = "is listed twice, with different values, and no column names the solver"
            raise FileError(table, row.line, f"{row.name} {cause}")
        known = known.combined(reference)
        proof = known.rules_out(known.makespan)
        if proof:
            cause = f"one row of {row.name} has the makespan {known.makespan}, another {proof}"
            raise FileError(table, row.line, cause)
    return known


def _rows_by_file(source: Source, rows: Iterable[ValueRow]) -> dict[str, list[ValueRow]]:
    """Group the rows that say something by their files, and refuse a row that cannot be right."""
    table: dict[str, list[ValueRow]] = {}
    unsolved = []
    for row in rows:
        reference = row.reference
        # Such a value stands for a run without a schedule, and must not hide another run's value.
        if reference.makespan is not None and reference.makespan <= 0:
            unsolved.append((row.line, f"{row.name} has the makespan {reference.makespan}"))
            reference = reference._replace(makespan=None, lower_bound=reference.lower_bound or None)
        if reference == Reference():  # The row is a note, or nothing is known of the instance.
            continue
        if not row.name:
            raise source.error(row.line, "the instance is missing")
        if (reference.lower_bound or 0) < 0:
            raise source.error(row.line, f"{row.name} has a negative value")
        table.setdefault(file_key(row.name), []).append(row._replace(reference=reference))
    if unsolved:
        more = f", nor is that of {len(unsolved) - 1:,} more such rows" if unsolved[1:] else ""
        line, cause = unsolved[0]
        source.warn(line, f"{cause}, which lies below its critical path and is not used{more}.")
    elif not table:
        raise source.error(source.last_line, "the reference table has no values")
    return table


def _newest_year(pattern: str, source: Source) -> str:
    """Return the latest year that the pattern finds, or "". A year of two digits is 19xx."""
    dates = re.finditer(pattern, source.text, re.IGNORECASE | re.MULTILINE)
    return max((f"19{date[date.lastindex or 0]}"[-4:] for date in dates), default="")


def _without_record_sets(source: Source) -> Source:
    """Cut off the list of studies with which the OR&S tables end."""
    return source._replace(text=re.split(r'(?m)^"?# Record sets', source.text, maxsplit=1)[0])


def _ors_rows(source: Source) -> Iterator[TableRow] | None:
    return find_table(_without_record_sets(source), _ORS, _ORS_OPTIONAL)


def _plain_rows(source: Source, table: ValueTable) -> list[ValueRow]:
    """Read a plain CSV of values, and warn of any column of makespans that is left out or empty."""
    header = table.header
    places = table.places
    rows = with_decimal_mark(rows_below(_without_record_sets(source), header, {}))
    values = [
        _csv_row(row._replace(fields={column: row.field(at) for column, at in places.items()}))
        for row in rows
    ]
    if table.unfilled and all(row.reference == Reference() for row in values):
        raise _no_values(source, table)
    if table.unfilled:
        source.warn(header.line, f"{table.unfilled}, so the table gives no makespans.")
    elif table.ignored:
        at = places.get("makespan", places.get("optimum"))
        used = "no heading names a makespan" if at is None else f"{header.place(at)} is used"
        ignored = f"the bench ignores {header.place(*table.ignored)}"
        advice = "to take the makespans from another column, make it the one called 'makespan'"
        source.warn(header.line, f"{used}, and {ignored}; {advice}.")
    return values


def _no_values(source: Source, table: ValueTable) -> FileError:
    cause = f"the reference table has no values, since {table.unfilled}"
    return source.error(table.header.line, cause)


def _submitted_row(source: Source, row: SubmissionRow, names: Mapping[int, str]) -> ValueRow:
    """Return what a row of a submission claims. Its schedule is not checked."""
    if row.fault:
        raise source.error(row.line, row.fault)
    name = row.id if row.number is None else names.get(row.number)
    if name is None:
        raise source.error(row.line, f"the set has no instance with the number {row.id}")
    makespan = None if row.type == LOWER else row.value
    bound = row.value if row.type in (LOWER, OPTIMAL) else None
    return ValueRow(row.line, name, Reference(makespan, bound), may_repeat=True)


def _csv_row(row: TableRow, zero_is_unknown: bool = False) -> ValueRow:
    """Parse a row, whose fields may hold a number, a range such as 5..8, or "infeasible"."""
    fields = row.fields
    is_failed_run = fields.get("status", "").lower() in ("invalid", "error")
    if is_failed_run or _SUMMARY_ROW.fullmatch(fields["instance"] or row.all_fields[0]):
        return ValueRow(row.line, fields["instance"], Reference())
    values: list[int | None] = []
    bounds: list[int | None] = []
    infeasible = False
    for column in VALUE_COLUMNS:
        text = fields.get(column, "").lower()
        lower, dots, upper = text.partition("..")
        if text in INFEASIBLE:
            infeasible = True
        elif dots:
            bounds.append(_bound(row, column, lower.strip()))
            values.append(_makespan(row, column, upper.strip()))
        elif column == "lower bound":
            bounds.append(_bound(row, column, text))
        else:
            values.append(_makespan(row, column, text))
            bounds.append(values[-1] if column == "optimum" else None)
    known = [value for value in values if value is not None and (value or not zero_is_unknown)]
    makespan = min(known, key=lambda value: (value <= 0, value), default=None)
    least = 1 if zero_is_unknown else 0
    bound = max((b for b in bounds if b is not None and b >= least), default=None)
    number = plain_value(fields.get("number", ""))
    reference = Reference(makespan, bound, infeasible)
    return ValueRow(
        row.line, fields["instance"], reference, number=number, may_repeat="solver" in fields
    )


def _makespan(row: TableRow, column: str, text: str) -> int | None:
    """Return the whole number that a text stands for, or None if it says that none is known."""
    real = real_value(text)
    if text in UNKNOWN or (real is not None and abs(real) >= _INFINITY):
        return None
    if real is not None and 0 < abs(real - round(real)) < _TOLERANCE:
        return round(real)
    return row.parse_whole(text, f"the {column}")


def _bound(row: TableRow, column: str, text: str) -> int | None:
    """Return a lower bound, rounded up, or None if the text says that none is known."""
    try:
        return _makespan(row, column, text)
    except FileError:
        # If 1.200 has thousands, so has the makespan beside it, which is then refused.
        is_alone = row.fields.keys().isdisjoint(VALUE_COLUMNS[:2]) and row.header.delimiter != ","
        may_have_thousands = is_alone and not row.decimal and re.search(r"[.,]\d{3}$", text)
        real = real_value(text)
        if real is None or may_have_thousands:
            raise
        return math.ceil(real - _TOLERANCE)
