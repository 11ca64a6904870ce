"""Open a supplement, however it was repacked or unpacked on its way to the referee.

The index says which files belong to the supplement. Any other file is a stray: it is named, but it
is not unpacked, so it cannot affect a check or a rerun.
"""

import os
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from mrcpsp_bench.formats.text.source import FileError, read_bytes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.phrases import some_of
from mrcpsp_bench.running.external.digests import with_line_ends
from mrcpsp_bench.sets import archives
from mrcpsp_bench.store.manifest import MANIFEST, TOOL
from mrcpsp_bench.supplement.archive import (
    INDEX,
    Files,
    Index,
    file_hash,
    file_mode,
    parse_index,
    portable,
)

_Readers = dict[str, Callable[[], bytes]]  # For each path, a function that reads the file.

_MOST_INNER_ARCHIVES = 20


@dataclass(frozen=True)
class Supplement:
    """An opened supplement, whose files are also in a temporary folder."""

    name: str
    index: Index
    files: Files  # Those of the index's files that were found, under the index's paths.
    strays: list[str]
    folder: Path


@contextmanager
def open_supplement(path: Path) -> Iterator[Supplement]:
    """Read a supplement from an archive or a folder, and unpack it while the block lasts."""
    name = str(path)
    readers = _folder_readers(path) if path.is_dir() else _archive_readers(path)
    _open_wrappers(name, readers)
    index_path = _outermost_index(name, readers)
    index = parse_index(name, readers.pop(index_path)())
    top = index_path.removesuffix(INDEX)
    files = _take_listed_files(index, top, readers)
    strays = sorted(stray.removeprefix(top) for stray in readers)
    with TemporaryDirectory(prefix="mrcpsp-bench-", ignore_cleanup_errors=True) as folder:
        _unpack(name, files, Path(folder))
        yield Supplement(name, index, files=files, strays=strays, folder=Path(folder))


def _archive_readers(path: Path, content: bytes | None = None) -> _Readers:
    files = archives.read_archive_verbatim(path, content)
    return {inner: partial(files.__getitem__, inner) for inner in files}


def _folder_readers(folder: Path) -> _Readers:
    """List a folder's files under the limits of an archive. A file counts only if it is read."""
    limit = f"{archives.MAX_UNPACKED_BYTES // 2**20} MiB or {archives.MAX_MEMBERS:,} files"
    too_large = FileError(str(folder), None, f"the folder exceeds the limit of {limit}")
    bytes_left = archives.MAX_UNPACKED_BYTES

    @cache
    def read(file: Path) -> bytes:
        nonlocal bytes_left
        bytes_left -= file.stat().st_size
        if bytes_left < 0:
            raise too_large
        return read_bytes(file)

    if (folder / MANIFEST).is_file() and not (folder / INDEX).is_file():
        raise InputError(f"{folder} is a result folder, so it needs --against BASELINE")
    readers: _Readers = {}
    for parent, _, names in os.walk(folder):
        for file in filter(os.path.isfile, (Path(parent, name) for name in names)):
            readers[file.relative_to(folder).as_posix()] = partial(read, file)
        if len(readers) > archives.MAX_MEMBERS:
            raise too_large
    return readers


def _open_wrappers(name: str, readers: _Readers) -> None:
    """Replace inner archives by their files, level by level, until an index is among the files."""
    opened = 0
    unpacked_bytes = 0
    errors: dict[str, FileError] = {}
    while not _indexes(readers):
        inner = [path for path in readers if _is_inner_archive(path) and path not in errors]
        if not inner and errors:
            raise next(iter(errors.values()))
        if not inner:
            cause = f"it has no {INDEX}; write one with: {TOOL} report DIR --out supplement.zip"
            raise InputError(f"{name} is not a supplement: {cause}")
        for path in inner:
            if opened == _MOST_INNER_ARCHIVES or unpacked_bytes > archives.MAX_UNPACKED_BYTES:
                raise InputError(f"{name} holds too much; name the archive that is the supplement")
            opened += 1
            try:
                members = _archive_readers(Path(name, path), readers[path]())
            except FileError as error:  # It matters only if no other archive is the supplement.
                errors[path] = error
                continue
            unpacked_bytes += sum(len(read()) for read in members.values())
            del readers[path]
            readers.update({f"{path}/{member}": read for member, read in members.items()})


def _indexes(readers: _Readers) -> list[str]:
    return [path for path in readers if PurePosixPath(path).name == INDEX]


def _outermost_index(name: str, readers: _Readers) -> str:
    found = _indexes(readers)
    least_depth = min(path.count("/") for path in found)
    outermost = sorted(path for path in found if path.count("/") == least_depth)
    if len(outermost) > 1:
        places = some_of(path.removesuffix(f"/{INDEX}") for path in outermost)
        raise InputError(f"{name} holds several supplements ({places}); check one at a time")
    return outermost[0]


def _is_inner_archive(path: str) -> bool:
    """Tell whether a file is an archive, and not the file `._NAME` that macOS keeps beside one."""
    return archives.is_archive(path) and not PurePosixPath(path).name.startswith("._")


def _take_listed_files(index: Index, top: str, readers: _Readers) -> Files:
    """Remove the index's files from `readers`, and return them under the index's paths.

    `top` is the folder that holds the index. Tools respell a name that is not ASCII in too many
    ways to list, so such a file is also recognised by its digest.
    """
    files = Files()
    spellings = {_plain_spelling(path): path for path in readers}
    for path, digest in index.files.items():
        found = top + path if top + path in readers else spellings.get(_plain_spelling(top + path))
        if found in readers:
            files[path] = _as_packed(readers.pop(str(found))(), digest)
    respelled = [path for path in index.files if path not in files and not path.isascii()]
    suffixes = {PurePosixPath(path).suffix for path in respelled}
    candidates = [path for path in readers if PurePosixPath(path).suffix in suffixes]
    by_digest = _by_digest({path: readers[path] for path in candidates})
    for path in respelled:
        digest = index.files[path]
        if by_digest.get(digest):
            files[path] = readers.pop(by_digest[digest].pop())()
    return files


def _plain_spelling(path: str) -> str:
    """Return a path as a file system sees it that ignores case and decomposes accents."""
    return unicodedata.normalize("NFC", path).casefold()


def _by_digest(readers: Mapping[str, Callable[[], bytes]]) -> dict[str, list[str]]:
    paths: dict[str, list[str]] = {}
    for path, read in readers.items():
        paths.setdefault(file_hash(read()), []).append(path)
    return paths


def _as_packed(content: bytes, digest: str) -> bytes:
    """Undo a change of a file's line ends, such as Git for Windows makes."""
    if file_hash(content) == digest:
        return content
    others = (with_line_ends(content, line_end) for line_end in (b"\n", b"\r\n"))
    return next((other for other in others if file_hash(other) == digest), content)


def _unpack(name: str, files: Files, folder: Path) -> None:
    for path, content in files.items():
        parts = PurePosixPath(path)
        if portable(path) != path or parts.is_absolute() or ".." in parts.parts:
            raise FileError(name, None, f"its file {path!r} has a forbidden name")
        file = folder / path
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
            file.chmod(file_mode(content) & 0o777)
        except OSError as error:
            cause = f"its file {path!r} cannot be unpacked: {error.strerror}"
            raise FileError(name, None, cause) from None
