"""Choose where tasks run: in this process, in a pool of workers, or on a cluster."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, NamedTuple

from mrcpsp_bench.jit.cache import cache_folder, on_miss
from mrcpsp_bench.model.errors import require_extra
from mrcpsp_bench.running.executors.pool import TaskResults, run_here, run_in_pool, usable_cores
from mrcpsp_bench.running.executors.tasks import Stages, StoredTask
from mrcpsp_bench.running.executors.worker import Worker
from mrcpsp_bench.running.loading import announcing_compilation, ensure_compiled


class Workload(NamedTuple):
    """What an executor must know of a study's tasks in order to distribute them."""

    batch_size: int  # The most consecutive tasks that are worth sending to a worker at once.
    to_compile: Sequence[str] = ()  # The built-in solvers, and the decoder, that the tasks use.
    is_external: bool = False  # Whether a task runs a plug-in or a program.
    cores: int = 1  # The most cores that one task uses.
    # Whether the choice of the next task depends on the results so far. Each is then taken only
    # when a worker is free for it.
    is_paced: bool = False
    is_fresh: bool = False  # Whether the workers must inherit nothing from this process.


class Executor(NamedTuple):
    """A place that runs tasks: up to `jobs` workers here, or the cluster of a Dask `client`."""

    jobs: int | None = None
    client: Any = None
    wait: float = 0.0  # The seconds for which the cluster may be without workers.

    def run(self, tasks: Iterable[StoredTask], count: int, workload: Workload) -> TaskResults:
        """Run `count` tasks, and yield their results as they complete."""
        if count and self.client is None:
            compile_side_by_side(workload.to_compile, self.jobs or usable_cores())
        # With many more batches than workers, all workers finish at about the same time.
        jobs = min(self.jobs or max(1, usable_cores() // workload.cores), max(1, count))
        size = 1 if workload.is_paced else max(1, min(workload.batch_size, count // (8 * jobs)))
        pending = iter(tasks)
        batches = iter(lambda: list(islice(pending, size)), [])
        if self.client is not None:
            from mrcpsp_bench.running.executors.cluster import run_on_cluster

            return run_on_cluster(batches, self.client, self.wait, is_paced=workload.is_paced)
        if jobs == 1 and not workload.is_external:
            return run_here(batches)
        return run_in_pool(
            batches,
            jobs,
            runs_user_code=workload.is_external,
            is_paced=workload.is_paced,
            is_fresh=workload.is_fresh,
        )


@contextmanager
def open_executor(jobs: int | None, scheduler: str | None, wait: float) -> Iterator[Executor]:
    """Yield the executor of this machine, or else of the cluster with this scheduler address."""
    if scheduler is None:
        yield Executor(jobs)
        return
    require_extra("distributed", "cluster")
    from mrcpsp_bench.running.executors.cluster import connect

    with connect(scheduler) as client:
        yield Executor(jobs, client, wait)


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

    def run(self) -> Stages[None]:
        yield
        ensure_compiled(self.name)

    def failed(self, cause: str) -> None:
        pass
