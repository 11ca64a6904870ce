"""Render a report as one HTML page that needs no other file."""

import base64
import io
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape

from mrcpsp_bench.reports.render.plot_style import Plot
from mrcpsp_bench.reports.render.shortening import without_folders
from mrcpsp_bench.reports.render.table import (
    DEFINITIONS,
    Table,
    best_entries,
    column_groups,
    definitions_of,
    displayed_parts,
    entry_text,
    is_text,
)
from mrcpsp_bench.store.manifest import Manifest

_BREAK_AFTER = re.compile(r"[,/](?=[a-z])")
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff;
       max-width: 76rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .6rem; }
.lead { border-left: 4px solid #0072B2; padding: .1rem .8rem; font-weight: 600; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .55rem; border-bottom: 1px solid #d8dde3; text-align: right; }
th { border-bottom: 2px solid #1b1f24; vertical-align: bottom; }
td { white-space: nowrap; vertical-align: top; }
.text { text-align: left; white-space: normal; }
th.group { text-align: center; border-bottom: 1px solid #1b1f24; border-left: .6rem solid #fff; }
th:empty { border: 0; }
.best { font-weight: 700; }
ul, figcaption { color: #4a535e; font-size: .9rem; }
ul { padding-left: 1.2rem; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(27rem, 100%), 1fr));
         column-gap: 3rem; }
figure { margin: 0; }
img { width: 100%; max-width: 31rem; }
"""


def to_html(
    manifest: Manifest,
    key_notes: Sequence[str],
    tables_before: Sequence[Table],
    plots: Iterable[Plot],
    tables_after: Sequence[Table],
    shortened: Callable[[str], str],
) -> str:
    """Return a page of key notes, tables, plots, more tables, and the settings and machines.

    `shortened` puts names in place of the settings' long formulas, which the tables define.
    """
    title = f"mrcpsp-bench {manifest.kind}"
    tables = [_table(part, key_notes) for part in displayed_parts([*tables_before, *tables_after])]
    before_plots = len(list(displayed_parts(tables_before)))
    definitions = definitions_of([*tables_before, *tables_after])
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
        *(f'<p class="lead">{escape(sentence)}</p>' for sentence in key_notes),
        *tables[:before_plots],
        '<div class="plots">',
        *map(_figure, plots),
        "</div>",
        *tables[before_plots:],
        *([f"<h2>{DEFINITIONS}</h2>", _bullets(definitions)] if definitions else []),
        "<h2>How these results were made</h2>",
        _key_values(manifest.parameters, shortened),
    ]
    for machine in manifest.environments:
        parts.append(_key_values({k: v for k, v in machine.items() if k != "versions"}))
        parts.append(_key_values(machine.get("versions", {})))
    parts.append("</body>\n</html>\n")
    # Character references survive whatever encoding a shell redirects the page in.
    return "\n".join(parts).encode("ascii", "xmlcharrefreplace").decode()


def _table(table: Table, shown_notes: Sequence[str]) -> str:
    """Return a table as HTML, without the notes that the top of the page already shows."""
    classes = [' class="text"' if is_text(table, at) else "" for at in range(len(table.columns))]
    best = best_entries(table)

    def row(tag: str, number: int, texts: Iterable[str]) -> str:
        entries = []
        for at, text in enumerate(texts):
            attribute = ' class="best"' if (number, at) in best else classes[at]
            # A solver's long list of parameters may break, so that no column is pushed out.
            html = _BREAK_AFTER.sub(r"\g<0><wbr>", escape(text)) if len(text) > 40 else escape(text)
            entries.append(f"<{tag}{attribute}>{html}</{tag}>")
        return f"<tr>{''.join(entries)}</tr>\n"

    head = row("th", -1, (column.label for column in table.columns))
    if any(column.group for column in table.columns):
        entries = (
            f'<th class="group" colspan="{len(own)}">{escape(table.columns[own[0]].group)}</th>'
            for own in column_groups(table, range(len(table.columns)))
        )
        head = f"<tr>{''.join(entries)}</tr>\n{head}"
    body = "".join(
        row("td", i, map(entry_text, r, table.columns)) for i, r in enumerate(table.rows)
    )
    notes = _bullets(note for note in table.notes if note not in shown_notes)
    grid = f'<div class="wide"><table>\n<thead>{head}</thead><tbody>{body}</tbody></table></div>'
    return f"<h2>{escape(table.title)}</h2>\n{grid}\n{notes}"


def _bullets(notes: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>"


def _figure(plot: Plot) -> str:
    picture = io.BytesIO()
    plot.write(picture, "svg")
    source = "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
    title = escape(plot.title)
    caption = f"<figcaption>{escape(f'{plot.caption} {plot.remark}'.strip())}</figcaption>"
    return f'<figure><h2>{title}</h2>\n<img alt="{title}" src="{source}">{caption}</figure>'


def _key_values(values: dict[str, object], shortened: Callable[[str], str] = str) -> str:
    shown = {
        k: ", ".join(map(str, v)) if isinstance(v, tuple | list) else v for k, v in values.items()
    }
    pairs = (f"{key} = {value}" for key, value in shown.items() if value not in (None, ""))
    return f"<p>{escape(without_folders(shortened('; '.join(pairs))))}</p>"
