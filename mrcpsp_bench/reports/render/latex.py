"""Tables as LaTeX that needs no package, and fits the text of an article at its normal size."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache

from mrcpsp_bench.reports.render.table import (
    Table,
    best_cells,
    cell_text,
    distinct_slugs,
    fold,
    for_people,
    is_text,
)

# In ems: the width of the class `article` at 12 pt, its narrowest, and the space between columns.
_ROOM, _GUTTER = 33.0, 0.8
_NARROWEST_TEXT = 6
_MOST_WAITING = 12  # LaTeX gives up when too many floats wait for a page.
_LINES_PER_PAGE, _HEAD_LINES = 34, 4
_LETTERS_PER_NOTE_LINE = 80
_WIDTHS = {" .,:;'!|ijl[]": 0.32, "()-ftrI": 0.4, "%&@mwMW+=<>": 0.86}
_WIDTH_OF = {char: width for chars, width in _WIDTHS.items() for char in chars}
_GREEK = {
    char: rf"\ensuremath{{\{name.title() if char.isupper() else name}}}"
    for char in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for name in [unicodedata.name(char).split()[-1].lower().replace("lamda", "lambda")]
}
_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "†": r"\dag{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # After a row's end they would be its options.
    | {'"': r"\texttt{\char34}"}
    | _GREEK
)
_POWER = re.compile(r"([\d.]+)e(-\d+)")
_RULE = r"\noalign{\smallskip}\hline\noalign{\smallskip}"


def to_latex(tables: Sequence[Table]) -> str:
    """A `table` environment for each part, or for each page of a long one."""
    parts = list(for_people(tables, repeat_notes=True))
    labels = distinct_slugs(part.name for part in parts)
    floats = [text for pair in zip(parts, labels, strict=True) for text in _floats(*pair)]
    groups = (floats[at : at + _MOST_WAITING] for at in range(0, len(floats), _MOST_WAITING))
    return "\n\\clearpage\n\n".join(map("\n\n".join, groups)) + "\n"


def _escape(text: str) -> str:
    return re.sub("-(?=-)", "-{}", " ".join(text.split()).translate(_ESCAPES))


@lru_cache(maxsize=2**14)
def _ems(text: str) -> float:
    """About the width of a text in Computer Modern, where a minus is as wide as a plus."""
    text = "0.0 + 10000" if _POWER.fullmatch(text) else re.sub(r"(?<![^ (])-(?=\d)", "+", text)
    return sum(_WIDTH_OF.get(char, 0.76 if char.isupper() else 0.52) for char in text)


def _lines(text: str, width: float) -> int:
    """A wrapped line is ragged, and holds at least two thirds of what it could."""
    return 1 if _ems(text) <= width else math.ceil(1.5 * _ems(text) / width)


def _floats(table: Table, label: str) -> Iterator[str]:
    texts = [list(map(cell_text, row, table.columns)) for row in table.rows]
    widths, blocks = _layout(table, texts)
    best = best_cells(table)
    cells = [
        [_cell(table, i, at, text, widths[at], (i, at) in best) for at, text in enumerate(row)]
        for i, row in enumerate(texts)
    ]
    notes = " ".join([*table.notes, *["The best value of a column is bold."] * bool(best)])
    pages = _pages(texts, widths, blocks, _LINES_PER_PAGE - len(notes) // _LETTERS_PER_NOTE_LINE)
    title = _escape(re.sub(r"^(Table \d|Summary)\. ", "", table.title))  # LaTeX numbers them.
    for number, page in enumerate(pages):
        caption = f"{title} (continued)}}" if number else rf"{title}}}\label{{tab:{label}}}"
        pieces = [_tabular(table, block, widths, [cells[i] for i in rows]) for block, rows in page]
        lines_of_float = [
            r"\begin{table}[htbp]",
            rf"\caption{{{caption}",
            rf"\centering\medskip\setlength{{\tabcolsep}}{{{_GUTTER / 2}em}}",
            "\n\\par\\medskip\n".join(pieces),
        ]
        if notes and page is pages[-1]:
            note = rf"\parbox{{\linewidth}}{{\footnotesize\raggedright {_escape(notes)}}}"
            lines_of_float.append(rf"\par\medskip{note}")
        yield "\n".join([*lines_of_float, r"\end{table}"])


def _pages(
    texts: list[list[str]], widths: list[float], blocks: list[list[int]], room: int
) -> list[list[tuple[list[int], list[int]]]]:
    """The columns and rows of each page's pieces. Rows that are to be compared stay together."""
    pages: list[list[tuple[list[int], list[int]]]] = [[]]
    used = 0
    for block in blocks:
        heights = [max(_lines(row[at], widths[at]) for at in block) for row in texts]
        if used and used + _HEAD_LINES + sum(heights) > room:
            pages, used = [*pages, []], 0
        rows: list[int] = []
        pages[-1].append((block, rows))
        used += _HEAD_LINES
        for row, height in enumerate(heights):
            if rows and used + height > room:
                rows, used = [], _HEAD_LINES
                pages.append([(block, rows)])
            rows.append(row)
            used += height
    return pages


