"""Observe which of the user's files their Python reads, by means of an audit hook (PEP 578).

The hook sees each file that Python itself opens, which includes the modules that it loads, and
each folder that it lists. Of other processes and of compiled libraries it sees only the files that
are handed to `subprocess`, `ctypes` or `sqlite3`.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import source_from_cache
from itertools import islice
from types import FrameType
from typing import Any

from mrcpsp_bench.jit.backend import OFF, backend
from mrcpsp_bench.jit.cache import cache_folder
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.running.external.digests import (
    ABSENT,
    UNKNOWN,
    is_result_folder,
    path_digest,
    relative_path,
)
from mrcpsp_bench.running.external.named_files import BECAME
from mrcpsp_bench.running.external.user_files import Base
from mrcpsp_bench.running.external.user_modules import is_users_file

# A solver may read a file once and use it in every run, so each run's record repeats the first
# files that its process read. The limit is for a solver that has a file for each instance.
_MOST_REPEATED = 32
_SYSTEM_FOLDERS = (
    *("/dev", "/proc", "/sys", "/etc", "/private/etc", "/System", "/Library"),
    *("/bin", "/sbin", "/lib", "/lib64", "/usr/bin", "/usr/sbin", "/usr/lib", "/usr/lib64"),
    *("/usr/share", "/usr/local/share", "/var/cache", "~/.cache", "~/Library/Caches"),
)
_NUMBA_CACHE_SUFFIXES = (".nbi", ".nbc")
# These modules read files for tracebacks and in search of packages, and not for the solver.
_INCIDENTAL_READERS = ("linecache", "zipimport", "importlib.metadata", is_users_file.__module__)
_ONLY_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_EXCL

_Stamp = tuple[int, int, int, int]
_watching: list["Observer"] = []


@dataclass
class _Input:
    """A file or folder as the solver first found it."""

    key: str
    stamp: _Stamp | None  # None means that nothing was there.
    is_output: bool = False  # Whether it was made during a run.
    may_be_written: bool = False  # Whether a change is the solver's own doing.
    digest: str | None = None  # It is computed at the end of the run, off the clock.


class Observer:
    """What one solver has read in this process."""

    def __init__(self, solver_folder: str) -> None:
        self._solver_folder = solver_folder
        self._working_folder = os.getcwd()
        self._foreign_folders = _foreign_folders(solver_folder, self._working_folder)
        self._foreign_threads = set(threading.enumerate()) - {threading.current_thread()}
        self._inputs: dict[str, _Input] = {}
        self._used_in_run: dict[str, _Input] = {}
        self._written: set[str] = set()
        self._began = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Note the files that the block uses."""
        _install_hook()
        self._began = time.time_ns()
        _watching.append(self)
        try:
            yield
        finally:
            _watching.remove(self)

    def record(self) -> dict[str, str]:
        """Return the record of the run that has just ended, as `user_files` reads it."""
        used = dict(islice(self._inputs.items(), _MOST_REPEATED)) | self._used_in_run
        self._used_in_run = {}
        record = {}
        with off_the_clock():
            for path, file in used.items():
                stamp = _stamp(path)
                if stamp is None and file.stamp is not None and file.digest is None:
                    del self._inputs[path]  # It was a temporary file.
                else:
                    record[file.key] = _recorded_digest(path, file, stamp)
        return record

    def note_module(self, path: str) -> None:
        """Note a module's file as the user's, even if it is compiled or lies among libraries."""
        self._inputs.setdefault(path, _Input(self.key_of_module(path), _stamp(path)))
        self._used_in_run[path] = self._inputs[path]

    def key_of_module(self, path: str) -> str:
        """Return the key that a module's file has in a record."""
        return Base.SOLVER + relative_path(path, self._solver_folder)

    def _on_open(self, given: Any, mode: str | None, flags: int) -> None:
        if isinstance(given, int):
            return
        name = os.fsdecode(given)
        if flags & _ONLY_WRITING:
            self._note_writing(name)
        elif "__pycache__" in name:
            self._note_reading(source_from_cache(name))
        elif mode is not None or os.path.isfile(name):  # `os.open` may start from another folder.
            self._note_reading(name, may_be_written=bool(flags & os.O_RDWR))

    def _on_rename(self, _source: Any, target: Any, *_folders: int) -> None:
        self._note_writing(os.fsdecode(target))

    def _on_listing(self, given: Any) -> None:
        if given is None or isinstance(given, int):
            return
        name = os.fsdecode(given)
        path = os.path.abspath(name)
        # All kinds of files come and go in these folders, such as the study's own.
        is_busy = path in (self._working_folder, os.path.normpath(self._solver_folder))
        if not (is_busy or is_result_folder(path) or _is_called_by(("importlib._bootstrap",))):
            self._note_reading(name, is_listing=True)

    def _on_process(self, _executable: Any, words: Any, folder: Any, _environment: Any) -> None:
        if isinstance(words, str):  # On Windows, the words are already joined.
            words = [word.strip('"') for word in words.split()]
        for word in words:
            self._on_handed_over(os.path.join(os.fsdecode(folder or ""), os.fsdecode(word)))

    def _on_handed_over(self, given: Any) -> None:
        if os.path.isfile(given):
            self._note_reading(os.fsdecode(given), may_be_written=True)

    def _note_writing(self, name: str) -> None:
        path = os.path.abspath(name)
        if path in self._inputs:
            self._inputs[path].may_be_written = True
        else:
            self._written.add(path)
        if os.path.dirname(path) in self._inputs:
            self._inputs[os.path.dirname(path)].may_be_written = True

    def _note_reading(
        self, name: str, may_be_written: bool = False, is_listing: bool = False
    ) -> None:
        path = os.path.abspath(name)
        if path not in self._inputs:
            if path in self._written or not self._is_users(path):
                return
            stamp = _stamp(path)
            is_ordinary = os.path.isdir(path) if is_listing else os.path.isfile(path)
            if stamp is not None and not is_ordinary:  # It is a pipe or a device.
                return
            is_new = stamp is not None and self._began < stamp[-1] <= time.time_ns()
            key = self._key(name) + ("/" if is_listing else "")
            self._inputs[path] = _Input(key, stamp, is_output=is_new)
        self._inputs[path].may_be_written |= may_be_written
        self._used_in_run[path] = self._inputs[path]

    def _is_users(self, path: str) -> bool:
        is_foreign = os.path.normcase(path + os.sep).startswith(self._foreign_folders)
        if is_foreign or path.endswith(_NUMBA_CACHE_SUFFIXES):
            return False
        return not _is_called_by(_INCIDENTAL_READERS) and is_users_file(path + os.sep)

    def _key(self, name: str) -> str:
        if os.path.isabs(name) or os.getcwd() != self._working_folder:
            return Base.SOLVER + relative_path(name, self._solver_folder)
        return Base.WORKING + relative_path(name, self._working_folder)


