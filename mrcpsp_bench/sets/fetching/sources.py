"""List the files that `--from` points at. Each is read or downloaded only when it is needed."""

import logging
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from html import unescape
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urldefrag, urljoin, urlsplit

from requests.utils import requote_uri

from mrcpsp_bench.formats.text.source import read_bytes
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.sets.archives import is_archive, is_hidden, is_web_page, looks_like_archive
from mrcpsp_bench.sets.fetching.download import Downloads, without_credentials
from mrcpsp_bench.sets.fetching.names import is_named_like_data, last_part, name_in_url
from mrcpsp_bench.sets.files import walk
from mrcpsp_bench.sets.references.tables import is_named_like_table

_log = logging.getLogger(__name__)

_LINK = re.compile(r"""<(a|base)\s[^>]*?href\s*=\s*("[^"]*"|'[^']*'|[^>\s]+)""", re.IGNORECASE)
_INDEX_PAGE = re.compile(r"/(index\.(html?|php))?$", re.IGNORECASE)
_MAX_LEVELS = 3
_MAX_UNNAMED_LINKS = 20


class SourceFile(NamedTuple):
    """A file that may hold instances or a table of a set. `get` returns its path on disk.

    `source` says where the file came from. Reports show it, so it is never an absolute path.
    """

    name: str
    source: str
    get: Callable[[], Path]
    is_archive: bool
    is_named: bool = False  # Whether it was named itself, and not just found in a folder.


def source_files_at(location: str, downloads: Downloads, sets: Sequence[str]) -> list[SourceFile]:
    """Return the file at a path or a URL, or the files in that folder or on that index page.

    `sets` has the names of the wanted sets, which tell the links of a page that are worth trying.
    """
    if re.match("https?://", location, re.IGNORECASE):
        return _files_at_url(location, downloads, sets)
    path = Path(os.path.abspath(location))
    if os.path.isdir(path):
        return [
            SourceFile(
                Path(file).name, f"{path.name}/{inner}", partial(Path, file), is_archive(inner)
            )
            for inner, file in walk(path)
        ]
    if not os.path.exists(path):
        cause = "is not a file, a folder, or an http or https address"
        raise InputError(f"{option('from')}: {location} {cause}")
    return [_named_file(path.name, path.name, path)]


def _named_file(name: str, source: str, path: Path) -> SourceFile:
    try:
        with path.open("rb") as file:
            packed = looks_like_archive(file.read(512))
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None
    return SourceFile(name, source, lambda: path, packed or is_archive(name), is_named=True)


def _downloaded_file(url: str, downloads: Downloads) -> SourceFile:
    """Download a file, and name it as the server does, or else as its address does."""
    name = name_in_url(url)
    path, final_url, offered = downloads.get(url, large=is_archive(name))
    file = _named_file(name, without_credentials(url), path)
    names = [last_part(offered), name, name_in_url(final_url)]
    return file._replace(name=next(filter(is_named_like_data, names), names[0] or name))


def _files_at_url(url: str, downloads: Downloads, sets: Sequence[str]) -> list[SourceFile]:
    try:
        single = _downloaded_file(url, downloads)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{option('from')}: {url} is not a valid address: {error}") from None
    if single.is_archive or not is_web_page(read_bytes(single.get())):
        return [single]
    files = []
    unnamed = []
    for link in dict.fromkeys(_links_below(url, downloads, _MAX_LEVELS)):
        name = name_in_url(link)
        if urlsplit(link).query and not is_named_like_data(name):
            unnamed.append(link)
        else:
            get = partial(downloads.path, link, is_archive(name))
            files.append(
                SourceFile(name, without_credentials(link), get, is_archive=is_archive(name))
            )
    files += _unnamed_files(unnamed, downloads, sets)
    if is_named_like_table(single.name) and not any(is_named_like_data(f.name) for f in files):
        return [single]  # It may be a table that is served as a page.
    if not files:
        raise InputError(f"{without_credentials(url)}: it is a web page that lists no files")
    return files


def _unnamed_files(
    links: list[str], downloads: Downloads, sets: Sequence[str]
) -> Iterator[SourceFile]:
    """Download links such as get.php?id=7, since only the answer tells what they lead to.

    If some of the links mention a wanted set, the others are left alone.
    """
    words = "|".join(re.escape(name.partition(".")[0]) for name in sets)
    links = [link for link in links if re.search(rf"\b({words})\b", unquote(link).lower())] or links
    if len(links) > _MAX_UNNAMED_LINKS:
        _log.warning(
            f"Warning: {len(links)} links do not say which file they lead to, and only the first "
            f"{_MAX_UNNAMED_LINKS} are tried. Give the right ones with {option('from')}."
        )
    for link in links[:_MAX_UNNAMED_LINKS]:
        try:
            file = _downloaded_file(link, downloads)
        except InputError as error:
            _log.warning(f"Warning: {error}.")
            continue
        name = file.name if file.is_archive or is_named_like_data(file.name) else f"{file.name}.txt"
        yield file._replace(name=name, is_named=False)


def _links_below(url: str, downloads: Downloads, levels: int) -> Iterator[str]:
    """Yield an index page's links to files in its folder and below. No other link is followed."""
    path, page, _ = downloads.get(url)
    base = page
    links = set()
    for tag, written in _LINK.findall(read_bytes(path).decode(errors="replace")):
        with suppress(ValueError):
            link = requote_uri(urldefrag(urljoin(base, unescape(written.strip("\"' ")))).url)
            if tag.lower() == "a":
                links.add(link)
            elif urlsplit(link).netloc == urlsplit(page).netloc:
                base = link
    folder = urljoin(base, ".")
    for link in sorted(links):
        address = link.partition("?")[0]
        is_index = _INDEX_PAGE.search(address) and not is_named_like_data(name_in_url(link))
        parts = unquote(address.removeprefix(folder)).split("/")
        hidden = is_hidden(parts[-1]) or any(is_hidden(part, folder=True) for part in parts[:-1])
        if hidden or not address.startswith(folder):
            continue
        if not is_index:
            yield link
        elif levels > 1 and len(parts) > 1:  # Other links to this page only sort it anew.
            with suppress(InputError):
                yield from _links_below(link, downloads, levels - 1)
