"""Who is told that a kernel is being compiled, and how far that has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[float], None]  # It is given the share that is done, first 0 and last 1.

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(share: float) -> None:
    """The compiler has done this share of a kernel."""
    if watcher := _watcher.get():
        watcher(share)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    """Watch any compiling in this block, unless a block around it already does."""
    token = _watcher.set(_watcher.get() or watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
