"""Read CSV as spreadsheets save it, and write CSV that they can safely open."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, TextIO

from mrcpsp_bench.formats.text.numbers import whole_number
from mrcpsp_bench.formats.text.source import FileError, Source

Columns = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 100
_BACKSLASH = re.compile(r"(\\[\\`*\[\]<>|&~$_])|(\\)")  # It finds an escape or a lone one.
# A spreadsheet runs a cell that starts like this as a formula.
_FORMULA = re.compile(r"'*(?![+-]?[\d.]*$)\s*[=+\-@]")


class TableRow(NamedTuple):
    """A row below a table's header, with its file and line.

    `cells` has the columns that were asked for, by name. `all_cells` has every cell, by
    position.
    """

    source: Source
    line: int
    cells: dict[str, str]
    delimiter: str
    all_cells: Sequence[str] = ()
    other_columns: Sequence[tuple[int, str]] = ()  # The place and heading of each.

    def error(self, cause: str) -> FileError:
        """Return an error that names this row's file and line."""
        return self.source.error(self.line, cause)

    def whole(self, column: str) -> int:
        """Return the whole number in a column."""
        return self.parse_whole(self.cells[column], f"the {column}")

    def parse_whole(self, text: str, what: str) -> int:
        """Parse a whole number from this row. A comma that parts cells is no decimal mark."""
        return whole_number(self.source, self.line, text, what, "," * (self.delimiter == ","))

    def optional_whole(self, column: str) -> int | None:
        """Return the whole number in a column, or None if the cell is empty or absent."""
        return self.whole(column) if self.cells.get(column) else None


def find_table(source: Source, required: Columns, optional: Columns) -> Iterator[TableRow] | None:
    """Return the rows under the first header that has the required columns, or None if none has.

    `required` and `optional` map each column to its accepted spellings, which are in lower case
    and have only letters and digits.
    """
    head = source.text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]
    for skipped, line in enumerate(head):
        letters = _letters(line)
        if len(line) > 10_000 or not all(
            any(spelling in letters for spelling in spellings) for spellings in required.values()
        ):
            continue
        for delimiter in _DELIMITERS:
            headings = list(map(_unescape_cell, next(_reader([line], delimiter))))
            header = list(map(_letters, headings))
            places = {
                column: next((header.index(s) for s in spellings if s in header), None)
                for column, spellings in {**required, **optional}.items()
            }
            found = {column: at for column, at in places.items() if at is not None}
            if found.keys() >= required.keys():
                return _table_rows(source, skipped, delimiter, headings, found)
    return None


def _letters(text: str) -> str:
    """Return a heading's letters and digits in lower case, less any part in parentheses."""
    return re.sub(r"\(.*?\)|[^a-z0-9]", "", text.lower())


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == "|":  # Markdown's escapes are undone, but a path such as C:\sets stays.
        lines = (_BACKSLASH.sub(r"\1\2\2", line) for line in lines)
    escape = "\\" if delimiter == "|" else None
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, escapechar=escape)


def _table_rows(
    source: Source, skipped: int, delimiter: str, headings: list[str], places: dict[str, int]
) -> Iterator[TableRow]:
    """Yield the rows below the header, except empty ones, rules, notes and repeated headers."""
    header = list(map(_letters, headings))
    others = [(at, name) for at, name in enumerate(headings) if at not in places.values()]
    for column, at in places.items():
        if header.count(header[at]) > 1:
            raise source.error(skipped + 1, f"the column '{column}' appears twice")
    reader = _reader(islice(io.StringIO(source.text), skipped + 1, None), delimiter)
    try:
        for raw in reader:
            line, row = skipped + 1 + reader.line_num, [_unescape_cell(cell) for cell in raw]
            note = row and re.match(r"#(?!\d+$)", row[0]) and not any(row[2:])  # #7 is a name.
            header_again = all(_letters(a) == b for a, b in zip(row, header, strict=False))
            if not "".join(row).strip("-:=") or note or header_again:
                continue
            if any(row[len(header) :]):
                raise source.error(line, f"{len(row)} cells under a header of {len(header)}")
            row += [""] * (len(header) - len(row))
            cells = {column: row[at] for column, at in places.items()}
            yield TableRow(source, line, cells, delimiter, row, others)
    except csv.Error as error:
        raise source.error(skipped + 1 + reader.line_num, f"invalid CSV: {error}") from None


def _unescape_cell(cell: str) -> str:
    """Return a cell without the marks that only tell a spreadsheet that it is text."""
    cell = cell.strip()
    if cell.startswith("'") and (_FORMULA.match(cell) or cell[1:].isdecimal()):
        cell = cell[1:]
    elif cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return unicodedata.normalize("NFC", cell)


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table, with an apostrophe before text that a spreadsheet would run as a formula."""
    writer = csv.writer(file, lineterminator="\n")
    for row in chain([header], rows):
        writer.writerow([f"'{c}" if type(c) is str and _FORMULA.match(c) else c for c in row])
