"""Compile the solvers of a study side by side, so that the first wait is for the slowest alone."""

import logging
from collections.abc import Iterable
from contextlib import ExitStack
from typing import NamedTuple

from mrcpsp_bench.jit.cache import cache_folder, on_miss
from mrcpsp_bench.running.executors.worker import Worker
from mrcpsp_bench.running.loading import announcing_compilation, ensure_compiled


def compile_side_by_side(names: Iterable[str], jobs: int) -> None:
    """Compile the solvers in order, while up to `jobs` - 1 workers fill the cache from the end."""
    missing = [name for name in dict.fromkeys(names) if not _is_cached(name)]
    if not missing:
        return
    workers = min(jobs, len(missing)) - 1 if cache_folder() else 0
    with ExitStack() as stack:
        for number in range(workers):
            worker = Worker()
            stack.callback(worker.stop)
            worker.assign(list(map(_Compilation, missing[:0:-1][number::workers])))
        stack.enter_context(announcing_compilation(missing))
        for name in missing:
            ensure_compiled(name)


class _NotCached(Exception):
    pass


def _is_cached(name: str) -> bool:
    def give_up() -> None:
        raise _NotCached

    try:
        with on_miss(give_up):
            ensure_compiled(name)
    except _NotCached:
        return False
    return True


class _Compilation(NamedTuple):
    """A worker's task of compiling one solver. If it fails, the parent meets the same fault."""

    name: str

    def prepare(self) -> None:
        logging.disable()

    def run(self) -> None:
        ensure_compiled(self.name)

    def failed(self, cause: str) -> None:
        pass
