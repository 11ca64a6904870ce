"""Read CSV as spreadsheets save it, and write CSV that they can safely open."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, TextIO

from mrcpsp_bench.formats.text.numbers import decimal_mark, whole_number
from mrcpsp_bench.formats.text.source import FileError, Source
from mrcpsp_bench.model.values import MAX_VALUE

Columns = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 100
_MOST_QUOTED = 12
_FULL_WIDTH_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_CURRENCY_SIGNS = "$\u20ac\u00a3\u00a5\u20b9 "
_BACKSLASH = re.compile(r"(\\[\\`*\[\]<>|&~$_])|(\\)")  # It finds an escape or a lone one.
_EMPHASIS = re.compile(r"(?<![^|])\s*(\*\*|`)([^|*`]+)\1\s*(?![^|])")  # It fills a Markdown field.
_FENCE = re.compile(r"(```|~~~)[\w`~ ]*")
_BLANK = re.compile(r"\(?([-_\u2010-\u2015\u2212]*|none|nil|null|n/?a)\)?", re.IGNORECASE)
# A spreadsheet runs a field that starts like this as a formula.
_FORMULA = re.compile(r"'*(?![+-]?[\d.]*$)\s*[=+\-@]")


class Header(NamedTuple):
    """The line that heads a table, split into its headings."""

    line: int
    delimiter: str
    headings: list[str]

    def place(self, *columns: int) -> str:
        """Return the numbers and headings of the columns at some positions, for a message."""
        # A Markdown table opens each row with a bar, before which there is no column.
        first = 0 if self.delimiter == "|" and not self.headings[0] else 1
        places = [f"{at + first} '{self.headings[at]}'".removesuffix(" ''") for at in columns]
        return f"{'columns' if len(columns) > 1 else 'column'} {', '.join(places)}"

    def check_unique(self, source: Source, at: int | None) -> None:
        """Refuse a header in which the heading at this position appears again."""
        keys = [(letters(text), text.endswith("#")) for text in self.headings]
        if at is not None and any(keys[at]) and keys.count(keys[at]) > 1:
            raise source.error(self.line, f"the column '{self.headings[at]}' appears twice")


class TableRow(NamedTuple):
    """A row below a table's header, with its file and line.

    `fields` has the columns that were asked for, by name. `all_fields` has every field, by
    position. `decimal` is the table's decimal mark, if `with_decimal_mark` has found it.
    """

    source: Source
    line: int
    fields: dict[str, str]
    header: Header
    all_fields: Sequence[str]
    decimal: str = ""

    def field(self, at: int | None) -> str:
        """Return the field at a position, or "" for a column that the table lacks."""
        return "" if at is None else self.all_fields[at]

    def error(self, cause: str, at: int | None = None) -> FileError:
        """Return an error that names this row's file and line, and the column at a position."""
        place = "" if at is None else f" ({self.header.place(at)})"
        return self.source.error(self.line, cause + place)

    def warn(self, cause: str, at: int) -> None:
        """Warn of a likely slip in the field at a position."""
        self.source.warn(self.line, f"{cause} ({self.header.place(at)})")

    def amount(self, at: int, what: str, text: str = "") -> int:
        """Return the duration, demand or limit in a field, or in the part of it that is `text`."""
        digits = (text or self.all_fields[at]).translate(_FULL_WIDTH_DIGITS).strip(_CURRENCY_SIGNS)
        try:
            value = self.parse_whole(digits, what)
        except FileError as error:
            raise self.error(error.cause, at) from None
        if not 0 <= value <= MAX_VALUE:
            raise self.error(f"{what} must be from 0 to {MAX_VALUE:,}, not {value}", at)
        return value

    def whole(self, column: str) -> int:
        """Return the whole number in a column."""
        return self.parse_whole(self.fields[column], f"the {column}")

    def parse_whole(self, text: str, what: str) -> int:
        """Parse a whole number from this row. A comma that separates fields is no decimal mark."""
        has_decimal_point = self.decimal == "." or self.header.delimiter == ","
        grouping = "." if self.decimal == "," else "," if has_decimal_point else ""
        return whole_number(
            self.source, self.line, text, what, decimal=self.decimal, grouping=grouping
        )

    def optional_whole(self, column: str) -> int | None:
        """Return the whole number in a column, or None if the field is empty or absent."""
        return self.whole(column) if self.fields.get(column) else None


def find_table(source: Source, required: Columns, optional: Columns) -> Iterator[TableRow] | None:
    """Return the rows under the first header that has the required columns, or None if none has.

    `required` and `optional` map each column to its accepted spellings, the likeliest first. A
    spelling is a regular expression for the `letters` of a heading.
    """
    needed = ["|".join(spellings) for spellings in required.values()]

    def may_head(line: str) -> bool:
        return all(re.search(pattern, line) for pattern in needed)

    for header in candidate_headers(source, may_head):
        places = {
            column: position_of(spellings, header.headings)
            for column, spellings in {**required, **optional}.items()
        }
        found = {column: at for column, at in places.items() if at is not None}
        if found.keys() >= required.keys():
            return rows_below(source, header, found)
    return None


def position_of(spellings: Sequence[str], headings: Sequence[str]) -> int | None:
    """Return the position of the heading whose `letters` match the earliest spelling, if any."""
    known = list(map(letters, headings))
    for spelling in spellings:
        for at, heading in enumerate(known):
            if re.fullmatch(spelling, heading):
                return at
    return None


