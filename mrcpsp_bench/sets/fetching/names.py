"""Name downloaded files. A name that comes from a server is never trusted as a path."""

import re
from collections.abc import Container
from itertools import count
from urllib.parse import parse_qsl, unquote, urlsplit

from mrcpsp_bench.sets.archives import is_archive
from mrcpsp_bench.sets.entries import INSTANCE_SUFFIXES
from mrcpsp_bench.sets.references.tables import is_named_like_table

_MAX_LENGTH = 60
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def last_part(path: str) -> str:
    """Return what follows the last slash or backslash of a path, ignoring slashes at its end."""
    return re.split(r"[/\\]", path.rstrip("/"))[-1]


def is_named_like_data(name: str) -> bool:
    """Tell whether a file is named like an archive, an instance or a table."""
    return is_archive(name) or name.lower().endswith(INSTANCE_SUFFIXES) or is_named_like_table(name)


def name_in_url(url: str) -> str:
    """Return the name of the file at an address, which may stand in its path or in its query.

    PSPLIB's ?set=j60&mode=sm&type=lb is j60lb.sm. Any other query becomes a part of the name.
    """
    parts = urlsplit(url)
    name = last_part(unquote(parts.path))
    query = dict(parse_qsl(parts.query))
    named = next(filter(is_named_like_data, [name, *map(last_part, query.values())]), None)
    if named:
        return named
    if query.keys() >= {"set", "mode", "type"}:
        return f"{query['set']}{query['type']}.{query['mode']}"
    return "-".join([name, *query.values()])


def table_file_name(name: str) -> str:
    """Return a harmless name under which a set's folder can keep a table."""
    name = re.sub(r"[^\w.+-]|\.html?$", "", name, flags=re.IGNORECASE)[-_MAX_LENGTH:]
    name = name.strip("._+-") or "table"
    if _WINDOWS_DEVICE.match(name):
        name = f"table-{name}"
    return name if is_named_like_table(name) and not is_archive(name) else f"{name}.txt"


def unused_name(name: str, taken: Container[str]) -> str:
    """Return the name, with a number in front if it is taken. `taken` is in lower case."""
    names = (f"{number}-{name}" if number > 1 else name for number in count(1))
    return next(free for free in names if free.lower() not in taken)
