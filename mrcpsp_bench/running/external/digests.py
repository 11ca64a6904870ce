"""Digests of the user's code and files, which show whether a stored run is still current."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

ABSENT = ""  # The digest of a file that does not exist.
UNKNOWN = "?"  # The digest of something that was not hashed.
_MOST_TEXT_BYTES = 2**24


def digest_of(content: bytes) -> str:
    """Return a short hash of the bytes."""
    return hashlib.blake2b(content, digest_size=8).hexdigest()


def file_digest(path: str) -> str | None:
    """Return the digest of a file as it is now, or None if it cannot be read."""
    try:
        stat = os.stat(path)
        return _hash_file(path, stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
    except OSError:
        return None


@lru_cache(maxsize=1024)
def _hash_file(path: str, *_stamp: int) -> str:
    """Hash a file. `_stamp` is part of the cache's key, so a changed file is read again."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.blake2b(digest_size=8)).hexdigest()


def content_digest(path: str) -> str | None:
    """Hash a file, and a text file whatever its line ends, which Git for Windows changes."""
    try:
        if os.path.getsize(path) > _MOST_TEXT_BYTES:
            return file_digest(path)
        with open(path, "rb") as file:
            content = file.read()
    except OSError:
        return None
    return digest_of(content if b"\0" in content else content.replace(b"\r\n", b"\n"))


def path_digest(path: str) -> str:
    """Return the digest of a file's content, or of the names in a folder, or else ABSENT."""
    if os.path.isfile(path):
        return content_digest(path) or ABSENT
    with suppress(OSError):
        names = [name for name in os.listdir(path) if not is_incidental(os.path.join(path, name))]
        return digest_of(ascii(sorted(names)).encode())
    return ABSENT


def is_result_folder(path: str) -> bool:
    """Tell whether the bench keeps a study at this path."""
    files = (os.path.join(path, name) for name in ("manifest.json", "journal.jsonl"))
    return all(map(os.path.isfile, files))


def is_incidental(path: str) -> bool:
    """Tell whether an entry of a solver's folder is hidden, a cache or a result folder."""
    name = os.path.basename(path)
    return name.startswith(".") or name == "__pycache__" or is_result_folder(path)


def relative_path(path: str, folder: str) -> str:
    """Return a path relative to a solver's folder, so that results stay valid if that moves."""
    try:
        return os.path.relpath(path, folder).replace(os.sep, "/")
    except ValueError:  # On another drive.
        return path


def with_line_ends(content: bytes, line_end: bytes) -> bytes:
    """Return a text as it would be if it had been saved with these line ends."""
    plain = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return plain if line_end == b"\n" else plain.replace(b"\n", line_end)


def other_digests(digest: str, digest_with: Callable[[bytes], str]) -> tuple[str, ...]:
    """Return the digests that a text would have with the line ends of Linux and of Windows."""
    return tuple(sorted({digest_with(b"\n"), digest_with(b"\r\n")} - {digest}))
