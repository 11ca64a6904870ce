"""The record of a folder of drawn instances: design.toml and levels.csv.

design.toml holds the settings, and is a --config file for `generate`. levels.csv has a row per
instance file. A further design in the same folder gets design-2.toml, and adds its rows.
"""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.formats.text.output import explain_write_errors, replace_file
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.errors import InputError, option

LEVELS_FILE = "levels.csv"
Rows = dict[str, dict[str, str]]  # The other fields of each row, by the instance file's name.

_RECORD_NAME = re.compile(r"levels\.csv|design(-\d+)?\.toml")
_COMMENT = "# The design of a set of instances. To draw them again: mrcpsp-bench generate --config"
_HEADER = re.compile(r'"?file"?([,;\t])"?design"?\1"?feasible\b')


def is_design_record(label: str, content: bytes) -> bool:
    """Tell whether a file is part of a record, and so is neither an instance nor a table."""
    if not _RECORD_NAME.fullmatch(label.rpartition("/")[2].lower()):
        return False
    try:
        text = decode(label, content).text
    except InputError:
        return False
    return text.startswith(_COMMENT) or bool(_HEADER.match(text))


def read_levels(folder: Path, overwrite: bool) -> Rows:
    """Read the rows that a folder has so far. Another's file of that name needs `overwrite`."""
    path = folder / LEVELS_FILE
    with explain_write_errors(path):
        content = path.read_bytes() if path.exists() else b""
    if is_design_record(path.name, content):
        text = decode(str(path), content).text
        header = _HEADER.match(text)
        if header:
            return _parse_levels(path, text, delimiter=header[1])
    if content and not overwrite:
        advice = f"add {option('overwrite', True)} to replace it"
        raise InputError(f"{path} exists with other content; {advice}")
    return {}


def _parse_levels(path: Path, text: str, delimiter: str) -> Rows:
    """Keep every field as text, those that a user has added too, and drop the empty rows."""
    try:
        table = list(csv.DictReader(io.StringIO(text), delimiter=delimiter, restval=""))
    except csv.Error as error:
        raise InputError(f"{path} is damaged: {error}") from None
    rows = ({key: field for key, field in row.items() if key} for row in table)
    return {row.pop("file"): row for row in rows if "".join(row.values()).strip()}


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
