"""Tables as Markdown, CSV and JSON."""

import io
import json
import math
import re
from collections.abc import Callable, Sequence

from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.reports.render.latex import to_latex
from mrcpsp_bench.reports.render.table import (
    Column,
    Estimate,
    Table,
    Value,
    cell_text,
    fold,
    for_people,
    is_text,
)

# An underscore within a word, as in j2010_1, starts no emphasis.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")
_TERMINAL_WIDTH = 100


def _escape(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(text.split()))


def _grids(table: Table) -> list[str]:
    """The table in one block or, if it may be folded and is too wide, in several."""
    import tabulate

    rows = [[_escape(text) for text in map(cell_text, row, table.columns)] for row in table.rows]
    header = [_escape(column.label) for column in table.columns]
    sides = ["left" if is_text(table, at) else "right" for at in range(len(header))]
    widths = [3 + max(map(len, texts)) for texts in zip(header, *rows, strict=True)]
    usual = tabulate.MIN_PADDING
    if table.stub and sum(widths) + usual * len(widths) >= _TERMINAL_WIDTH:
        tabulate.MIN_PADDING = 0  # Its only way to leave out the blanks beside each heading.
    try:
        return [
            tabulate.tabulate(
                [[row[at] for at in block] for row in rows],
                [header[at] for at in block],
                "pipe",
                disable_numparse=True,
                colalign=[sides[at] for at in block] if rows else None,
            )
            for block in fold(table, widths, _TERMINAL_WIDTH - 1)
        ]
    finally:
        tabulate.MIN_PADDING = usual


def to_markdown(tables: Sequence[Table]) -> str:
    """Each table under its title and above its notes."""
    blocks = []
    for table in for_people(tables):
        blocks += [f"## {_escape(table.title)}", *_grids(table)]
        if table.notes:
            blocks.append("\n".join(f"- {_escape(note)}" for note in table.notes))
    return "\n\n".join(blocks) + "\n"


def to_csv(tables: Sequence[Table]) -> str:
    """The main tables, a blank line apart. An interval becomes two more columns."""
    return "\n".join(map(_csv, [table for table in tables if table.main] or tables))


def _flat(table: Table) -> tuple[list[Column], list[list[Value]]]:
    """The table for programs: columns are labelled by their keys, and an interval takes three."""
    columns: list[Column] = []
    rows: list[list[Value]] = [[] for _ in table.rows]
    for at, column in enumerate(table.columns):
        interval = any(isinstance(row[at], Estimate) for row in table.rows)
        key, ends = column.key or column.label, ("", "_low", "_high") if interval else ("",)
        columns += [column._replace(label=key + end) for end in ends]
        for cells, row in zip(rows, table.rows, strict=True):
            value = row[at]
            cells += value if isinstance(value, Estimate) else [value, None, None][: len(ends)]
    return columns, rows


def _csv(table: Table) -> str:
    columns, rows = _flat(table)
    text = io.StringIO()
    write_csv(text, [c.label for c in columns], [list(map(cell_text, r, columns)) for r in rows])
    return text.getvalue()


def to_json(tables: Sequence[Table], by_name: bool = False) -> str:
    """One table as a list of rows. Several, or any with `by_name`, as an object with notes."""
    if len(tables) == 1 and not by_name:
        return json.dumps(_objects(tables[0]), indent=1) + "\n"
    named = {t.name: {"title": t.title, "rows": _objects(t), "notes": _notes(t)} for t in tables}
    return json.dumps(named, indent=1) + "\n"


def _notes(table: Table) -> list[str]:
    return [note for part in for_people([table]) for note in part.notes]


def _objects(table: Table) -> list[dict[str, Value]]:
    columns, rows = _flat(table)
    return [{c.label: _datum(v, c) for v, c in zip(row, columns, strict=True)} for row in rows]


def _datum(value: Value, column: Column) -> Value:
    """What the CSV cell says, as a number where it is one."""
    if not isinstance(value, float):
        return value
    return json.loads(cell_text(value, column)) if math.isfinite(value) else None


RENDERERS: dict[str, Callable[[Sequence[Table]], str]] = {
    "md": to_markdown,
    "csv": to_csv,
    "json": to_json,
    "latex": to_latex,
}
