"""Give the true cause for a file whose layout we do not read, so that none is called damaged.

These functions run only on a file that is refused in any case.
"""

import re
from collections.abc import Callable

from mrcpsp_bench.formats.instances.psplib_sections import title_of
from mrcpsp_bench.formats.text.source import SAVE_AS_CSV, FileError, Source
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.phrases import counted

_NOT_READ = "the file's layout is not supported"
_HEAD_LENGTH = 20_000
_MOST_CUTS = 4
_NUMBERS = re.compile(r"\d+(\s+\d+)*")
_RULE = re.compile(r"[-*=_\s]+")
# Each line of a comment but the last, which may be the header of a table below it.
_COMMENT = re.compile(r"^[ \t]*([$%!*]|//|--|#(?= )).*(?=\n[ \t]*\1)", re.MULTILINE)

# Each cause is keyed by a pattern that is found near the start of such a file.
_MARKS = {
    r"\A\s*\d+\s*\n\s*\d+\s*\n\s*\d+\s*\n\s*\S+\.[ms]m\s*\n": (
        "it lists several projects, as in the MISTA challenge"
    ),
    r"\AERMHDR\t": f"it is a Primavera XER file; {SAVE_AS_CSV}",
    r"\AMPX[,;]": f"it is an MPX file of MS Project; {SAVE_AS_CSV}",
    r"\A\s*<(?s:.*)schemas\.microsoft\.com/project": f"it is MS Project XML; {SAVE_AS_CSV}",
    r"\A\s*<(?s:.*)xmlns\.oracle\.com/Primavera": f"it is Primavera XML; {SAVE_AS_CSV}",
    r"\A\s*<(?s:.*)gantt-divider-location": f"it is a GanttProject file; {SAVE_AS_CSV}",
    r"\A\s*<(!doctype html|html|table)": "it is a web page; save its table as CSV",
    r"\A\s*<(\?xml|project\b)": f"it is XML; {SAVE_AS_CSV}",
    r"\\begin\{(tabular|longtable)": "it is a LaTeX table; save it as CSV",
    r"^ *gantt *$|^@startgantt": "it is a Gantt chart in Mermaid or PlantUML; type it as a table",
    r"^ *\w+ *= *(\[\||array\dd\()|^ *\w+ *= *\[[\d\s,{}]*\] *;": (
        "it is MiniZinc data (.dzn), or data for another modelling language"
    ),
    r"^ *\w+ *= *\{\s*<": "it is OPL data (.dat)",
    r"^ *param +\w+.*:=": "it is AMPL data (.dat)",
    r"^ *language +essence|^ *letting +\w+ *(=|be\b)": "it is Essence data (.param)",
    r"skill.*module|number of skill": "its resources have skills",
    r'^[ "|]{0,9}(activit(y|ies)|tasks?|jobs?)\b[^,;\t|\n]*[,;\t|].*\n(.*\n){0,4}?'
    r'[ "|]{0,9}(durations?|times?)\b.*\d': (
        "the table has a column for each activity; transpose it, so that each activity has a row"
    ),
}


def refuse_marked_layout(source: Source) -> None:
    """Refuse a file that bears the mark of a known but unsupported kind."""
    for mark, cause in _MARKS.items():
        if re.search(mark, source.text[:_HEAD_LENGTH], re.IGNORECASE | re.MULTILINE):
            raise source.error(1, f"{_NOT_READ}: {cause}")


def without_comments(source: Source) -> Source:
    """Empty the lines of a comment in another language, which may quote a table."""
    return source._replace(text=_COMMENT.sub("", source.text))


def refuse_appendix(source: Source, parse: Callable[[Source], Instance], error: FileError) -> None:
    """Refuse a file as a whole instance with more data after it, if that is why `parse` failed.

    Extensions of the problem add their data in this way. It is not ignored, since it may change
    which schedules are valid. An error may lie deep in that data, so the file is cut again at
    each further error.
    """
    if "several projects" in error.cause:
        return
    lines = source.text.split("\n")
    filled = [(number, line) for number, line in source.lines() if not _RULE.fullmatch(line)]
    feature = f" ({error.cause})" if "not supported" in error.cause else ""
    fault = error.line or 0
    for _ in range(_MOST_CUTS):
        rows = [number for number, line in filled if number < fault and _NUMBERS.fullmatch(line)]
        start = next((number for number, _ in filled if rows and number > rows[-1]), None)
        if start is None:
            return
        try:
            parse(source._replace(text="\n".join(lines[: start - 1]) + "\n"))
        except FileError as earlier:
            fault = earlier.line or 0
            continue
        raise source.error(
            start,
            f"the instance is complete, but unsupported data follows from line {start}{feature}; "
            "to solve the instance without that data, remove that line and all below it",
        )