def with_decimal_mark(rows: Iterable[TableRow]) -> Iterator[TableRow]:
    """Yield the rows with the decimal mark that their numbers show, which tells 4.000 from 4000.

    This suits a table that a program wrote. A typed one may mix conventions, and its 1.1 may be
    the number of a task. Where commas separate the fields, a quoted "4,000" is always 4000.
    """
    every = list(rows)
    mark = decimal_mark({field for row in every for field in row.all_fields})
    for row in every:
        yield row if mark == row.header.delimiter else row._replace(decimal=mark)


def candidate_headers(source: Source, may_head: Callable[[str], bool]) -> Iterator[Header]:
    """Yield the first lines, each split at every delimiter, whose `letters` pass `may_head`."""
    head = source.text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]
    for number, line in enumerate(head, 1):
        if len(line) <= 10_000 and may_head(letters(line)):
            for delimiter in _DELIMITERS:
                headings = next(_reader([line], delimiter))
                yield Header(number, delimiter, list(map(_unescape_field, headings)))


def letters(text: str) -> str:
    """Return a heading's letters and digits in lower case, without text in parentheses."""
    return re.sub(r"\(.*?\)|[^a-z0-9]", "", unicodedata.normalize("NFKC", text).lower())


def words(text: str) -> list[str]:
    """Return a heading's words and numbers in lower case: best, ub and 2 for "bestUB_2"."""
    found = re.findall(r"[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+|\d+", unicodedata.normalize("NFKC", text))
    return [word.lower() for word in found]


def describe_headings(source: Source) -> str:
    """Quote the likeliest header for a refusal: the first line with the most fields of text."""

    def texts(header: Header) -> tuple[int, int]:
        count = sum(any(map(str.isalpha, field)) for field in header.headings)
        return (count, 0) if header.delimiter != " " and count > 1 else (0, min(count, 1))

    header = max(candidate_headers(source, bool), key=texts, default=None)
    if header is None or not any(texts(header)):
        return "the file has no headings"
    headings = [f"'{heading[:40]}'" for heading in header.headings if heading]
    more = ", ..." if len(headings) > _MOST_QUOTED else ""
    return f"line {header.line} has the headings {', '.join(headings[:_MOST_QUOTED])}{more}"


def is_blank(field: str) -> bool:
    """Return whether a field says that there is nothing, as a dash or "none" does."""
    return _BLANK.fullmatch(field) is not None


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == "|":  # Markdown's escapes are undone, but a path such as C:\sets stays.
        lines = (_BACKSLASH.sub(r"\1\2\2", _EMPHASIS.sub(r"\2", line)) for line in lines)
    escape = "\\" if delimiter == "|" else None
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, escapechar=escape)


def rows_below(
    source: Source, header: Header, places: dict[str, int], has_numbers: bool = False
) -> Iterator[TableRow]:
    """Yield the rows below a header, except empty ones, rules, notes and repeated headers.

    `places` has the position of each column that the rows are to offer by name. In a table that
    `has_numbers` in every row, a row of words alone heads a second table, which is refused.
    """
    known = list(map(letters, header.headings))
    for at in places.values():
        header.check_unique(source, at)
    is_markdown = header.delimiter == "|" and not header.headings[0]
    reader = _reader(islice(io.StringIO(source.text), header.line, None), header.delimiter)
    last = 0  # The line of the last row that had several fields.
    try:
        for raw in reader:
            line = header.line + reader.line_num
            row = [_unescape_field(field) for field in raw]
            note = row and re.match(r"#(?!\d+$)", row[0]) and not any(row[2:])  # #7 is a name.
            prose = len(row) == 1 and (is_markdown or _FENCE.fullmatch(row[0]))
            if has_numbers and last and not note and _heads_table(row, known, line > last + 1):
                cause = f"a second table starts at line {line}, but the file may hold only one"
                raise source.error(line, f"{cause}; remove that line and all below it")
            header_again = all(letters(a) == b for a, b in zip(row, known, strict=False))
            if not "".join(row).strip("-:=+") or note or prose or header_again:
                continue
            if any(row[len(known) :]):
                cause = f"this row has {len(row)} fields, but the header has {len(known)}"
                raise source.error(line, f"{cause}; put quotes around a field that holds a list")
            last = line if sum(map(bool, row)) > 1 else last
            row += [""] * (len(known) - len(row))
            fields = {column: row[at] for column, at in places.items()}
            yield TableRow(source=source, line=line, fields=fields, header=header, all_fields=row)
    except csv.Error as error:
        raise source.error(header.line + reader.line_num, f"invalid CSV: {error}") from None


def _heads_table(row: list[str], known: list[str], follows_gap: bool) -> bool:
    """Tell whether a row is a header, other than that with the `known` letters."""
    filled = [at for at, field in enumerate(row) if not is_blank(field)]
    if len(filled) < 2 or any(re.match(r"\W*\d", field) for field in row):
        return False
    own = {letters(row[at]) for at in filled}
    has_holes = filled[-1] - filled[0] >= len(filled)
    is_same = own - {""} == {*known} - {""}
    return not (is_same or has_holes) and (follows_gap or len(own & {*known}) > 1)


def _unescape_field(field: str) -> str:
    """Return a field without the marks that only tell a spreadsheet that it is text."""
    field = field.strip()
    if field.startswith("'") and (_FORMULA.match(field) or field[1:].isdecimal()):
        field = field[1:]
    elif field.startswith('="') and field.endswith('"'):
        field = field[2:-1]
    return unicodedata.normalize("NFC", field)


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table, with an apostrophe before text that a spreadsheet would run as a formula."""
    writer = csv.writer(file, lineterminator="\n")
    for row in chain([header], rows):
        writer.writerow([f"'{c}" if type(c) is str and _FORMULA.match(c) else c for c in row])
