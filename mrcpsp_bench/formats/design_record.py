"""The record of a folder of drawn instances: design.toml and levels.csv.

design.toml holds the settings, and is a --config file for `generate`. levels.csv has a row per
instance file. A further design in the same folder gets design-2.toml, and adds its rows.
"""

import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from mrcpsp_bench.formats.text.delimited import TableRow, find_table, letters, write_csv
from mrcpsp_bench.formats.text.output import explain_write_errors, replace_file
from mrcpsp_bench.formats.text.source import FileError, decode
from mrcpsp_bench.model.errors import InputError, option

LEVELS_FILE = "levels.csv"
Rows = dict[str, dict[str, str]]  # The other fields of each row, by the instance file's name.

_RECORD_NAME = re.compile(r"levels\.csv|design(-\d+)?\.toml")
_COMMENT = "# The design of a set of instances. To draw them again: mrcpsp-bench generate --config"
_COLUMNS = {name: [name] for name in ("file", "design", "feasible")}


def is_design_record(label: str, content: bytes) -> bool:
    """Tell whether a file is part of a record, and so is neither an instance nor a table."""
    if not _RECORD_NAME.fullmatch(label.rpartition("/")[2].lower()):
        return False
    try:
        source = decode(label, content)
        return source.text.startswith(_COMMENT) or find_table(source, _COLUMNS, {}) is not None
    except InputError:
        return False


def read_levels(folder: Path, overwrite: bool) -> Rows:
    """Read the rows that a folder has so far. Another's file of that name needs `overwrite`.

    Every field is kept as text, those in columns that a user has added too.
    """
    path = folder / LEVELS_FILE
    with explain_write_errors(path):
        content = path.read_bytes() if path.exists() else b""
    table = None
    if is_design_record(path.name, content):
        table = find_table(decode(str(path), content), _COLUMNS, {})
    if table is None and content and not overwrite:
        advice = f"add {option('overwrite', True)} to replace it"
        raise InputError(f"{path} exists with other content; {advice}")
    rows = list(table or ())
    if rows and rows[0].header.line > 1 and not overwrite:
        advice = f"remove them, or add {option('overwrite', True)}"
        raise FileError(str(path), 1, f"the lines above the header would be lost; {advice}")
    return {row.fields["file"]: _other_fields(row) for row in rows}


def _other_fields(row: TableRow) -> dict[str, str]:
    fields = {}
    for heading, field in zip(row.header.headings, row.all_fields, strict=False):
        name = letters(heading) if letters(heading) in _COLUMNS else heading
        if name not in ("", "file"):
            fields[name] = field
    return fields


def write_record(
    folder: Path,
    *,
    settings: Mapping[str, Any],
    old: Rows,
    new: Rows,
    columns: Sequence[str],
    overwrite: bool,
) -> None:
    """Write the settings, and add the new rows to the old. Of `columns`, those in use are written.

    Other settings are replaced only with `overwrite`, and only if no row needs them any longer.
    """
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in settings.items()]
    text = "".join([f"{_COMMENT} FILE\n", *lines])
    needed = {row["design"] for file, row in old.items() if file not in new}
    with explain_write_errors(folder):
        for number in count(1):
            path = folder / ("design.toml" if number == 1 else f"design-{number}.toml")
            content = path.read_bytes() if path.exists() else None
            if content is None or content == text.encode():
                break
            if overwrite and path.name not in needed and is_design_record(path.name, content):
                break
    replace_file(path, lambda file: file.write(text))
    rows = old | {
        file: old.get(file, {}) | row | {"design": path.name} for file, row in new.items()
    }
    used = dict.fromkeys(key for row in rows.values() for key in row)
    header = list(dict.fromkeys(["design", "feasible", *(c for c in columns if c in used), *used]))
    fields = ([file, *(row.get(key, "") for key in header)] for file, row in rows.items())
    replace_file(folder / LEVELS_FILE, partial(write_csv, header=["file", *header], rows=fields))
