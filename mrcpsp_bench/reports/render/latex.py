"""Render tables as LaTeX that needs no package and fits an article's page at normal font size."""

import math
import re
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

from mrcpsp_bench.reports.render.table import (
    DEFINITIONS,
    LongDefinition,
    Table,
    Value,
    best_entries,
    column_blocks,
    column_groups,
    definitions_of,
    displayed_parts,
    distinct_slugs,
    entry_text,
    is_text,
)

# All widths are in ems. Measured so, the text of the class `article` is narrowest at 12 pt.
_TEXT_WIDTH = 33.0
_COLUMN_GAP = 0.8
_MIN_WRAP_WIDTH = 6
_SAFE_SHARE = 0.9  # A word's width is an estimate, so only this share of a line is counted on.
_MAX_FLOATS = 12  # LaTeX gives up when too many floats wait for a page.
_LINES_PER_PAGE = 34
_MIN_LINES_PER_PAGE = 10  # The lines for rows, however long the notes are.
_HEAD_LINES = 4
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
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # After \\, LaTeX would read them as its options.
    | {'"': r"\texttt{\char34}"}
    | _GREEK
)
_SCIENTIFIC = re.compile(r"([\d.]+)e(-\d+)")
_RULE = r"\noalign{\smallskip}\hline\noalign{\smallskip}"


def to_latex(tables: Sequence[Table], study: str = "") -> str:
    """Return a `table` environment for each table, or for each page of a long table.

    Each label starts with the name of the study, so that a paper can hold several studies. A
    single table is meant for a paper, so it has its definitions. Several share them, at the end.
    """
    is_single = len(tables) == 1
    parts = []
    for part in displayed_parts(tables, repeat_notes=True, with_definitions=is_single):
        notes = [note for note in part.notes if not isinstance(note, LongDefinition)]
        parts.append(part.narrowed()._replace(notes=notes))
    if not study.isascii():  # A label keeps only ASCII, which could leave two names the same.
        study += f" {zlib.crc32(study.encode(errors='replace')):x}"
    labels = distinct_slugs(f"{study} {part.name}" for part in parts)
    floats = [text for pair in zip(parts, labels, strict=True) for text in _floats(*pair)]
    groups = (floats[at : at + _MAX_FLOATS] for at in range(0, len(floats), _MAX_FLOATS))
    text = "\n\\clearpage\n\n".join(map("\n\n".join, groups)) + "\n"
    definitions = definitions_of(tables)
    short = [note for note in definitions if not isinstance(note, LongDefinition)]
    if short and not is_single:
        heading = rf"\clearpage\paragraph*{{{DEFINITIONS}}}"
        text += f"\n{heading}\n{{\\raggedright {_escape(' '.join(short))}\\par}}\n"
    for note in definitions:
        if isinstance(note, LongDefinition):
            breakable = re.sub(r"[(,*+/](?=\S)", r"\g<0>\\allowbreak{}", _escape(note))
            text += f"\n{{\\footnotesize\\raggedright {breakable}\\par}}\n"
    return text


def _escape(text: str) -> str:
    return re.sub("-(?=-)", "-{}", " ".join(text.split()).translate(_ESCAPES))


@lru_cache(maxsize=2**14)
def _width(text: str) -> float:
    """Estimate a text's width in Computer Modern, where a minus is as wide as a plus."""
    text = "0.0 + 10000" if _SCIENTIFIC.fullmatch(text) else re.sub(r"(?<![^ (])-(?=\d)", "+", text)
    return sum(_WIDTH_OF.get(char, 0.76 if char.isupper() else 0.52) for char in text)


def _line_count(text: str, width: float) -> int:
    """Estimate the lines that a text wraps into, assuming that each is at least two thirds full."""
    return 1 if _width(text) <= width else math.ceil(1.5 * _width(text) / width)


