"""What --from points at, as a list of files that are read only when they are needed."""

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
from mrcpsp_bench.sets.fetching.download import Downloads, shown
from mrcpsp_bench.sets.files import walk

_LINK = re.compile(r"""<a\s[^>]*?href\s*=\s*["']?([^"'>\s]+)""", re.IGNORECASE)
_MOST_LEVELS = 3


class Offer(NamedTuple):
    """A file that may serve a set. Its `source` may be published, so it is no absolute path."""

    name: str
    source: str
    get: Callable[[], Path]
    archive: bool
    chosen: bool = False  # Whether it was named itself, and not just met in a folder.


def offers_at(location: str, downloads: Downloads) -> list[Offer]:
    """The file at a path or a URL, or those in that folder or on that index page."""
    if re.match("https?://", location, re.IGNORECASE):
        return _served(location, downloads)
    path = Path(os.path.abspath(location))
    if os.path.isdir(path):
        return [
            Offer(Path(file).name, f"{path.name}/{inner}", partial(Path, file), is_archive(inner))
            for inner, file in walk(path)
        ]
    if not os.path.exists(path):
        raise InputError(f"--from: {location} is no file, folder, or http or https address")
    return [_single(path.name, path.name, path)]


def _single(name: str, source: str, path: Path) -> Offer:
    try:
        with path.open("rb") as file:
            packed = looks_like_archive(file.read(512))
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None
    return Offer(name, source, lambda: path, packed or is_archive(name), chosen=True)


def _name(url: str) -> str:
    return re.split(r"[/\\]", unquote(urlsplit(url).path).rstrip("/"))[-1]


def _served(url: str, downloads: Downloads) -> list[Offer]:
    try:
        name = _name(url)
    except ValueError as error:
        raise InputError(f"--from: {url} is no valid address: {error}") from None
    path = downloads.get(url, large=is_archive(name))
    single = _single(name, shown(url), path)
    if single.archive or not is_web_page(read_bytes(path)):
        return [single]
    if offers := list(_listed(url, downloads, _MOST_LEVELS)):
        return offers
    raise InputError(f"{shown(url)}: it is a web page that lists no files")


def _listed(url: str, downloads: Downloads, levels: int) -> Iterator[Offer]:
    """The links of an index page that lead below it. No other link is followed."""
    folder = url.rstrip("/") + "/"
    page = read_bytes(downloads.get(url)).decode(errors="replace")
    links = set()
    for written in _LINK.findall(page):
        with suppress(ValueError):
            links.add(urljoin(folder, unescape(written)))
    for link in sorted(links):
        name = _name(link)
        below = link.startswith(folder) and link != folder and not re.search("[?#]", link)
        if not below or is_hidden(name, folder=link.endswith("/")):
            continue
        if not link.endswith("/"):
            packed = is_archive(name)
            yield Offer(name, shown(link), partial(downloads.get, link, packed), packed)
        elif levels > 1:
            with suppress(InputError):
                yield from _listed(link, downloads, levels - 1)
