"""Write files whole or not at all, with plain errors for those that cannot be written."""

import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, TextIO

from mrcpsp_bench.model.errors import InputError

PARTIAL_SUFFIX = ".partial"

_TEXT = {"encoding": "utf-8", "errors": "backslashreplace", "newline": ""}
_RENAME_PAUSES = (0.001, 0.005, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # In seconds.
_OPEN_STREAM = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/[^/]+/fd/\d+")


@contextmanager
def explain_write_errors(path: Path | str, advice: str = "") -> Iterator[None]:
    """Turn an `OSError` in this block into an `InputError` that names the path."""
    try:
        yield
    except FileExistsError:
        raise InputError(f"cannot write to {path}: it is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror or error}{advice}") from None


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a file that could not be written afterwards."""
    with explain_write_errors(path):
        if path.is_fifo():  # Opening it would wait for a reader, and closing it would end that.
            return
        if path.exists():
            path.open("ab").close()
        if not _is_stream(path):
            temporary_file(Path(os.path.realpath(path)).parent).close()


def temporary_file(folder: Path) -> BinaryIO:
    """Open a new file in the folder, which is removed when it is closed.

    On Windows, `tempfile` takes a denied access for a clash of names, and retries for hours.
    """
    if sys.platform == "win32":
        flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_BINARY | os.O_TEMPORARY
        return open(os.open(folder / _hidden_name(), flags), "r+b")
    return tempfile.TemporaryFile(dir=folder)  # noqa: TID251


def replace_file(path: Path, writer: Callable[[TextIO], object], advice: str = "") -> None:
    """Write a text file by calling `writer`. If that fails, the old file stays as it was.

    `advice` is added to the error message.
    """
    with explain_write_errors(path, advice), _replacement(path, "t", _TEXT) as file:
        writer(file)


def replace_binary_file(path: Path, writer: Callable[[BinaryIO], object], advice: str = "") -> None:
    """Write a binary file by calling `writer`. If that fails, the old file stays as it was."""
    with explain_write_errors(path, advice), _replacement(path, "b", {}) as file:
        writer(file)


def rename(old: Path, new: Path) -> None:
    """Give a file or folder a new name, in place of any file that has it. Nothing else renames.

    Windows denies the access while a virus scanner or an indexer has either file open, which is
    common just after a write. A share on a Windows server does so too. So a denied rename is
    tried again for a moment.
    """
    for pause in _RENAME_PAUSES:
        try:
            return os.replace(old, new)
        except PermissionError:
            time.sleep(pause)
    return os.replace(old, new)


def sync_folder(folder: Path) -> None:
    """Force a folder's list of names to the disk, so that a power cut undoes no rename in it."""
    with suppress(OSError):  # Windows and some file systems cannot sync a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _hidden_name() -> str:
    return f".{os.urandom(6).hex()}{PARTIAL_SUFFIX}"


def _is_stream(path: Path) -> bool:
    """Return whether the path is a device, a pipe, or a name for a process's open file."""
    return bool(_OPEN_STREAM.fullmatch(path.as_posix())) or (path.exists() and not path.is_file())


@contextmanager
def _replacement(path: Path, kind: str, options: dict[str, Any]) -> Iterator[Any]:
    """Open a hidden file beside the target, and rename it to the target once it is complete.

    A stream cannot be replaced, so it is written to directly.
    """
    file: IO[Any]
    if _is_stream(path):
        with path.open(f"a{kind}", **options) as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    existed = target.exists()
    if existed:
        target.open("ab").close()  # A rename would pass over a read-only file's protection.
    partial = target.with_name(_hidden_name())
    try:
        with partial.open(f"x{kind}", **options) as file:
            if existed:
                with suppress(OSError):  # Some file systems keep no permissions.
                    shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        rename(partial, target)
        sync_folder(target.parent)
    finally:
        with suppress(OSError):
            partial.unlink()
