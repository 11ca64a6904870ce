"""Split a PSPLIB or MMLIB file into its declarations and its sections of rows."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from mrcpsp_bench.formats.text.numbers import parse_row
from mrcpsp_bench.formats.text.source import Source

PROJECTS = "PROJECT INFORMATION"
PRECEDENCE = "PRECEDENCE RELATIONS"
REQUESTS = "REQUESTS/DURATIONS"
AVAILABILITIES = "RESOURCE AVAILABILITIES"

Row = tuple[int, list[int]]

_TITLES = {re.sub(r"\W", "", t): t for t in (PROJECTS, PRECEDENCE, REQUESTS, AVAILABILITIES)}
_DECLARATION = re.compile(
    r"[-\s]*(projects|jobs|renewable|non[- ]?renewable|doubly[- ]?constrained)"
    r"\s*(?:\([^)]*\))?\s*:\s*(\S*\d\S*)",
    re.IGNORECASE,
)
_DECLARED_NAMES = {"P": "projects", "J": "jobs", "R": "R", "N": "N", "D": "D"}
_WORDS = re.compile(r"[^\W_]+")
_LABEL = re.compile(r"\b([RND])\s*(\d{1,9})\b", re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"[+-]?\d")
_TIME_LAGS = re.compile(r"\b(time[-_ ]?)?lags?\b", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"(?<!\S)(\?+|n\.?/?a\.?|nan|none|null|-+)(?!\S)", re.IGNORECASE)
_RULE = "*-=_ \t"


@dataclass
class Section:
    """The rows of numbers under one title, and the resources that its heading names."""

    line: int
    labels: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


@dataclass
class Outline:
    """The declarations and sections of a file.

    `declared` maps projects, jobs, R, N and D to their line and count. `sections` goes by
    title.
    """

    declared: dict[str, tuple[int, int]] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)


def looks_like_psplib(source: Source) -> bool:
    """Return whether the text has one of PSPLIB's opening lines or section titles."""
    mark = r"^\s*(jobs\s*\(incl|file with basedata|precedence\s*relations|requests\s*/\s*dur)"
    return re.search(mark, source.text, re.IGNORECASE | re.MULTILINE) is not None


def read_outline(source: Source) -> Outline:
    """Sort a file's lines into sections. Titles above the data and notes below it are skipped."""
    outline = Outline()
    section: Section | None = None
    rows = None  # The current section's rows; None in PROJECT INFORMATION, which is read apart.
    for number, line in enumerate(map(str.strip, source.text.split("\n")), 1):
        if rows is not None and line[:1].isdigit():
            rows.append((number, parse_row(source, number, line)))
        elif section and _STARTS_WITH_NUMBER.match(line):
            read = _project_row if rows is None else parse_row
            section.rows.append((number, read(source, number, line)))
        elif not line.strip(_RULE) or line.startswith(("#", "//")):
            continue
        elif title := title_of(line):
            if title in outline.sections:
                cause = f"a second {title} section: several projects in one file are not supported"
                raise source.error(number, cause)
            section = outline.sections[title] = Section(number)
            rows = None if title == PROJECTS else section.rows
        elif declaration := _DECLARATION.match(line):
            name = _DECLARED_NAMES[declaration[1][0].upper()]
            count = parse_row(source, number, declaration[2])[0]
            if outline.declared.setdefault(name, (number, count))[1] != count:
                raise source.error(
                    number, f"'{declaration[1]}' was declared with another value above"
                )
        elif section:
            _read_text_line(source, number, line, section)
    _check_not_truncated(source)
    return outline


def _project_row(source: Source, number: int, line: str) -> list[int]:
    """Parse a project's row. A placeholder reads as 0, and so do the last three, unused fields."""
    words = _PLACEHOLDER.sub("0", line).split()
    return parse_row(source, number, " ".join(words[:3])) + [0] * len(words[3:])


@lru_cache(maxsize=256)  # The files of a set share their titles and headings.
def title_of(line: str) -> str | None:
    """Return the title of the section that a line opens, or None if it opens none."""
    return _TITLES.get("".join(_WORDS.findall(line)).upper())


@lru_cache(maxsize=32)
def _heading(line: str) -> tuple[tuple[str, ...], bool, bool]:
    """Return the resources that a line names, whether that is all, and whether it mentions lags."""
    labels = tuple(f"{kind.upper()}{int(k)}" for kind, k in _LABEL.findall(line))
    return labels, not _LABEL.sub("", line).strip(), bool(_TIME_LAGS.search(line))


def _read_text_line(source: Source, number: int, line: str, section: Section) -> None:
    """Read a line of a section that starts with no number: a heading, a note or a damaged row."""
    labels, only_labels, time_lags = _heading(line)
    if time_lags:
        raise source.error(number, "time lags are not supported")
    if not section.rows or only_labels:
        section.labels += labels
    elif sum(word.isdecimal() for word in line.split()) > len(line.split()) / 2:
        parse_row(source, number, line)  # It raises: the row's first number is damaged.


def _check_not_truncated(source: Source) -> None:
    """Refuse a file that is cut within its last number, which would read as a smaller one."""
    if source.text[-1].isdigit() and re.search(r"\*\*\*\s+resource\s*avail", source.text, re.I):
        last = source.text.rpartition("\n")[2]
        if "".join(last.split()).isdecimal():
            cause = "the file may be cut short: it ends in a digit, with no line of asterisks"
            raise source.error(source.last_line, cause)
