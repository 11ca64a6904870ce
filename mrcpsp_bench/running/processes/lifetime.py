"""Child processes that do not outlive their parent."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mrcpsp_bench.model.errors import InputError

_START_METHOD = "MRCPSP_BENCH_START_METHOD"
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_prctl: Any = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def process_context() -> Any:
    """A forked child inherits the loaded kernels. Beyond Linux, forking is unsafe or missing."""
    method = os.environ.get(_START_METHOD) or ("fork" if sys.platform == "linux" else "spawn")
    if method not in {"fork", "spawn"}.intersection(multiprocessing.get_all_start_methods()):
        raise InputError(f"{_START_METHOD} must be spawn or, but on Windows, fork; not '{method}'")
    return multiprocessing.get_context(method)


def _detach(parent: int) -> None:
    """Leave Ctrl-C and standard output to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    end_with(parent)


def end_with(parent: int) -> None:
    """Have this process killed when its parent ends."""
    if sys.platform == "linux":  # This works even while compiled code holds the interpreter.
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def become_guard() -> None:
    """From now on adopt the orphans among this process's descendants, and kill all on leaving."""
    signal.signal(signal.SIGTERM, _leave)
    if sys.platform == "linux":
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@contextmanager
def serving(parent: int) -> Iterator[None]:
    """A worker's life: it ends when its link closes, and takes all that it started with it."""
    _detach(parent)
    try:
        with suppress(EOFError, OSError):
            yield
    finally:
        if signal.getsignal(signal.SIGTERM) is _leave:
            _kill_descendants()


def _kill_descendants() -> None:
    from mrcpsp_bench.running.processes.tree import kill_descendants

    kill_descendants(os.getpid())


def _leave(*_: object) -> None:
    signal.signal(signal.SIGTERM, lambda *_: None)  # A second signal must not cut this short.
    _kill_descendants()
    raise SystemExit(1)  # So that temporary files go too.


def _watch(parent: int) -> None:
    import psutil

    with suppress(psutil.Error):
        psutil.Process(parent).wait()
    _kill_descendants()
    os._exit(1)


def ending(code: int) -> str:
    """How a process ended, from its exit code."""
    if code >= 0:
        return f"exited with code {code}"
    names = {number.value: f" ({number.name})" for number in signal.Signals}
    return f"was killed by signal {-code}{names.get(-code, '')}"
