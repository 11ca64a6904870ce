"""Write many files to a folder as one step, which neither Ctrl-C nor another command can split."""

import shutil
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from os import urandom
from pathlib import Path

from mrcpsp_bench.formats.text.locking import file_lock
from mrcpsp_bench.formats.text.output import (
    explain_write_errors,
    rename,
    replace_binary_file,
    sync_folder,
)
from mrcpsp_bench.model.errors import InputError, option

_LOCK = ".writing"


class StagedFiles:
    """Files that wait in a hidden folder until `move_in` moves them all to their own.

    Without `overwrite`, a file that exists with other content is an error.
    """

    def __init__(self, folder: Path, stage: Path, overwrite: bool) -> None:
        self._folder = folder
        self._stage = stage
        self._overwrite = overwrite
        self._names: dict[str, None] = {}

    def add(self, name: str, content: bytes) -> Path:
        """Stage a file, and return the path that it will have."""
        replace_binary_file(self._stage / name, lambda file: file.write(content))
        self._check(name)
        self._names[name] = None
        return self._folder / name

    def move_in(self, write_record: Callable[[], None] | None = None) -> None:
        """Move the files to their folder, and call `write_record` while the folder is locked."""
        lock = self._folder / _LOCK
        with explain_write_errors(self._folder), file_lock(lock), _ctrl_c_put_off():
            try:
                for name in self._names:  # Another command may have written it meanwhile.
                    self._check(name)
                if write_record:
                    write_record()
                for name in self._names:
                    rename(self._stage / name, self._folder / name)
                sync_folder(self._folder)
            finally:
                with suppress(OSError):  # On Windows, releasing the lock removes it.
                    lock.unlink()

    def _check(self, name: str) -> None:
        path = self._folder / name
        with explain_write_errors(path):
            if not path.exists():
                return
            if not self._overwrite and path.read_bytes() != (self._stage / name).read_bytes():
                advice = f"add {option('overwrite', True)} to replace it"
                raise InputError(f"{path} exists with other content; {advice}")
            path.open("ab").close()  # A rename would pass over a read-only file's protection.


@contextmanager
def staged_files(folder: Path, overwrite: bool) -> Iterator[StagedFiles]:
    """Yield a place to stage files for a folder. Those that are not moved in are discarded."""
    stage = folder / f".{urandom(6).hex()}.staged"
    try:
        with explain_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            stage.mkdir()
        yield StagedFiles(folder, stage, overwrite)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Let Ctrl-C take effect only at the end of the block. It reaches only the main thread."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    pressed = threading.Event()
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed.is_set():
        signal.raise_signal(signal.SIGINT)