def _layout(table: Table, texts: list[list[str]]) -> tuple[list[float], list[list[int]]]:
    """The width of each column, and the blocks in which the columns stand.

    Headings break at their blanks. Columns of words wrap as far as that makes the table shorter.
    """
    natural = [
        max(map(_ems, [*_words(column.label), *(row[at] for row in texts), "0"]))
        * (1.15 if column.best else 1)
        for at, column in enumerate(table.columns)
    ]
    wordy = {at for at in range(len(natural)) if is_text(table, at)}
    table, choices = table._replace(stub=table.stub or 1), []
    for most in range(int(_ROOM), _NARROWEST_TEXT - 1, -1):
        widths = [min(width, most) if at in wordy else width for at, width in enumerate(natural)]
        spaced = [width + _GUTTER for width in widths]
        blocks = fold(table, spaced, _ROOM)
        excess = max(sum(spaced[at] for at in block) - _ROOM for block in blocks)
        lines = _HEAD_LINES + sum(max(map(_lines, row, widths)) for row in texts)
        choices.append((max(0, excess), len(blocks) * lines, widths, blocks))
    return min(choices, key=lambda choice: choice[:2])[2:]


def _words(label: str) -> list[str]:
    return re.split(r" (?!%)", label)


def _cell(table: Table, row: int, at: int, text: str, width: float, bold: bool) -> str:
    if isinstance(table.rows[row][at], str):
        if _ems(text) <= width:
            return _escape(text)
        # TeX breaks no name or path by itself.
        pieces = [
            r"\allowbreak{}".join(map(_escape, re.findall(r"[^,/_=:]{0,11}.", word)))
            for word in text.split()
        ]
        return rf"\parbox[t]{{{width:.1f}em}}{{\raggedright {' '.join(pieces)}\strut}}"
    if power := _POWER.fullmatch(text):
        return rf"${float(power[1]):.1f}\times10^{{{int(power[2])}}}$"
    text = text.replace("-", "$-$")
    return re.sub(r"^\S+", r"\\textbf{\g<0>}", text) if bold else text


def _tabular(table: Table, block: list[int], widths: list[float], rows: list[list[str]]) -> str:
    sides = "".join("l" if is_text(table, at) else "r" for at in block)
    head = [
        _heading(table.columns[at].label, widths[at], side)
        for at, side in zip(block, sides, strict=True)
    ]
    body = [" & ".join(row[at] for at in block) + r" \\" for row in rows]
    opening = rf"\begin{{tabular}}{{@{{}}{sides}@{{}}}}"
    lines = [opening, r"\hline\noalign{\smallskip}", " & ".join(head) + r" \\", _RULE, *body]
    return "\n".join([*lines, r"\noalign{\smallskip}\hline", r"\end{tabular}"])


def _heading(label: str, width: float, side: str) -> str:
    lines: list[str] = []
    for word in _words(label):
        if lines and _ems(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    stacked = r"\\".join(map(_escape, lines))
    if len(lines) == 1:
        return stacked
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"
