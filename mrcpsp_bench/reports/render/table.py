"""Tables apart from any output format. Their strings are plain text, which each format escapes."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple

DEFINITIONS = "Definitions and sources"
UNKNOWN = "unknown"  # The text for a figure that nobody measured.
_NUMERIC = re.compile(rf"|{UNKNOWN}|<?\d[\d./e-]*")


class Estimate(NamedTuple):
    """A value with its interval. A part that cannot be estimated is NaN."""

    value: float
    low: float = math.nan
    high: float = math.nan

    def clipped(self, lowest: float, highest: float = math.inf) -> "Estimate":
        """Return the estimate with its interval clipped to the values that are possible."""
        if math.isnan(self.low):
            return self
        return Estimate(self.value, max(self.low, lowest), min(self.high, highest))


class Definition(str):
    """A note that explains a term or names a source. Any other note is a caveat or a finding.

    A report gives each definition once, at its end, so that the notes under a table stand out.
    """


class LongDefinition(Definition):
    """A definition that may fill pages, so that it never stands under a table."""


class Disclosure(str):
    """A caveat on what was run, which each table needs.

    A page that is read from the top gives it once, under the first table that it applies to.
    """


Value = str | int | float | Estimate | None
Best = Callable[[Iterable[float]], float] | None


class Column(NamedTuple):
    """A table column's heading and number format.

    `key` replaces the label in CSV and JSON. `best` is `min` or `max` if the lowest or highest
    value of the column is the best, which LaTeX and HTML then print in bold.
    """

    label: str
    digits: int | None = 1  # The decimals of real numbers. None shows all that they have.
    key: str = ""
    best: Best = None
    significant: bool = False  # Whether `digits` counts significant digits.
    group: str = ""  # A heading above the labels of neighbouring columns, such as their set.

    @property
    def heading(self) -> str:
        """The heading in one line."""
        return f"{self.group} at {self.label}" if self.group else self.label


class Table(NamedTuple):
    """A table with a title, columns, rows and notes.

    The option --table selects it by `name`. Without that option, CSV output holds the `main`
    tables. If a table has `parts`, Markdown, LaTeX and HTML show those in place of its rows.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    notes: Sequence[str] = ()
    main: bool = False
    parts: Sequence["Table"] = ()
    label_columns: int = 0  # How many columns name a row. If any do, a wide table may be split.
    sections: Sequence[int] = ()  # The columns before which a wide table is best split.
    narrow: "Table | None" = None  # Fewer columns with the same facts, to print in place of these.

    def narrowed(self) -> "Table":
        """Return the table with its narrow columns, which are never split, if it has such."""
        if self.narrow is None:
            return self
        columns = _even_decimals(self.narrow)
        return self._replace(columns=columns, rows=self.narrow.rows, label_columns=0)

    def block_rows(self, block: Sequence[int]) -> list[int]:
        """Return the rows to print in a block. A later section leaves out its empty rows."""
        figures = block[self.label_columns :]
        if not (figures and self.sections and figures[0] >= self.sections[0]):
            return list(range(len(self.rows)))
        return [n for n, row in enumerate(self.rows) if any(row[at] is not None for at in figures)]

    def with_columns(self, indices: Sequence[int]) -> "Table":
        """Return the table with only the columns at these indices."""
        rows = [[row[at] for at in indices] for row in self.rows]
        return self._replace(columns=[self.columns[at] for at in indices], rows=rows)


def displayed_parts(
    tables: Iterable[Table], repeat_notes: bool = False, with_definitions: bool = False
) -> Iterator[Table]:
    """Yield the tables as people see them, with each table replaced by its parts if it has any.

    A part gets its table's notes and its own, and `with_definitions` then the definitions. Unless
    `repeat_notes` is set, a table's notes and all disclosures appear once in all, and a part's
    other notes once in its table.
    """
    shown: set[str] = set()
    for table in tables:
        in_table = set(shown)
        for part in table.parts or [table]:
            every = dict.fromkeys([*table.notes, *part.notes])
            notes = [note for note in every if not isinstance(note, Definition)]
            if with_definitions:
                notes += [note for note in every if isinstance(note, Definition)]
            if not repeat_notes:
                notes = [note for note in notes if note not in in_table]
                in_table.update(notes)
                shown.update(note for note in notes if isinstance(note, Disclosure))
            yield part._replace(notes=notes, columns=_even_decimals(part))
        shown.update(table.notes)


