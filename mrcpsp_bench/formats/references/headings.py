"""Find the columns of a plain table of results by the words in their headings."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from mrcpsp_bench.formats.references.submissions import NO_VALUE
from mrcpsp_bench.formats.text.delimited import (
    Header,
    TableRow,
    candidate_headers,
    letters,
    rows_below,
    words,
)
from mrcpsp_bench.formats.text.source import FileError, Source
from mrcpsp_bench.model.phrases import listed

VALUE_COLUMNS = ("makespan", "optimum", "lower bound")
UNKNOWN = NO_VALUE | {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity")}
INFEASIBLE = ("infeasible", "unsat")

# A heading names the first of these columns of which it has a word. Likelier words come first.
_WORDS = {
    "solver": ("solver", "algorithm", "method"),
    "status": ("status",),
    "lower bound": ("lower", "lb", "dual"),
    "optimum": ("optimum", "optimal", "opt"),
    "makespan": (
        "makespan",
        "known",
        "upper",
        "ub",
        "bks",
        "bkv",
        "cmax",
        "objective",
        "obj",
        "primal",
        "incumbent",
        "best",
    ),
    "instance": ("instance", "file", "problem", "model", "name"),
}
_FILLERS = ("bound", "value", "val", "solution", "id")
_VOCABULARY = sorted({*_FILLERS}.union(*_WORDS.values()), key=lambda word: (-len(word), word))
_KNOWN_WORD = re.compile(f"({'|'.join(_VOCABULARY)})s?")
# With one of these words, a heading is about a value or an instance, but does not hold it.
_ABOUT = re.compile(
    r"(run|cpu)?time|sec(ond)?s?|ms|cpu|gap|dev(iation)?|percent|pct|ref|source|date|year|by|mean"
    r"|av(era)?ge?|count|iter(ation)?s?|nodes|seed|history|set|size|type|class|group"
)
_USUAL_INSTANCE = {"instance", "file", "filename", "problem"}
_USUAL_VALUE = {"makespan", "bestknown", "upperbound", "ub", "optimum"}
_OF_PROJECTS = re.compile(r"predecess|successor|preced|depend|^start$", re.IGNORECASE)
_ROWS_SEEN = 200


class ValueTable(NamedTuple):
    """A table of results, whose columns are given by their positions."""

    header: Header
    places: dict[str, int]
    ignored: Sequence[int] = ()  # The columns that may hold makespans too.
    unfilled: str = ""  # Why the headings of makespans give none, if they do not.


def find_value_table(source: Source, whole: bool = False) -> ValueTable | None:
    """Return the first header that names an instance and a value, above rows that bear this out.

    Titles, prose and projects have such words too. The usual headings need no such evidence, so
    that a fault in their rows is reported. Only the first rows are seen, unless `whole` is set.
    """
    fallback = None
    for header, named, rows in _possible_tables(source, None if whole else _ROWS_SEEN):
        table = _choose_columns(header, named, rows)
        value_places = [at for column, at in table.places.items() if column in VALUE_COLUMNS]
        first = [rows[0].field(at) for at in value_places]
        if any(_is_value(text) or text.lower() in UNKNOWN for text in first):
            return table
        if _is_usual(header) and fallback is None:
            places = {column: candidates[0] for column, candidates in named.items()}
            fallback = ValueTable(header, places, unfilled=table.unfilled)
    return fallback


def find_unfilled_table(source: Source) -> ValueTable | None:
    """Return a table with no values under its headings of makespans. A sentence is no header."""
    tables = (_choose_columns(*found) for found in _possible_tables(source, None))
    return next((one for one in tables if one.unfilled and one.header.delimiter != " "), None)


def _possible_tables(
    source: Source, most_rows: int | None
) -> Iterator[tuple[Header, dict[str, list[int]], list[TableRow]]]:
    """Yield each header that names an instance and a value, with its columns and its rows."""
    for header in candidate_headers(source, lambda line: bool(_KNOWN_WORD.search(line))):
        named = _named_columns(header)
        if named and (_is_usual(header) or not _is_project(header, named["instance"][0])):
            rows: list[TableRow] = []
            with suppress(FileError):
                rows.extend(islice(rows_below(source, header, {}), most_rows))
            yield header, named, rows


def _is_usual(header: Header) -> bool:
    spelt = set(map(letters, header.headings))
    return bool(spelt & _USUAL_INSTANCE and spelt & _USUAL_VALUE)


@lru_cache(maxsize=256)
def _column_of(heading: str) -> tuple[str, tuple[int, int]] | None:
    """Return the column that a heading names, and its rank among the headings that do."""
    found = _split(letters(heading)) or [
        part for word in words(re.sub(r"\(.*?\)", " ", heading)) for part in _split(word) or [word]
    ]
    # Of the words in parentheses, only those count that name a side, as in "Cmax (LB)".
    found += [w for w in words(heading) if w in ("lb", "lower", "ub", "upper") and w not in found]
    if "%" in heading or "#" in heading or any(map(_ABOUT.fullmatch, found)):
        return None
    if "bound" in found and not {"upper", "ub", "primal"} & {*found}:
        found.append("lower")
    foreign = sum(word == "id" or word not in _VOCABULARY for word in found)
    for column, known in _WORDS.items():
        ranks = [known.index(word) for word in found if word in known]
        if ranks:
            return column, (foreign, 100 * min(ranks) + len(found))
    return None


def _split(text: str) -> list[str]:
    """Split a text such as "bestknownlb" into known words, or return [] if it has anything else."""
    return [] if _KNOWN_WORD.sub("", text) else _KNOWN_WORD.findall(text)


def _named_columns(header: Header) -> dict[str, list[int]]:
    """Return the positions of the headings for each column, the likeliest first.

    The result is empty unless there is one for the instance and one for a value.
    """
    named = enumerate(map(_column_of, header.headings))
    found = [(column, at) for at, column in named if column]
    columns: dict[str, list[int]] = {}
    for (column, _), at in sorted(found):
        columns.setdefault(column, []).append(at)
    return columns if "instance" in columns and columns.keys() & {*VALUE_COLUMNS} else {}


def _is_project(header: Header, instance: int) -> bool:
    """Tell whether a header is a project's. Beside an instance, a duration is that of a run."""
    is_instance = re.search("instance|file|problem|model", letters(header.headings[instance]))
    has_duration = any("duration" in letters(heading) for heading in header.headings)
    return any(map(_OF_PROJECTS.search, header.headings)) or (has_duration and not is_instance)


