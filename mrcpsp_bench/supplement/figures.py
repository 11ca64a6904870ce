"""Compare the figures in a packed table with those that the runs give.

The order of the rows, the wording, the padding and the number of decimals do not count, because
they vary with the version of the bench and of its libraries.
"""

import csv
import io
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import takewhile
from typing import Any, NamedTuple

from mrcpsp_bench.store.results import TRIAL_KEY

_BUDGET_COLUMNS = ("budget_schedules", "budget_seconds")
_NAMING_COLUMNS = (
    *("solver", "instance", "set", "repeat", *_BUDGET_COLUMNS),
    *TRIAL_KEY,
    *("terms", "variant", "scheme"),
)
_PROSE_COLUMNS = ("message", "caveats")
_MOST_SHOWN = 200  # Characters of a line.

# A digit that follows a letter, as in j30, is part of a name.
_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e[-+]?\d{1,3}(?!\d))?")
_AROUND_NUMBERS = re.compile(r"(?:to|[\s()\[\]<>/%*†,\\])*")
_BETWEEN_FIELDS = re.compile(r"(?<!\\)\|")
_RULE = re.compile(r"[\s|:-]+")  # The line under the headings of a Markdown table.


class Mismatch(NamedTuple):
    """Something in a packed file that the runs do not give.

    It `is_certain` if we know which value should stand there. Otherwise it may be something that
    another version of the bench prints, and this one does not.
    """

    text: str
    is_certain: bool = True


def mismatches(path: str, packed: bytes, expected: bytes) -> Iterator[Mismatch]:
    """Compare a packed file of Markdown, CSV or JSON lines with what the runs give."""
    if packed == expected:
        return
    old = packed.decode("utf-8-sig", "replace")
    new = expected.decode("utf-8-sig", "replace")
    if path.endswith(".md"):
        yield from _of_markdown(path, old, new)
    elif path.endswith(".jsonl"):
        yield from _of_schedules(path, old, new)
    else:
        try:
            yield from _of_csv(path, old, new)
        except csv.Error as error:
            yield Mismatch(f"{path} is damaged: {error}")


def _numbers(text: str) -> list[Decimal]:
    return [Decimal(number.replace(",", "")) for number in _NUMBER.findall(text)]


def _is_figure(field: str) -> bool:
    """Tell whether a table's field holds only numbers, such as 1.5 (1.2 to 1.8) or 40/41/19."""
    rest, count = _NUMBER.subn("", field)
    return count > 0 and _AROUND_NUMBERS.fullmatch(rest) is not None


def _agree(packed: str, expected: str) -> bool:
    """Tell whether two texts give the same numbers. Either may omit a figure's interval."""
    pairs = zip(_numbers(packed), _numbers(expected), strict=False)
    return packed == expected or all(_round_alike(*pair) for pair in pairs)


def _round_alike(one: Decimal, other: Decimal) -> bool:
    """Tell whether two numbers can be one value that is rounded to their numbers of decimals."""
    steps = [Decimal(1).scaleb(int(number.as_tuple().exponent)) for number in (one, other)]
    return abs(one - other) < sum(steps) / 2


def _of_csv(path: str, old: str, new: str) -> Iterator[Mismatch]:
    packed = csv.DictReader(io.StringIO(old, newline=""), restval="")
    expected = csv.DictReader(io.StringIO(new, newline=""))
    packed_columns = packed.fieldnames or []
    columns = expected.fieldnames or []
    shared = [column for column in packed_columns if column in columns]
    for column in packed_columns:
        if column not in columns:
            yield Mismatch(f"{path}:1: the runs give no column {_short(column)}", is_certain=False)
    naming = [column for column in _NAMING_COLUMNS if column in shared] or shared[:1]
    due_rows = dict(_by_key(expected, naming))
    for key, row in _by_key(packed, naming):
        place = f"{path}:{packed.line_num}"
        due = due_rows.pop(key, None)
        if due is None:
            yield Mismatch(f"{place}: the runs give no row for {_row_name(row, naming)}")
            continue
        facts = [
            f"{column} is {row[column] or 'empty'}, not {due[column] or 'empty'}"
            for column in shared
            if column not in _PROSE_COLUMNS and not _same_field(row[column], due[column])
        ]
        if facts:
            yield Mismatch(f"{place}: for {_row_name(due, naming)}, {'; '.join(facts)}")
    for due in due_rows.values():
        yield Mismatch(f"{path}: the row for {_row_name(due, naming or columns[:1])} is missing")


def _by_key(
    rows: Iterable[dict[str, str]], naming: Sequence[str]
) -> Iterator[tuple[Any, dict[str, str]]]:
    """Yield each row with a key: the fields that name it, and its number among its namesakes."""
    seen: Counter[tuple[str, ...]] = Counter()
    for row in rows:
        name = tuple(row[column] for column in naming)
        seen[name] += 1
        yield (name, seen[name]), row


