"""List the files that `--from` points at. Each is read or downloaded only when it is needed."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from html import unescape
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urljoin, urlsplit

from mrcpsp_bench.formats.text.source import read_bytes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.sets.archives import is_archive, is_hidden, is_web_page, looks_like_archive
from mrcpsp_bench.sets.fetching.download import Downloads, without_credentials
from mrcpsp_bench.sets.files import walk

_LINK = re.compile(r"""<a\s[^>]*?href\s*=\s*["']?([^"'>\s]+)""", re.IGNORECASE)
_MAX_LEVELS = 3


class SourceFile(NamedTuple):
    """A file that may hold instances or a table of a set. `get` returns its path on disk.

    `source` says where the file came from. Reports show it, so it is never an absolute path.
    """

    name: str
    source: str
    get: Callable[[], Path]
    is_archive: bool
    is_named: bool = False  # Whether it was named itself, and not just found in a folder.


def source_files_at(location: str, downloads: Downloads) -> list[SourceFile]:
    """Return the file at a path or a URL, or the files in that folder or on that index page."""
    if re.match("https?://", location, re.IGNORECASE):
        return _files_at_url(location, downloads)
    path = Path(os.path.abspath(location))
    if os.path.isdir(path):
        return [
            SourceFile(
                Path(file).name, f"{path.name}/{inner}", partial(Path, file), is_archive(inner)
            )
            for inner, file in walk(path)
        ]
    if not os.path.exists(path):
        raise InputError(f"--from: {location} is no file, folder, or http or https address")
    return [_named_file(path.name, path.name, path)]


def _named_file(name: str, source: str, path: Path) -> SourceFile:
    try:
        with path.open("rb") as file:
            packed = looks_like_archive(file.read(512))
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None
    return SourceFile(name, source, lambda: path, packed or is_archive(name), is_named=True)


def _file_name(url: str) -> str:
    return re.split(r"[/\\]", unquote(urlsplit(url).path).rstrip("/"))[-1]


def _files_at_url(url: str, downloads: Downloads) -> list[SourceFile]:
    try:
        name = _file_name(url)
    except ValueError as error:
        raise InputError(f"--from: {url} is no valid address: {error}") from None
    path = downloads.get(url, large=is_archive(name))
    single = _named_file(name, without_credentials(url), path)
    if single.is_archive or not is_web_page(read_bytes(path)):
        return [single]
    if files := list(_linked_files(url, downloads, _MAX_LEVELS)):
        return files
    raise InputError(f"{without_credentials(url)}: it is a web page that lists no files")


def _linked_files(url: str, downloads: Downloads, levels: int) -> Iterator[SourceFile]:
    """Yield the files that an index page links to below itself. No other link is followed."""
    folder = url.rstrip("/") + "/"
    page = read_bytes(downloads.get(url)).decode(errors="replace")
    links = set()
    for written in _LINK.findall(page):
        with suppress(ValueError):
            links.add(urljoin(folder, unescape(written)))
    for link in sorted(links):
        name = _file_name(link)
        below = link.startswith(folder) and link != folder and not re.search("[?#]", link)
        if not below or is_hidden(name, folder=link.endswith("/")):
            continue
        if not link.endswith("/"):
            packed = is_archive(name)
            get = partial(downloads.get, link, packed)
            yield SourceFile(name, without_credentials(link), get, packed)
        elif levels > 1:
            with suppress(InputError):
                yield from _linked_files(link, downloads, levels - 1)