_HANDLERS: dict[str, Callable[..., None]] = {
    "open": Observer._on_open,
    "os.rename": Observer._on_rename,
    "os.listdir": Observer._on_listing,
    "os.scandir": Observer._on_listing,
    "subprocess.Popen": Observer._on_process,
    "ctypes.dlopen": Observer._on_handed_over,
    "sqlite3.connect": Observer._on_handed_over,
}


@cache
def _install_hook() -> None:
    """Add the hook once. Python cannot remove it, so it is idle while no observer watches."""
    sys.addaudithook(_hook)


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _HANDLERS:
        return
    for observer in tuple(_watching):
        if threading.current_thread() not in observer._foreign_threads:
            # An error here would abort the solver's call, which refuses a bad path by itself.
            with suppress(OSError, TypeError, ValueError):
                _HANDLERS[event](observer, *arguments)


def _recorded_digest(path: str, file: _Input, stamp: _Stamp | None) -> str:
    """Return a file's digest, or "before>after" if it has changed, or ">after" for an output."""
    if stamp == file.stamp and not file.is_output:
        if file.digest is None:
            file.digest = path_digest(path)
        return file.digest
    if file.digest is None:
        file.digest = ABSENT if file.stamp is None else UNKNOWN
    if file.is_output or file.may_be_written:
        return BECAME + UNKNOWN  # A log may be too long to hash after every run.
    present = path_digest(path)
    return present if present == file.digest else file.digest + BECAME + present


def _stamp(path: str) -> _Stamp | None:
    """Return facts that change when a file does. The last is the time of its latest change."""
    try:
        facts = os.stat(path)
    except OSError:
        return None
    return facts.st_ino, facts.st_size, facts.st_ctime_ns, facts.st_mtime_ns


def _foreign_folders(*users_folders: str) -> tuple[str, ...]:
    """Return the folders of the system, of Python and of caches, unless the user works in them."""

    def prefix(folder: object) -> str:
        return os.path.normcase(os.path.join(os.path.abspath(os.path.expanduser(str(folder))), ""))

    kernels = None if backend() == OFF else cache_folder()
    others = sys.prefix, sys.base_prefix, os.environ.get("SYSTEMROOT"), kernels
    candidates = map(prefix, filter(None, (*_SYSTEM_FOLDERS, *others)))
    own = list(map(prefix, users_folders))
    return tuple(top for top in candidates if not any(place.startswith(top) for place in own))


def _is_called_by(modules: tuple[str, ...]) -> bool:
    """Tell whether one of these modules made the audited call, by way of Python's own at most."""
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        name = str(frame.f_globals.get("__name__"))
        if name.startswith(modules):
            return True
        if name != __name__ and name.partition(".")[0] not in sys.stdlib_module_names:
            return False
        frame = frame.f_back
    return False
