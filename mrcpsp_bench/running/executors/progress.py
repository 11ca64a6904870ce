"""Progress bars, which are shown only on a terminal or in a notebook."""

import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_log = logging.getLogger("mrcpsp_bench")


def with_progress(results: Iterable[Any], done: int, total: int, unit: str) -> Iterator[Any]:
    """Yield the results, and count them on a progress bar that starts at `done`."""
    with progress_bar(initial=done, total=total, unit=unit) as bar:
        for result in results:
            yield result
            if bar is not None:
                bar.update()


@contextmanager
def progress_bar(**options: Any) -> Iterator[Any]:
    """Open a tqdm bar with these options. The value is None where no bar is to be shown."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    size = os.terminal_size((0, 0)) if in_notebook else _terminal_size()
    if size is None or not _log.isEnabledFor(logging.INFO):
        yield None
        return
    from tqdm import tqdm

    # Workers are forked, so tqdm gets no monitor thread. `miniters` keeps the bar from stalling.
    tqdm.monitor_interval = 0
    # On a terminal that reports no size, as some batch systems' do, tqdm would draw nothing.
    shape: Any = {} if all(size) else {"ncols": 80, "nrows": 24}
    if in_notebook:  # It cannot erase a line, so the finished bar stays.
        with tqdm(miniters=1, **shape, **options) as bar:
            yield bar
        return
    from tqdm.contrib.logging import logging_redirect_tqdm

    loggers = [_log] if _log.handlers else []
    with logging_redirect_tqdm(loggers), tqdm(leave=False, miniters=1, **shape, **options) as bar:
        yield bar


@contextmanager
def showing_messages(quiet: bool) -> Iterator[None]:
    """Show a command's messages and progress in Python, by the program's logging if it has any."""
    level = _log.level
    handler = logging.StreamHandler()
    if quiet or level == logging.NOTSET:
        _log.setLevel(logging.WARNING if quiet else logging.INFO)
    if not _log.hasHandlers():
        _log.addHandler(handler)
    try:
        yield
    finally:
        _log.removeHandler(handler)
        _log.setLevel(level)


def _terminal_size() -> os.terminal_size | None:
    """Return the size of standard error's terminal, or None if it is not a terminal.

    Windows' NUL device claims to be a terminal, but has no size.
    """
    try:
        return os.get_terminal_size(sys.stderr.fileno()) if sys.stderr.isatty() else None
    except (OSError, ValueError, AttributeError):
        return None