def definitions_of(tables: Iterable[Table]) -> list[str]:
    """Return each definition that the tables need, once."""
    notes = (note for table in tables for part in (table, *table.parts) for note in part.notes)
    return [note for note in dict.fromkeys(notes) if isinstance(note, Definition)]


def column_groups(table: Table, block: Iterable[int]) -> list[list[int]]:
    """Join the indices of neighbouring columns that share a group. Any other stands alone."""
    runs = groupby(block, lambda at: table.columns[at].group or at)
    return [list(indices) for _, indices in runs]


def column_blocks(
    table: Table, width_of: Callable[[list[int]], float], max_width: float, label_share: float = 0.7
) -> list[list[int]]:
    """Split a table's column indices into blocks that fit `max_width`.

    A table is split first where its sections start, and then into the fewest equal blocks, of whole
    groups if they fit. Each block starts with the columns that name the rows. A table stays whole
    if it has no such columns, if they take `label_share` of the width or more, or if no
    split would fit.
    """
    labels = list(range(table.label_columns))

    def split(rest: range) -> list[list[int]]:
        cut = next((at for at in table.sections if at in rest[1:]), None)
        if cut and width_of([*labels, *rest]) > max_width:
            return split(range(rest.start, cut)) + split(range(cut, rest.stop))
        for units in (column_groups(table, rest), [[at] for at in rest]):
            for size in dict.fromkeys(math.ceil(len(units) / n) for n in range(1, len(units) + 1)):
                starts = range(0, len(units), size)
                blocks = [[*labels, *chain(*units[at : at + size])] for at in starts]
                if all(width_of(block) <= max_width for block in blocks):
                    return blocks
        return [[*labels, *rest]]

    if labels and width_of(labels) < label_share * max_width:
        return split(range(len(labels), len(table.columns)))
    return [list(range(len(table.columns)))]


def entry_text(value: Value, column: Column) -> str:
    """Format a value for reading, such as "1.5 (1.2 to 1.8)" for an estimate."""
    if isinstance(value, Estimate):
        middle, low, high = (entry_text(part, column) for part in value)
        return f"{middle} ({low} to {high})" if low else middle
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and column.digits is not None:
        return f"{value:z.{column.digits}{'g' if column.significant else 'f'}}"
    return str(value)


def _even_decimals(table: Table) -> list[Column]:
    """Return the columns, with no more decimals than the tightest interval of each supports.

    That interval's margin keeps two significant digits.
    """
    columns = list(table.columns)
    for at, column in enumerate(columns):
        entries = (row[at] for row in table.rows)
        estimates = (entry for entry in entries if isinstance(entry, Estimate))
        margins = [max(high - value, value - low) for value, low, high in estimates]
        tightest = min((margin for margin in margins if margin > 1e-9), default=0)
        if tightest:
            digits = max(0, 1 - math.floor(math.log10(tightest)))
            columns[at] = column._replace(digits=min(column.digits or 0, digits))
    return columns


def best_entries(table: Table) -> set[tuple[int, int]]:
    """Return the row and column of each best value. A column of equal values has no best."""
    found: set[tuple[int, int]] = set()
    for at, column in enumerate(table.columns):
        if not column.best:
            continue
        entries = (row[at] for row in table.rows)
        means = (entry.value if isinstance(entry, Estimate) else entry for entry in entries)
        texts = (entry_text(mean, column) for mean in means)  # Values that print alike are tied.
        values = {i: float(text) for i, text in enumerate(texts) if text}
        if len(set(values.values())) > 1:
            best = column.best(values.values())
            found |= {(i, at) for i, value in values.items() if value == best}
    return found


def is_text(table: Table, at: int) -> bool:
    """Return whether a column holds words, which are aligned left."""
    entries = (row[at] for row in table.rows)
    return any(isinstance(entry, str) and not _NUMERIC.fullmatch(entry) for entry in entries)


def distinct_slugs(names: Iterable[str]) -> list[str]:
    """Turn names into distinct strings that are safe as file names and as LaTeX labels."""
    slugs: dict[str, None] = {}
    for name in names:
        stem = "-".join(re.findall(r"[a-z0-9]+", name.lower().replace("+", "-plus")))[:100]
        numbered = (f"{stem}-{number}" for number in range(2, len(slugs) + 2))
        slugs[stem if stem not in slugs else next(s for s in numbered if s not in slugs)] = None
    return list(slugs)
