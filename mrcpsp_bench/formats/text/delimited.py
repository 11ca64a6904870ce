"""CSV as spreadsheets save it, and as they can safely open it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple, TextIO

from mrcpsp_bench.formats.text.numbers import whole_number
from mrcpsp_bench.formats.text.source import FileError, Source

Columns = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 100
_BACKSLASH = re.compile(r"(\\[\\`*\[\]<>|&~$_])|(\\)")  # In an escape, or alone.
# A spreadsheet runs a cell that starts like this as a formula.
_FORMULA = re.compile(r"'*(?![+-]?[\d.]*$)\s*[=+\-@]")


class TableRow(NamedTuple):
    """A row below the header. `cells` has the columns that were asked for, and `row` has all."""

    source: Source
    line: int
    cells: dict[str, str]
    delimiter: str
    row: Sequence[str] = ()
    other_columns: Sequence[tuple[int, str]] = ()  # The place and heading of each.

    def error(self, cause: str) -> FileError:
        """An error at this row."""
        return self.source.error(self.line, cause)

    def whole(self, column: str) -> int:
        """The cell as a whole number."""
        return self._whole(self.cells[column], f"the {column}")

    def whole_at(self, place: int, what: str) -> int:
        """The cell of one of the other columns as a whole number."""
        return self._whole(self.row[place], what)

    def _whole(self, text: str, what: str) -> int:
        """Where commas part the cells, they are no decimal marks."""
        return whole_number(self.source, self.line, text, what, "," * (self.delimiter == ","))

    def optional_whole(self, column: str) -> int | None:
        """None for an empty cell or a column that is not there."""
        return self.whole(column) if self.cells.get(column) else None


def find_table(source: Source, required: Columns, optional: Columns) -> Iterator[TableRow] | None:
    """The rows under the first header that has the required columns; None without one.

    Each column is given with its accepted spellings, in lower case and letters alone.
    """
    head = source.text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]
    for skipped, line in enumerate(head):
        letters = _letters(line)
        if len(line) > 10_000 or not all(
            any(spelling in letters for spelling in spellings) for spellings in required.values()
        ):
            continue
        for delimiter in _DELIMITERS:
            headings = list(map(_plain, next(_reader([line], delimiter))))
            header = list(map(_letters, headings))
            places = {
                column: next((header.index(s) for s in spellings if s in header), None)
                for column, spellings in {**required, **optional}.items()
            }
            found = {column: at for column, at in places.items() if at is not None}
            if found.keys() >= required.keys():
                return _records(source, skipped, delimiter, headings, found)
    return None


def _letters(text: str) -> str:
    return re.sub(r"\(.*?\)|[^a-z0-9]", "", text.lower())


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == "|":  # Perhaps Markdown, whose escapes csv would also take from C:\sets.
        lines = (_BACKSLASH.sub(r"\1\2\2", line) for line in lines)
    escape = "\\" if delimiter == "|" else None
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, escapechar=escape)


def _records(
    source: Source, skipped: int, delimiter: str, headings: list[str], places: dict[str, int]
) -> Iterator[TableRow]:
    header = list(map(_letters, headings))
    others = [(at, name) for at, name in enumerate(headings) if at not in places.values()]
    for column, at in places.items():
        if header.count(header[at]) > 1:
            raise source.error(skipped + 1, f"the column '{column}' appears twice")
    reader = _reader(islice(io.StringIO(source.text), skipped + 1, None), delimiter)
    try:
        for raw in reader:
            line, row = skipped + 1 + reader.line_num, [_plain(cell) for cell in raw]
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


def _plain(cell: str) -> str:
    """A cell without the marks that only tell a spreadsheet that it is text."""
    cell = cell.strip()
    if cell.startswith("'") and (_FORMULA.match(cell) or cell[1:].isdecimal()):
        cell = cell[1:]
    elif cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return unicodedata.normalize("NFC", cell)


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write rows, with an apostrophe before any text that would run as a formula."""
    writer = csv.writer(file, lineterminator="\n")
    for table in ([header], rows):
        writer.writerows(
            [f"'{cell}" if type(cell) is str and _FORMULA.match(cell) else cell for cell in row]
            for row in table
        )