def _row_name(row: dict[str, str], naming: Sequence[str]) -> str:
    shown = [column for column in naming if column != "set" or "instance" not in naming]
    return ", ".join(f"{column} {row[column]}" for column in shown if row[column])


def _same_field(packed: str, expected: str) -> bool:
    if packed == expected:
        return True
    return _is_figure(packed) and _is_figure(expected) and _agree(packed, expected)


def _of_schedules(path: str, old: str, new: str) -> Iterator[Mismatch]:
    due = {_run_name(schedule): schedule for schedule in map(json.loads, new.splitlines())}
    for number, line in enumerate(old.splitlines(), 1):
        try:
            packed = json.loads(line)
            run = _run_name(packed)
        except (ValueError, TypeError, KeyError, RecursionError):
            yield Mismatch(f"{path}:{number}: this line is damaged")
            continue
        expected = due.pop(run, {})
        if "activities" not in packed or not packed.items() <= expected.items():
            yield Mismatch(
                f"{path}:{number}: the schedule of {run} is not the one that it recorded"
            )
    for run in due:
        yield Mismatch(f"{path}: the schedule of {run} is missing")


def _run_name(line: dict[str, Any]) -> str:
    run = f"{line['solver']} on {line['instance']}, repeat {line['repeat']}"
    return ", ".join([run, *(f"{key} {line[key]}" for key in _BUDGET_COLUMNS if line.get(key))])


class _Figure(NamedTuple):
    """A field with numbers in a Markdown table, or a whole line of text that has numbers."""

    line: int
    text: str
    name: str  # Its row and column, for a message. It is empty for a line of text.
    exact_places: list[Any]  # Each of these keys identifies the figure's place in a report.
    rough_places: list[Any]  # These keys are shared by more and more other figures.


def _of_markdown(path: str, old: str, new: str) -> Iterator[Mismatch]:
    """Look for each packed figure at the most exact of its places that the runs' report has."""
    due: dict[Any, dict[str, None]] = defaultdict(dict)
    for figure in _figures(new):
        for place in figure.exact_places + figure.rough_places:
            due[place][figure.text] = None
    for figure in _figures(old):
        place = next((p for p in figure.exact_places + figure.rough_places if p in due), None)
        values = due.get(place, {})
        if not values or figure.text in values or any(_agree(figure.text, v) for v in values):
            continue
        where = f"{path}:{figure.line}"
        if not figure.name:
            cause = f"it says {_short(figure.text)}, but the runs give {_short(next(iter(values)))}"
            yield Mismatch(f"{where}: {cause}", is_certain=False)
        elif place in figure.exact_places:
            yield Mismatch(f"{where}: {figure.name} is {figure.text}, not {' or '.join(values)}")
        else:
            cause = f"{figure.name} is {figure.text}, and the runs give no such figure"
            yield Mismatch(f"{where}: {cause}", is_certain=False)


def _figures(markdown: str) -> Iterator[_Figure]:
    title = ""
    headings: list[str] = []
    for number, line in enumerate(map(str.strip, markdown.splitlines()), 1):
        if not line.startswith("|"):
            headings = []
            title = line if line.startswith("#") else title
            if _NUMBER.search(line):
                sentence = _letters(_NUMBER.sub(" number ", line))
                yield _Figure(number, line, "", exact_places=[], rough_places=[sentence])
        elif not headings:
            headings = _fields(line)
        elif not _RULE.fullmatch(line):
            yield from _figures_in_row(number, _fields(line), title=title, headings=headings)


def _figures_in_row(
    line: int, fields: list[str], title: str, headings: list[str]
) -> Iterator[_Figure]:
    leading_texts = takewhile(lambda field: not _is_figure(field), fields)
    label = ", ".join(text for text in leading_texts if text)
    row = _letters(label)
    layout = tuple(map(_letters, headings))
    for heading, column, field in zip(headings, layout, fields, strict=False):
        if _is_figure(field):
            yield _Figure(
                line,
                field,
                name=f"'{heading}' of {label}" if label else f"'{heading}'",
                exact_places=[(_letters(title), row, column), (layout, row, column)],
                rough_places=[(row,), ()],
            )


def _fields(line: str) -> list[str]:
    return [" ".join(field.split()) for field in _BETWEEN_FIELDS.split(line)[1:-1]]


def _letters(text: str) -> str:
    """Return a text without its blanks, escapes and marks, and in lower case."""
    return re.sub(r"[\W_]+", "", text).lower()


def _short(line: str) -> str:
    return repr(" ".join(line.split())[:_MOST_SHOWN])
