"""Compile the solvers of a study side by side, so that the first wait is for the slowest alone."""

import logging
from collections.abc import Iterable
from contextlib import ExitStack
from typing import NamedTuple

from mrcpsp_bench.jit.progress import watched
from mrcpsp_bench.running.executors.worker import Worker
from mrcpsp_bench.running.loading import ensure_compiled, showing_progress


def compile_side_by_side(names: Iterable[str], jobs: int) -> None:
    """This process takes them in turn while helpers start from the end; the cache joins them."""
    missing = [name for name in dict.fromkeys(names) if not _is_cached(name)]
    if not missing:
        return
    from mrcpsp_bench.jit.machine_code import folder

    helpers = min(jobs, len(missing)) - 1 if folder() else 0
    with ExitStack() as stack:
        for number in range(helpers):
            helper = Worker()
            stack.callback(helper.stop)
            helper.assign(list(map(_Compilation, missing[:0:-1][number::helpers])))
        stack.enter_context(showing_progress(missing))
        for name in missing:
            ensure_compiled(name)


class _NotCached(Exception):
    pass


def _is_cached(name: str) -> bool:
    def give_up(_: float) -> None:
        raise _NotCached

    try:
        with watched(give_up):
            ensure_compiled(name)
    except _NotCached:
        return False
    return True


class _Compilation(NamedTuple):
    """A helper's task. If it fails, the parent meets the same fault and reports it."""

    name: str

    def prepare(self) -> None:
        logging.disable()

    def run(self) -> None:
        ensure_compiled(self.name)

    def failed(self, cause: str) -> None:
        pass
