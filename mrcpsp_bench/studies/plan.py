"""The plan of an experiment, and the choice of where its tasks run."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from mrcpsp_bench.running.compiling import compile_side_by_side
from mrcpsp_bench.running.executors.pool import TaskResults, run_here, run_in_pool, usable_cores
from mrcpsp_bench.running.executors.tasks import StoredTask
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.proof_files import save_proof
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.studies.config import Execution


class ExperimentPlan(NamedTuple):
    """An experiment to carry out: its manifest, its tasks, and how to distribute them."""

    manifest: Manifest
    tasks: Callable[[], Iterator[StoredTask | None]]  # None stands for a run of a frozen solver.
    batch_size: int  # The most consecutive tasks that are worth sending to a worker at once.
    is_external: bool = False  # Whether it runs a plug-in or a program.
    cores: int = 1  # The most cores that one task uses.
    to_compile: Sequence[str] = ()  # The built-in solvers, and the decoder, that its tasks use.
    extends: Manifest | None = None  # The stored experiment that --extend adds to.
    protected: Collection[str] = ()  # The stored solvers that --extend was not given.
    dropped: Collection[str] = ()  # The stored solvers that --drop removes.

    def own_tasks(self) -> Iterator[StoredTask]:
        """Yield the tasks that can run in the manifest's shard, or in the whole experiment."""
        own = set(self.manifest.own_tasks)
        return (task for at, task in enumerate(self.tasks()) if task and at in own)


def run_tasks(
    plan: ExperimentPlan,
    tasks: Iterable[StoredTask],
    count: int,
    execution: Execution,
    client: Any = None,
    proof_folder: Path | None = None,
) -> TaskResults:
    """Return the results of `count` tasks of a plan, from this machine or from a Dask `client`.

    The results' proofs are saved in the result folder `proof_folder`, or else discarded.
    """
    if count and client is None:
        compile_side_by_side(plan.to_compile, execution.jobs or usable_cores())
    # With many more batches than workers, all workers finish at about the same time.
    jobs = min(execution.jobs or max(1, usable_cores() // plan.cores), max(1, count))
    size, pending = max(1, min(plan.batch_size, count // (8 * jobs))), iter(tasks)
    batches = iter(lambda: list(islice(pending, size)), [])
    if client is not None:
        from mrcpsp_bench.running.executors.cluster import run_on_cluster

        results = run_on_cluster(batches, client, execution.wait)
    elif jobs == 1 and not plan.is_external:
        results = run_here(batches)
    else:
        results = run_in_pool(batches, jobs, plan.is_external)
    return _detach_proofs(results, proof_folder)


def _detach_proofs(results: TaskResults, folder: Path | None) -> TaskResults:
    """Yield the results without the bytes of their proofs, which could fill the memory."""
    with closing(results):
        for result in results:
            if isinstance(result, RunResult) and result.proof_content:
                if folder:
                    save_proof(folder, result.proof, result.proof_content)
                result = result._replace(proof=result.proof if folder else "", proof_content=b"")
            yield result