def _floats(table: Table, label: str) -> Iterator[str]:
    """Yield a `table` environment for each page of one table. Each page has the notes."""
    texts = [list(map(entry_text, row, table.columns)) for row in table.rows]
    widths, blocks = _layout(table, texts)
    best = best_entries(table)
    entries = [
        [_entry(value, texts[i][at], widths[at], (i, at) in best) for at, value in enumerate(row)]
        for i, row in enumerate(table.rows)
    ]
    notes = " ".join([*table.notes, "The best value of a column is bold."] if best else table.notes)
    page_lines = max(_MIN_LINES_PER_PAGE, _LINES_PER_PAGE - len(notes) // _LETTERS_PER_NOTE_LINE)
    pages = _paginate(table, texts, widths, blocks=blocks, page_lines=page_lines)
    title = _escape(re.sub(r"^(Table \d|Summary)\. ", "", table.title))  # LaTeX numbers them.
    for number, page in enumerate(pages):
        caption = f"{title} (continued)}}" if number else rf"{title}}}\label{{tab:{label}}}"
        pieces = [
            _tabular(table, block, widths, [entries[i] for i in rows]) for block, rows in page
        ]
        lines = [
            r"\begin{table}[htbp]",
            rf"\caption{{{caption}",
            rf"\centering\medskip\setlength{{\tabcolsep}}{{{_COLUMN_GAP / 2}em}}",
            "\n\\par\\medskip\n".join(pieces),
        ]
        if notes:
            note = rf"\parbox{{\linewidth}}{{\footnotesize\raggedright {_escape(notes)}}}"
            lines.append(rf"\par\medskip{note}")
        yield "\n".join([*lines, r"\end{table}"])


def _paginate(
    table: Table,
    texts: list[list[str]],
    widths: list[float],
    blocks: list[list[int]],
    page_lines: int,
) -> list[list[tuple[list[int], list[int]]]]:
    """Return, for each page, the column and row indices of each `tabular` on it.

    A block starts a new page if it does not fit the current one, so that rows that are to be
    compared stay together.
    """
    pages: list[list[tuple[list[int], list[int]]]] = [[]]
    used = 0
    for block in blocks:
        heights = {
            row: max(_line_count(texts[row][at], widths[at]) for at in block)
            for row in table.block_rows(block)
        }
        if used and used + _HEAD_LINES + sum(heights.values()) > page_lines:
            pages.append([])
            used = 0
        rows: list[int] = []
        pages[-1].append((block, rows))
        used += _HEAD_LINES
        for row, height in heights.items():
            if rows and used + height > page_lines:
                rows = []
                used = _HEAD_LINES
                pages.append([(block, rows)])
            rows.append(row)
            used += height
    return pages


def _layout(table: Table, texts: list[list[str]]) -> tuple[list[float], list[list[int]]]:
    """Choose the width of each column, and the blocks that the columns are split into.

    Headings break at their blanks. Text columns wrap as far as that makes the table shorter.
    """
    natural = [
        max(map(_width, [*map(str.strip, _words(column.label)), *(row[at] for row in texts), "0"]))
        * (1.15 if column.best else 1)
        for at, column in enumerate(table.columns)
    ]
    for own in column_groups(table, range(len(natural))):
        longest = max(map(_width, _words(table.columns[own[0]].group)))
        natural[own[-1]] += max(0, longest - _span(natural, own))
    is_wrapped = [is_text(table, at) for at in range(len(natural))]
    table = table._replace(label_columns=table.label_columns or int(not table.narrow))
    choices = []
    for limit in range(int(_TEXT_WIDTH), _MIN_WRAP_WIDTH - 1, -1):
        widths = [min(w, limit) if is_wrapped[at] else w for at, w in enumerate(natural)]
        width_of = partial(_block_width, table, texts, widths)
        blocks = column_blocks(table, width_of, _TEXT_WIDTH)
        excess = max(map(width_of, blocks)) - _TEXT_WIDTH
        heights = [max(map(_line_count, row, widths)) for row in texts]
        lines = sum(_HEAD_LINES + sum(heights[row] for row in table.block_rows(b)) for b in blocks)
        choices.append((max(0, excess), lines, widths, blocks))
    return min(choices, key=lambda choice: choice[:2])[2:]


def _span(widths: list[float], columns: list[int]) -> float:
    return sum(widths[at] for at in columns) + _COLUMN_GAP * (len(columns) - 1)


def _block_width(
    table: Table, texts: list[list[str]], widths: list[float], block: list[int]
) -> float:
    """Return a block's width. A block that leaves out rows may need less room for their names."""
    own = {at: widths[at] for at in block}
    rows = table.block_rows(block)
    if len(rows) < len(texts):
        names = [table.columns[0].label, *(texts[row][0] for row in rows)]
        own[0] = min(own[0], max(map(_width, names)))
    return sum(own.values()) + _COLUMN_GAP * len(block)


def _words(label: str) -> list[str]:
    """Split a heading where a line may break: at a blank, or after a slash between two words.

    Each piece keeps the blank that follows it. No line starts with a percent sign.
    """
    return re.split(r"(?<= )(?!%)|(?<=[a-z]/)(?=[a-z])", label)


def _entry(value: Value, text: str, width: float, bold: bool) -> str:
    if isinstance(value, str):
        if _width(text) <= width:
            return _escape(text)
        words = " ".join(_breakable(word, width) for word in text.split())
        return rf"\parbox[t]{{{width:.1f}em}}{{\raggedright {words}\strut}}"
    power = _SCIENTIFIC.fullmatch(text)
    if power:
        return rf"${float(power[1]):.1f}\times10^{{{int(power[2])}}}$"
    text = text.replace("-", "$-$")
    return re.sub(r"^\S+", r"\\textbf{\g<0>}", text) if bold else text


def _breakable(word: str, width: float) -> str:
    """Escape a word. If it is too long for a line, tell TeX where it may break."""
    if _width(word) <= _SAFE_SHARE * width:
        return _escape(word)
    pieces = re.findall(rf"[^,/_=:-]{{0,{max(8, int(1.4 * width))}}}.", word)
    return r"\allowbreak{}".join(map(_escape, pieces))


def _tabular(table: Table, block: list[int], widths: list[float], rows: list[list[str]]) -> str:
    alignments = {at: "l" if is_text(table, at) else "r" for at in block}
    head = [_heading(table.columns[at].label, widths[at], alignments[at]) for at in block]
    body = [" & ".join(row[at] for at in block) + r" \\" for row in rows]
    opening = r"\begin{tabular}{@{}" + "".join(alignments.values()) + "@{}}"
    lines = [opening, r"\hline\noalign{\smallskip}", *_group_row(table, block, widths)]
    lines += [" & ".join(head) + r" \\", _RULE, *body]
    return "\n".join([*lines, r"\noalign{\smallskip}\hline", r"\end{tabular}"])


def _group_row(table: Table, block: list[int], widths: list[float]) -> list[str]:
    """Return the row that names each group above its columns, and the row of rules under those."""
    names = []
    rules = []
    for own in column_groups(table, block):
        name = table.columns[own[0]].group
        spanning = rf"\multicolumn{{{len(own)}}}{{c}}"
        names.append(f"{spanning}{{{_heading(name, _span(widths, own), 'c')}}}" if name else "")
        rules.append(rf"{spanning}{{\hrulefill}}" if name else "")
    return [" & ".join(names) + r" \\[-1.6ex]", " & ".join(rules) + r" \\"] if any(names) else []


def _heading(label: str, width: float, alignment: str) -> str:
    """Return a column's heading, stacked in as many lines as its width requires."""
    lines: list[str] = []
    for word in _words(label):
        if lines and _width(lines[-1] + word.strip()) <= width:
            lines[-1] += word
        else:
            lines.append(word)
    stacked = r"\\".join(map(_escape, lines))
    if len(lines) == 1:
        return stacked
    return rf"\begin{{tabular}}[b]{{@{{}}{alignment}@{{}}}}{stacked}\end{{tabular}}"
