"""The cache of compiled kernels on disk. A fault here costs a compilation, and nothing else."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

from mrcpsp_bench.formats.text.locking import file_lock
from mrcpsp_bench.formats.text.output import temporary_file
from mrcpsp_bench.jit.backend import backend, numba_version
from mrcpsp_bench.jit.dependencies import describe
from mrcpsp_bench.jit.machine_code import describe_target

_log = logging.getLogger(__name__)

_LAYER = Path(__file__).resolve().parent
_DIGEST_BYTES = 8
_listener: ContextVar[Callable[[], None] | None] = ContextVar("listener", default=None)


def _digest(content: bytes) -> bytes:
    return blake2b(content, digest_size=_DIGEST_BYTES).digest()


def _compiler_digest() -> bytes:
    return _digest(b"".join(path.read_bytes() for path in sorted(_LAYER.rglob("*.py"))))


_COMPILER_AS_IMPORTED = _compiler_digest()


@cache
def cache_folder() -> Path | None:
    """Return the first writable folder for this compiler and processor; None if there is none.

    Machines that share a home folder thus share code and locks only with their own kind.
    """
    checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK")
    identity = _COMPILER_AS_IMPORTED, numba_version(), describe_target(), checks_bounds
    for root in _roots():
        folder = root / f"kernels-{_digest(repr(identity).encode()).hex()}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            temporary_file(folder).close()
            return folder
    return None


def _roots() -> Iterator[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        yield Path(chosen).absolute()
    yield _LAYER.parent / "__pycache__"
    with suppress(RuntimeError):  # The user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mrcpsp-bench"


def path_of(function: Callable[..., Any], *details: Any) -> Path | None:
    """Return where the function's code is cached, given all else that the code depends on."""
    digest = _digest(describe(function, *details).encode()).hex()
    folder = cache_folder()
    return folder and folder / f"{function.__name__.strip('_<>')}-{digest}.{backend()}"


def is_compiler_unchanged() -> bool:
    """Return whether this layer's files are as they were at import. Some are imported later."""
    return _compiler_digest() == _COMPILER_AS_IMPORTED


def read(path: Path | None) -> bytes | None:
    """Return what `write` stored; None if it is missing or damaged."""
    with suppress(OSError):
        stored = path.read_bytes() if path else b""
        content = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] == _digest(content):
            return content
    return None


def write(path: Path, content: bytes) -> None:
    """Store the content behind a checksum, which shows a reader if the file is incomplete."""
    try:
        path.write_bytes(_digest(content) + content)
    except OSError as error:
        warn_unsaved(path.parent, error.strerror)


@cache
def warn_unsaved(folder: Path, cause: str) -> None:
    """Say once that compiled code cannot be written to the folder."""
    _log.warning(f"Compiled code cannot be kept in {folder} ({cause}), so each start compiles it.")


@contextmanager
def locked(path: Path | None) -> Iterator[None]:
    """Let one process compile while the others wait. If locking fails, each compiles."""
    with ExitStack() as stack:
        with suppress(OSError):
            if path:
                stack.enter_context(file_lock(Path(f"{path}.lock")))
        yield


def report_miss() -> None:
    """Tell the listener, if there is one, that a kernel is not cached and will now be compiled."""
    listener = _listener.get()
    if listener:
        listener()


@contextmanager
def on_miss(listener: Callable[[], None]) -> Iterator[None]:
    """Call the listener before each compilation in this block, unless an outer block has one."""
    token = _listener.set(_listener.get() or listener)
    try:
        yield
    finally:
        _listener.reset(token)