def _choose_columns(
    header: Header, named: dict[str, list[int]], rows: list[TableRow]
) -> ValueTable:
    """Take the likeliest heading for each column. A column of values must have one."""

    def has(at: int, pattern: str) -> bool:
        return any(re.fullmatch(pattern, row.field(at)) for row in rows)

    def has_values(at: int) -> bool:
        return any(_is_value(row.field(at)) for row in rows)

    def may_hold_makespans(at: int) -> bool:  # A column of 0 and 1 says yes or no.
        return has(at, r"(?![01]([.,]0*)?$)\d.*")

    places: dict[str, int] = {}
    for column, candidates in named.items():
        for at in candidates:
            is_flag = column == "optimum" and not has(at, r"(?i)(?![01]$)[\d.].*|unsat|infeasible")
            if column not in VALUE_COLUMNS or (has_values(at) and not is_flag):
                places.setdefault(column, at)
    # Beside a makespan, "optimal" may count anything, and a wrong optimum would condemn good runs.
    optimum = letters(header.headings[places["optimum"]]) if "optimum" in places else "optimum"
    if "makespan" in places and optimum not in ("optimum", "optvalue"):
        del places["optimum"]
    others = [*named.get("makespan", ()), *named.get("optimum", ())]
    unfilled = ""
    if not places.keys() & {"makespan", "optimum"}:
        unfilled = _describe_unfilled(header, named, rows)
        others = [
            at for at in range(len(header.headings)) if at not in named.get("lower bound", ())
        ]
    ignored = [at for at in sorted({*others} - {*places.values()}) if may_hold_makespans(at)]
    return ValueTable(header, places, ignored=ignored, unfilled=unfilled)


def _describe_unfilled(header: Header, named: dict[str, list[int]], rows: list[TableRow]) -> str:
    """Say what is wrong with the columns of makespans, none of which has a value."""
    makespans = named.get("makespan", [])
    empty = [
        header.headings[at]
        for at in sorted(makespans + named.get("optimum", []))
        if all(row.field(at).lower() in UNKNOWN for row in rows)
    ]
    if len(empty) > 1:
        return f"the columns {listed(empty)} are empty"
    if empty:
        return f"the column {empty[0]} is empty"
    return f"the column {header.headings[makespans[0]]} has no numbers" if makespans else ""


def _is_value(text: str) -> bool:
    return bool(re.match(r"[-+.]{0,2}\d[\d\W_e]*$", text, re.IGNORECASE)) or (
        text.lower() in INFEASIBLE
    )