def refuse_unknown_section(source: Source, error: FileError) -> None:
    """Refuse a PSPLIB file by the name of a further section, if the error lies in that section."""
    lines = [(number, line) for number, line in source.lines() if number <= (error.line or 0)]
    rules = [at for at, (_, line) in enumerate(lines) if line.startswith("***")]
    if "not supported" in error.cause or not rules:
        return
    above = [line for _, line in lines[: rules[-1]]]
    block = lines[rules[-1] + 1 :]
    is_unknown = any(map(title_of, above)) and not any(title_of(line) for _, line in block)
    if is_unknown and len(block) > 1 and block[0][1][0].isalpha():
        number, title = block[0]
        cause = f"the section '{title[:40].rstrip(':')}' is not supported"
        raise source.error(number, f"{cause}, or its title is misspelt")


def refuse_other_numbers(source: Source, error: FileError) -> None:
    """Refuse a list of numbers that is laid out otherwise than Patterson's and Boctor's are.

    `error` says why the file could not be read in those formats.
    """
    if _has_stocks(source):
        cause = "it has resources that activities produce and consume"
        raise source.error(1, f"{_NOT_READ}: {cause}")
    line = _start_of_numbered_rows(source)
    if line and "[" not in source.text:
        cause = "its rows start with the activity's number, which Patterson's and Boctor's do not"
        raise source.error(line, f"{_NOT_READ}: {cause}")
    rows = [(number, line.split()) for number, line in source.lines() if _NUMBERS.fullmatch(line)]
    if len(rows) < 4 or "not supported" in error.cause or "limit" in error.cause:
        return
    line, first = rows[0]
    found = f"if it is a damaged file in one of those formats, see line {error.line}: {error.cause}"
    if len(first) != 2:
        cause = (
            f"it begins with a line of {counted(len(first), 'number')}, while Patterson's and "
            "Boctor's formats begin with 2, the numbers of activities and resources"
        )
        raise source.error(line, f"{_NOT_READ}: {cause}; {found}")
    fitting = sum(_is_activity(row, first[1]) for _, row in rows[1:])
    if 2 * fitting < len(rows) - 2 and (error.line or 0) <= rows[3][0]:
        cause = "most of its lines are no activities in Patterson's or Boctor's format"
        raise source.error(line, f"{_NOT_READ}: {cause}; {found}")


def _is_activity(words: list[str], resources: str) -> bool:
    """Tell whether a line has as many numbers as its counts call for, in either format."""
    row = [int(word[:9]) for word in words]
    width = int(resources[:9]) + 1  # A duration and the demands.
    is_patterson = len(row) > width and len(row) == width + 1 + row[width]
    modes_at = row[0] + 1
    is_boctor = len(row) > modes_at and len(row) == modes_at + 1 + row[modes_at] * width
    return is_patterson or is_boctor


def _has_stocks(source: Source) -> bool:
    """Return whether the text is Patterson's format with stocks that are consumed and produced.

    Its first line counts the activities, the renewable resources and the stocks. An activity has
    two numbers for each stock.
    """
    rows = [line.split() for _, line in source.lines()[:3]]
    if len(rows) < 3 or not re.fullmatch(r"\d+ \d{1,3} [1-9]\d{0,2}", " ".join(rows[0])):
        return False
    renewables, stocks = map(int, rows[0][1:])
    return len(rows[1]) == renewables + stocks and len(rows[2]) >= 2 + renewables + 2 * stocks


def _start_of_numbered_rows(source: Source) -> int | None:
    """Return the line where the rows begin to count up from 0 or 1, or None if they do not.

    They must do so for as many rows as the file's first number declares.
    """
    starts = ((number, re.match(r"(\d{1,9})\s", line)) for number, line in source.lines())
    rows = [(number, int(start[1])) for number, start in starts if start]
    run = 0
    for at, (_, number) in enumerate(rows[1:], 1):
        run = run + 1 if run and number == rows[at - 1][1] + 1 else int(number <= 1)
        if run >= max(4, rows[0][1]):
            return rows[at + 1 - run][0]
    return None
