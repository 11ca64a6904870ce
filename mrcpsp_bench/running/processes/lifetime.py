"""Start child processes that do not outlive their parent."""

import ctypes
import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mrcpsp_bench.model.errors import InputError

_START_METHOD = "MRCPSP_BENCH_START_METHOD"
_OPENMP_LIBRARY = re.compile(rb"/lib[gi]?omp5?[-.]")  # GCC's, Intel's and LLVM's.
_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_prctl: Any = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def process_context(fresh: bool = False) -> Any:
    """Return the `multiprocessing` context: by default fork on Linux, and spawn elsewhere.

    A forked child inherits the loaded kernels. Beyond Linux, forking is unsafe or missing. A
    `fresh` child must inherit nothing, and is always spawned.
    """
    method = "spawn" if fresh else os.environ.get(_START_METHOD)
    if not method:
        method = "fork" if sys.platform == "linux" and not _has_started_openmp() else "spawn"
    methods = ["spawn"] if sys.platform == "win32" else ["fork", "spawn"]
    if method not in methods:
        raise InputError(f"{_START_METHOD} must be {' or '.join(methods)}, not '{method}'")
    return multiprocessing.get_context(method)


def _has_started_openmp() -> bool:
    """Tell whether OpenMP may have threads in this process, as it has once PyTorch has run.

    A fork has none of these threads, and would wait for them for ever.
    """
    with suppress(OSError):
        if len(os.listdir("/proc/self/task")) > 1:
            with open("/proc/self/maps", "rb") as maps:
                return bool(_OPENMP_LIBRARY.search(maps.read()))
    return False


def start_process(
    main: Callable[..., None], *arguments: Any, fresh: bool = False
) -> tuple[Any, Any]:
    """Start `main(connection, parent_pid, *arguments)`. Return the process and its connection."""
    context = process_context(fresh)
    ours, theirs = context.Pipe()
    process = context.Process(target=main, args=(theirs, os.getpid(), *arguments))
    with _hiding_main():
        process.start()
    theirs.close()
    return process, ours


@contextmanager
def _hiding_main() -> Iterator[None]:
    """Keep a spawned process from running the user's script again, and with it the study."""
    main = vars(sys.modules["__main__"])
    hidden = {key: main[key] for key in ("__file__", "__spec__") if main.get(key)}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


def exit_with_parent(parent: int) -> None:
    """Have this process killed when its parent ends."""
    if sys.platform == "linux":  # This works even while compiled code holds the interpreter.
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_wait_for_parent, args=(parent,), daemon=True).start()


def adopt_descendants() -> None:
    """Make this process adopt its orphaned descendants, and kill all descendants when it exits."""
    signal.signal(signal.SIGTERM, _on_sigterm)
    if sys.platform == "linux":
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@contextmanager
def worker_lifetime(parent: int) -> Iterator[None]:
    """Set this process up as a worker, and end the block quietly when its connection closes.

    The worker leaves Ctrl-C and standard output to its parent, and exits when the parent does. If
    it has called `adopt_descendants`, it kills them at the end of the block.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    exit_with_parent(parent)
    try:
        with suppress(EOFError, OSError):
            yield
    finally:
        if signal.getsignal(signal.SIGTERM) is _on_sigterm:
            _kill_descendants()


def _kill_descendants() -> None:
    from mrcpsp_bench.running.processes.tree import kill_descendants

    kill_descendants(os.getpid())


def _on_sigterm(*_: object) -> None:
    signal.signal(signal.SIGTERM, lambda *_: None)  # A second signal must not cut this short.
    _kill_descendants()
    raise SystemExit(1)  # Unwinding the stack removes the temporary files.


def _wait_for_parent(parent: int) -> None:
    """Wait until the parent has ended, and then exit. Linux does this by a signal instead."""
    import psutil

    with suppress(psutil.Error):
        psutil.Process(parent).wait()
    _kill_descendants()
    os._exit(1)


def describe_exit(code: int) -> str:
    """Say how a process ended, given its exit code."""
    if code >= 0:
        return f"exited with code {code}"
    names = {number.value: f" ({number.name})" for number in signal.Signals}
    return f"was killed by signal {-code}{names.get(-code, '')}"
