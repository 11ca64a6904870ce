"""Read TOML configuration files."""

import re
import tomllib
from typing import Any

from mrcpsp_bench.formats.text.source import Source


def parse_config(source: Source) -> dict[str, Any]:
    """Return a TOML file's values by key. A key may be spelled as an option: `stocom-variant`."""
    try:
        document = tomllib.loads(source.text)
    except ValueError as error:
        located = re.fullmatch(r"(.*) \(at line (\d+), (column \d+)\)", str(error))
        if located:
            cause = f"invalid TOML at {located[3]}: {located[1]}"
            raise source.error(int(located[2]), cause) from None
        raise source.error(source.last_line, f"invalid TOML: {error}") from None
    values = {}
    for written, value in document.items():
        key = written.lower().replace("-", "_")
        if key in values:
            raise source.error(line_of_key(source, key), f"{key}: is given twice")
        values[key] = value
    return values


def line_of_key(source: Source, key: str) -> int | None:
    """Return the line that sets a key or opens a table of that name, or None if no line does."""
    pattern = rf"""[\["']*{re.escape(key)}["']?\s*[=\].]"""
    for number, line in source.lines():
        if re.match(pattern, line.lower().replace("-", "_")):
            return number
    return None
