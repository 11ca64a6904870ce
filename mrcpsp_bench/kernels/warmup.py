"""The first call of a kernel, which loads it from the cache or compiles it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from numba.core import event

from mrcpsp_bench.kernels.jit import cache_folder


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, _: Any) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def warming_up(name: str, announce: Callable[[], None]) -> Iterator[None]:
    """Announce any compiling in this block. Of several processes, one does it and the rest wait."""
    folder = cache_folder()
    with ExitStack() as stack:
        stack.enter_context(event.install_listener("numba:compile", _FirstCompilation(announce)))
        if folder is None or (folder / f"{name}.ready").exists():
            yield
            return
        from filelock import FileLock

        with suppress(OSError, NotImplementedError):  # Without locks, each compiles for itself.
            stack.enter_context(FileLock(folder / f"{name}.lock"))
        yield
        with suppress(OSError):
            (folder / f"{name}.ready").touch()
