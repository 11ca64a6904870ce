"""Name the kinds of file that we know but do not read, so that none is refused as damaged."""

import re

from mrcpsp_bench.formats.text.source import SAVE_AS_CSV, Source

_NOT_READ = "the file's layout is not supported"
_HEAD_LENGTH = 20_000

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


def refuse_other_numbers(source: Source) -> None:
    """Refuse a list of numbers that is laid out in a known but unsupported way."""
    if _has_stocks(source):
        cause = "it has resources that activities produce and consume"
        raise source.error(1, f"{_NOT_READ}: {cause}")
    if "[" not in source.text and (line := _start_of_numbered_rows(source)):
        cause = "its rows start with the activity's number, which Patterson's and Boctor's do not"
        raise source.error(line, f"{_NOT_READ}: {cause}")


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
    rows = [(n, int(m[1])) for n, line in source.lines() if (m := re.match(r"(\d{1,9})\s", line))]
    run = 0
    for at, (_, number) in enumerate(rows[1:], 1):
        run = run + 1 if run and number == rows[at - 1][1] + 1 else int(number <= 1)
        if run >= max(4, rows[0][1]):
            return rows[at + 1 - run][0]
    return None
