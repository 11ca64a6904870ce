"""Carry out an experiment: reuse what is stored, and run the rest."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from mrcpsp_bench.model.errors import require_extra
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.running.compiling import compile_side_by_side
from mrcpsp_bench.running.executors.pool import TaskResults, run_here, run_in_pool, usable_cores
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.running.executors.tasks import StoredTask
from mrcpsp_bench.store.environment import describe_environment
from mrcpsp_bench.store.folder import Store, Writer, open_store, stored_results
from mrcpsp_bench.store.manifest import Environment, Manifest
from mrcpsp_bench.store.results import TaskKey, TaskResult
from mrcpsp_bench.studies.config import Execution
from mrcpsp_bench.studies.experiment import Experiment, make_experiment

_log = logging.getLogger(__name__)

Publisher = Callable[[Experiment], Mapping[str, Writer]]


class ExperimentPlan(NamedTuple):
    """An experiment to carry out: its manifest, its tasks, and how to distribute them."""

    manifest: Manifest
    tasks: Callable[[], Iterator[StoredTask]]
    batch_size: int  # The most consecutive tasks that are worth sending to a worker at once.
    is_external: bool = False  # Whether it runs a plug-in or a program.
    cores: int = 1  # The most cores that one task uses.
    extends: Manifest | None = None  # The stored experiment that --extend adds to.
    to_compile: Sequence[str] = ()  # The built-in solvers, and the decoder, that its tasks use.

    def own_tasks(self) -> Iterator[StoredTask]:
        """Yield the tasks of the manifest's shard, or all tasks."""
        own = set(self.manifest.own_tasks)
        return (task for at, task in enumerate(self.tasks()) if at in own)


def execute(
    plan: ExperimentPlan, execution: Execution, overwrite: bool, publish: Publisher
) -> Experiment:
    """Run the tasks that are not stored yet, and return the finished experiment or shard.

    If `execution` names a folder, `publish` gives the files to write there at the end.
    """
    manifest, store = plan.manifest, None
    manifest.shard = execution.part
    if manifest.shard and execution.out is None:
        raise SettingError("shard", "it needs --out, a folder for merge to read")
    own = manifest.own_tasks
    done: dict[TaskKey, TaskResult] = {}
    with ExitStack() as stack:
        client = _connect(execution, stack)
        if execution.out is not None:
            folder = Path(execution.out)
            store = stack.enter_context(open_store(folder, manifest, overwrite, plan.extends))
            done = _reusable_results(store, plan.own_tasks(), len(own))
        left = len(own) - len(done)
        if left and client is None:
            if store:
                store.add_environments([describe_environment()])
            compile_side_by_side(plan.to_compile, execution.jobs or usable_cores())
        # With many more batches than workers, all workers finish at about the same time.
        jobs = min(execution.jobs or max(1, usable_cores() // plan.cores), max(1, left))
        size = max(1, min(plan.batch_size, left // (8 * jobs)))
        pending = (task for task in plan.own_tasks() if task.key not in done)
        batches = iter(lambda: list(islice(pending, size)), [])
        results = stack.enter_context(closing(_run(plan, batches, jobs, client, execution.wait)))
        for result in with_progress(results, len(done), len(own), manifest.kind.unit):
            done[result.key] = result
            if store:
                store.append(result)
        if store and left and client is not None:
            store.add_environments(_cluster_environments(client))
        experiment = make_experiment(manifest, (done.pop(task.key) for task in plan.own_tasks()))
        if store:
            store.finish(publish(experiment))
    return experiment


def _reusable_results(
    store: Store, tasks: Iterable[StoredTask], total: int
) -> dict[TaskKey, TaskResult]:
    """Return the stored results that still hold, and delete those of code that was edited.

    They are deleted at once, so that no report of the unfinished folder shows them.
    """
    if not store.is_resumed:
        return {}
    stored, kept, stale = stored_results(store.folder, store.manifest), {}, False
    for task in tasks:
        if (result := stored.get(task.key)) and task.can_reuse(result):
            kept[task.key] = result
        elif result and result.reusable:
            del stored[task.key]
            stale = True
    if stale:
        store.rewrite(stored.values())
    unit = store.manifest.kind.unit
    _log.info(f"Resuming: reused {len(kept)} of {total} {unit}s in {store.folder}.")
    return kept


def _connect(execution: Execution, stack: ExitStack) -> Any:
    if execution.scheduler is None:
        return None
    require_extra("distributed", "cluster")
    from mrcpsp_bench.running.executors.cluster import connect

    return stack.enter_context(connect(execution.scheduler))


def _cluster_environments(client: Any) -> list[Environment]:
    with suppress(Exception):  # The work is done, whatever has become of the cluster.
        return list(client.run(describe_environment).values()) or [describe_environment()]
    return [describe_environment()]


def _run(
    plan: ExperimentPlan, batches: Iterable[list[StoredTask]], jobs: int, client: Any, wait: float
) -> TaskResults:
    if client is not None:
        from mrcpsp_bench.running.executors.cluster import run_on_cluster

        return run_on_cluster(batches, client, wait)
    if jobs == 1 and not plan.is_external:
        return run_here(batches)
    return run_in_pool(batches, jobs, plan.is_external)
