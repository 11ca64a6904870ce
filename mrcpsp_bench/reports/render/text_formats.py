"""Render tables as Markdown, CSV and JSON. `RENDERERS` lists these formats and LaTeX."""

import io
import json
import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.reports.render.latex import to_latex
from mrcpsp_bench.reports.render.table import (
    DEFINITIONS,
    Column,
    Estimate,
    Table,
    Value,
    column_blocks,
    definitions_of,
    displayed_parts,
    entry_text,
    is_text,
)

# An underscore within a word, as in j2010_1, starts no emphasis, and <0.0001 starts no tag.
_MARKDOWN = re.compile(r"[\\`*\[\]>|&~$]|<(?!0\.)|(?<![^\W_])_|_(?![^\W_])")
_TERMINAL_WIDTH = 100
# Beside labels of over 50 characters, a block would hold only a column or two.
_LABEL_SHARE = 0.51


def _escape(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(text.split()))


def _markdown_blocks(table: Table) -> list[str]:
    """Return a table as one Markdown table, or as several if it is too wide for a terminal."""
    import tabulate

    rows = [[_escape(text) for text in map(entry_text, row, table.columns)] for row in table.rows]
    header = [_escape(column.heading) for column in table.columns]
    alignments = ["left" if is_text(table, at) else "right" for at in range(len(header))]
    widths = [3 + max(map(len, texts)) for texts in zip(header, *rows, strict=True)]
    if table.narrow and table.label_columns and sum(widths) >= _TERMINAL_WIDTH:
        return _markdown_blocks(table.narrowed())

    def width_of(block: list[int]) -> int:
        lines = [header, *(rows[number] for number in table.block_rows(block))]
        return sum(3 + max(len(line[at]) for line in lines) for at in block)

    if any(column.group for column in table.columns):
        # Groups of columns are made to be read side by side, so only the sections stand apart.
        cuts = [table.label_columns, *table.sections, len(header)]
        blocks = [[*range(table.label_columns), *range(*ends)] for ends in pairwise(cuts)]
    else:
        blocks = column_blocks(table, width_of, _TERMINAL_WIDTH - 1, _LABEL_SHARE)
    default_padding = tabulate.MIN_PADDING
    if table.label_columns and sum(widths) + default_padding * len(widths) >= _TERMINAL_WIDTH:
        tabulate.MIN_PADDING = 0  # Nothing else makes tabulate drop the blanks beside headings.
    try:
        return [
            tabulate.tabulate(
                [[rows[number][at] for at in block] for number in table.block_rows(block)],
                [header[at] for at in block],
                "pipe",
                disable_numparse=True,
                colalign=[alignments[at] for at in block] if rows else None,
            )
            for block in blocks
        ]
    finally:
        tabulate.MIN_PADDING = default_padding


def to_markdown(tables: Sequence[Table]) -> str:
    """Render tables as Markdown, each with its title above it and its notes below."""

    def bullets(notes: Sequence[str]) -> str:
        return "\n".join(f"- {_escape(note)}" for note in notes)

    blocks = []
    for table in displayed_parts(tables):
        blocks += [f"## {_escape(table.title)}", *_markdown_blocks(table)]
        if table.notes:
            blocks.append(bullets(table.notes))
    definitions = definitions_of(tables)
    if definitions:
        blocks += [f"## {DEFINITIONS}", bullets(definitions)]
    return "\n\n".join(blocks) + "\n"


def to_csv(tables: Sequence[Table]) -> str:
    """Render the main tables as CSV, or all if none is main, with a blank line between them."""
    text = io.StringIO()
    for columns, rows in map(_flatten, [table for table in tables if table.main] or tables):
        if text.tell():
            text.write("\n")
        write_csv(text, [c.label for c in columns], [map(entry_text, row, columns) for row in rows])
    return text.getvalue()


def _flatten(table: Table) -> tuple[list[Column], list[list[Value]]]:
    """Return a table's columns and rows for CSV and JSON.

    Columns are labelled by their keys. A column of estimates becomes three: the value, and the low
    and high ends of its interval.
    """
    columns: list[Column] = []
    rows: list[list[Value]] = [[] for _ in table.rows]
    for at, column in enumerate(table.columns):
        interval = any(isinstance(row[at], Estimate) for row in table.rows)
        key = column.key or column.label
        suffixes = ("", "_low", "_high") if interval else ("",)
        columns += [column._replace(label=key + suffix) for suffix in suffixes]
        for flat, row in zip(rows, table.rows, strict=True):
            value = row[at]
            flat += value if isinstance(value, Estimate) else [value, None, None][: len(suffixes)]
    return columns, rows


def to_json(tables: Sequence[Table], by_name: bool = False) -> str:
    """Render a single table as a JSON list of rows, and several as an object keyed by name.

    The object also holds titles and notes. With `by_name`, a single table gets that form too.
    """
    if len(tables) == 1 and not by_name:
        return json.dumps(_json_rows(tables[0]), indent=1) + "\n"
    named = {}
    for table in tables:
        parts = displayed_parts([table], with_definitions=True)
        notes = [note for part in parts for note in part.notes]
        named[table.name] = {"title": table.title, "rows": _json_rows(table), "notes": notes}
    return json.dumps(named, indent=1) + "\n"


def _json_rows(table: Table) -> list[dict[str, Value]]:
    columns, rows = _flatten(table)
    return [{c.label: _json_value(v, c) for v, c in zip(row, columns, strict=True)} for row in rows]


def _json_value(value: Value, column: Column) -> Value:
    """Return a value for JSON, rounded as it is in CSV."""
    if not isinstance(value, float):
        return value
    return json.loads(entry_text(value, column)) if math.isfinite(value) else None


RENDERERS: dict[str, Callable[[Sequence[Table]], str]] = {
    "md": to_markdown,
    "csv": to_csv,
    "json": to_json,
    "latex": to_latex,
}
