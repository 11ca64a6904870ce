"""Digests of the user's code, by which a stored run is known to be current."""

import hashlib
import os
from functools import lru_cache


def digest_of(content: bytes) -> str:
    """A short hash."""
    return hashlib.blake2b(content, digest_size=8).hexdigest()


def file_digest(path: str) -> str | None:
    """That of a file as it is now; None if it cannot be read."""
    try:
        stat = os.stat(path)
        return _read(path, stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
    except OSError:
        return None


@lru_cache(maxsize=1024)
def _read(path: str, *_stamp: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.blake2b(digest_size=8)).hexdigest()


def relative_path(path: str, folder: str) -> str:
    """A path as a result folder keeps it, so that the code may be moved as a whole."""
    try:
        return os.path.relpath(path, folder).replace(os.sep, "/")
    except ValueError:  # On another drive.
        return path
