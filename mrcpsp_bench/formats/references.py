"""Tables of optima and best known makespans, as they are published."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from mrcpsp_bench.formats.delimited import Record, find_table
from mrcpsp_bench.formats.numbers import whole_number
from mrcpsp_bench.formats.source import Source

_PSPLIB_INFEASIBLE = 16384
_PSPLIB_HEADER = re.compile(
    r"^\s*par\w*[\s,]+inst\w*[\s,]+makespan.*", re.IGNORECASE | re.MULTILINE
)
_MMLIB = {"instance": ("ref1",), "makespan": ("ubvalue",)}
_PLAIN = {"instance": ("instance", "file"), "makespan": ("makespan",)}
_BOUND = {"lower bound": ("lbvalue", "lowerbound"), "optimum": ("optvalue",)}


class Reference(NamedTuple):
    """The best known makespan and a proved lower bound, or that there is no schedule."""

    makespan: int | None = None
    lower_bound: int | None = None
    infeasible: bool = False


_Entries = Iterator[tuple[int, str, Reference]]


def looks_like_reference_table(source: Source) -> bool:
    """Whether the text has the header of one of the three kinds of table."""
    return _entries(source) is not None


def parse_references(source: Source) -> dict[str, Reference]:
    """The values by instance file, named in lower case with forward slashes."""
    entries = _entries(source)
    if entries is None:
        cause = "not a reference table: expected PSPLIB's, MMLIB's or a CSV of instance,makespan"
        raise source.error(1, cause)
    table: dict[str, Reference] = {}
    for line, name, reference in entries:
        makespan, lower, _ = reference
        if reference == Reference():  # An open instance, or a note.
            continue
        if not name:
            raise source.error(line, "the instance is missing")
        if min(makespan or 0, lower or 0) < 0:
            raise source.error(line, f"{name} has a negative value")
        if makespan is not None and lower is not None and lower > makespan:
            raise source.error(line, f"{name} has a lower bound above its makespan")
        key = name.lower().replace("\\", "/").removeprefix("./")
        if table.setdefault(key, reference) != reference:
            raise source.error(line, f"{name} is listed twice, with different values")
    if not table:
        raise source.error(source.last_line, "the reference table has no values")
    return table


def _entries(source: Source) -> _Entries | None:
    if header := _PSPLIB_HEADER.search(source.text):
        return _psplib_entries(source, header)
    # MMLIB's tables end with a list of the studies that set their records.
    rows = Source(source.name, source.text.partition("# Record sets:")[0])
    for columns in (_MMLIB, _PLAIN):
        if (records := find_table(rows, columns, _BOUND)) is not None:
            return map(_csv_entry, records)
    return None


def _csv_entry(record: Record) -> tuple[int, str, Reference]:
    if record.cells["makespan"].lower() == "infeasible":
        return record.line, record.cells["instance"], Reference(infeasible=True)
    makespan, lower, optimum = map(record.optional_whole, ("makespan", "lower bound", "optimum"))
    if optimum and optimum == makespan:
        lower = optimum
    return record.line, record.cells["instance"], Reference(makespan, lower)


def _psplib_entries(source: Source, header: re.Match[str]) -> _Entries:
    """Row (3, 2) of j20opt.mm is j203_2.mm. Optima come with CPU times, best values with dates."""
    prefix, suffix = _psplib_set(source, source.text[: header.start()])
    proved = "cpu" in header[0].lower()
    header_line = source.text.count("\n", 0, header.end()) + 1
    for line, text in source.lines():
        if line <= header_line or not re.match(r"\S*\d", text):
            continue
        words = re.split(r"[\s,;]+", text)
        if len(words) < 3:
            raise source.error(line, "a row needs a parameter, an instance and a makespan")
        group, number, makespan = (whole_number(source, line, w, "each value") for w in words[:3])
        known = Reference(makespan, makespan if proved else None)
        reference = Reference(infeasible=True) if makespan == _PSPLIB_INFEASIBLE else known
        yield line, f"{prefix}{group}_{number}{suffix}", reference


def _psplib_set(source: Source, preamble: str) -> tuple[str, str]:
    """The prefix and suffix of the set's files, from the table's name or else its preamble."""
    named = r"\b([a-z]\d+)(?:opt|hrs)(\.[ms]m)?"
    for text in (PurePath(source.name).name, preamble):
        if match := re.search(named, text.lower()):
            return match[1], match[2] or ".mm"
    # n0opt.mm gives its set as C15 and its type as N0, so the type goes first.
    for label in ("type", r"instance\s+set"):
        if match := re.search(rf"{label}\s*:\s*([a-z]\d+)", preamble.lower()):
            return match[1], ".sm" if re.search(r"type\s*:\s*sm", preamble.lower()) else ".mm"
    raise source.error(1, "the table does not say which set it is for; name it like j20opt.mm")
