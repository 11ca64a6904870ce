"""A table as content alone. Every string in it is plain text, which each format escapes."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.options.settings import SettingError

_NUMERIC = re.compile(r"|\d[\d./e-]*")


class Estimate(NamedTuple):
    """A value with an interval. NaN stands for what cannot be said."""

    value: float
    low: float = math.nan
    high: float = math.nan

    def within(self, least: float, most: float = math.inf) -> "Estimate":
        """The interval, less the part that no mean could lie in."""
        if math.isnan(self.low):
            return self
        return Estimate(self.value, max(self.low, least), min(self.high, most))


Value = str | int | float | Estimate | None


class Column(NamedTuple):
    """`key` replaces the label in CSV and JSON; `best` is min or max if one value is best."""

    label: str
    digits: int | None = 1  # Decimals of its real numbers; None for as many as they have.
    key: str = ""
    best: Callable[[Iterable[float]], float] | None = None
    significant: bool = False  # Whether `digits` counts significant digits.


class Table(NamedTuple):
    """`name` picks it with --table. CSV output holds the `main` tables unless one is picked.

    People are shown its `parts`, if it has any; programs get its own rows.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    notes: Sequence[str] = ()
    main: bool = False
    parts: Sequence["Table"] = ()
    stub: int = 0  # The first columns, which name a row. With any, a wide table may be folded.

    def only(self, places: Sequence[int]) -> "Table":
        """The table with those columns alone."""
        rows = [[row[at] for at in places] for row in self.rows]
        return self._replace(columns=[self.columns[at] for at in places], rows=rows)


def for_people(tables: Iterable[Table], repeat_notes: bool = False) -> Iterator[Table]:
    """The parts of the tables, each with its own notes and its table's that are not yet said."""
    said: set[str] = set()
    for table in tables:
        for part in table.parts or [table]:
            notes = [n for n in dict.fromkeys([*table.notes, *part.notes]) if n not in said]
            said.update([] if repeat_notes else notes)
            yield part._replace(notes=notes)


def fold(table: Table, widths: Sequence[float], room: float) -> list[list[int]]:
    """The columns of the fewest even blocks that fit the room, each headed by the stub."""
    stub, rest = list(range(table.stub)), range(table.stub, len(widths))
    if stub and sum(widths[: table.stub]) < 0.7 * room:
        for size in dict.fromkeys(-(-len(rest) // count) for count in range(1, len(rest) + 1)):
            blocks = [[*stub, *rest[at : at + size]] for at in range(0, len(rest), size)]
            if all(sum(widths[at] for at in block) <= room for block in blocks):
                return blocks
    return [[*stub, *rest]]


def cell_text(value: Value, column: Column) -> str:
    """A cell as a person reads it."""
    if isinstance(value, Estimate):
        column = column._replace(digits=_meaningful_digits(value, column.digits or 0))
        middle, low, high = (cell_text(part, column) for part in value)
        return f"{middle} ({low} to {high})" if low else middle
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and column.digits is not None:
        return f"{value:z.{column.digits}{'g' if column.significant else 'f'}}"
    return str(value)


def _meaningful_digits(estimate: Estimate, most: int) -> int:
    """The decimals that give the interval's margin two significant digits."""
    margin = max(estimate.high - estimate.value, estimate.value - estimate.low)
    return min(most, max(0, 1 - math.floor(math.log10(margin)))) if margin > 0 else most


def best_cells(table: Table) -> set[tuple[int, int]]:
    """The row and column of each best value. Where all are alike, none is."""
    found: set[tuple[int, int]] = set()
    for at, column in enumerate(table.columns):
        cells = (row[at] for row in table.rows if column.best)
        means = (cell.value if isinstance(cell, Estimate) else cell for cell in cells)
        values = {i: float(text) for i, v in enumerate(means) if (text := cell_text(v, column))}
        if column.best and len(set(values.values())) > 1:
            best = column.best(values.values())
            found |= {(i, at) for i, value in values.items() if value == best}
    return found


def is_text(table: Table, at: int) -> bool:
    """Whether a column holds words, and so aligns left."""
    cells = [row[at] for row in table.rows]
    return any(isinstance(cell, str) and not _NUMERIC.fullmatch(cell) for cell in cells)


def pick(tables: Sequence[Table], name: str | None) -> Sequence[Table]:
    """The table of that name, or all of them."""
    chosen = [table for table in tables if name in (None, table.name)]
    if not chosen:
        hint = suggest(str(name), [table.name for table in tables])
        raise SettingError("table", f"this experiment has no table '{name}'; {hint}")
    return chosen


def distinct_slugs(names: Iterable[str]) -> list[str]:
    """The names in letters that serve as a file's name or a LaTeX label, no two alike."""
    slugs: dict[str, None] = {}
    for name in names:
        stem = "-".join(re.findall(r"[a-z0-9]+", name.lower().replace("+", "-plus")))[:100]
        numbered = (f"{stem}-{number}" for number in range(2, len(slugs) + 2))
        slugs[stem if stem not in slugs else next(s for s in numbered if s not in slugs)] = None
    return list(slugs)
