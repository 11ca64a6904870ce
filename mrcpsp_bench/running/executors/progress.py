"""A progress bar, on a terminal alone."""

import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_log = logging.getLogger("mrcpsp_bench")


def with_progress(records: Iterable[Any], done: int, total: int, unit: str) -> Iterator[Any]:
    """The records, counted as they pass."""
    with progress_bar(initial=done, total=total, unit=unit) as bar:
        for record in records:
            yield record
            if bar is not None:
                bar.update()


@contextmanager
def progress_bar(**options: Any) -> Iterator[Any]:
    """A tqdm with these options; None where no bar is to be shown."""
    size = _terminal_size()
    if size is None or not _log.isEnabledFor(logging.INFO):
        yield None
        return
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    # No monitor thread, because workers are forked; `miniters` keeps the bar from stalling.
    tqdm.monitor_interval = 0
    # On a terminal that reports no size, as some batch systems' do, tqdm would draw nothing.
    shape: Any = {} if all(size) else {"ncols": 80, "nrows": 24}
    with logging_redirect_tqdm([_log]), tqdm(leave=False, miniters=1, **shape, **options) as bar:
        yield bar


def _terminal_size() -> os.terminal_size | None:
    """None for a file or a pipe, and for Windows' NUL, which claims to be a terminal."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()) if sys.stderr.isatty() else None
    except (OSError, ValueError, AttributeError):
        return None
