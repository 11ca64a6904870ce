"""Carry out an experiment: reuse what is stored, and run the rest."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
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
from mrcpsp_bench.store.folder import Store, Writer, open_store
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.studies.config import Execution
from mrcpsp_bench.studies.experiment import Experiment

_log = logging.getLogger(__name__)

Publisher = Callable[[Experiment], Mapping[str, Writer]]
_Batch = list[StoredTask]


class ExperimentPlan(NamedTuple):
    """An experiment to carry out. `batch` tasks in a row are worth sending to one worker."""

    manifest: Manifest
    tasks: Callable[[], Iterator[StoredTask]]
    batch: int
    is_foreign: bool = False  # Whether it runs the user's code.
    cores: int = 1  # The most that one task uses.
    extends: Manifest | None = None
    to_compile: Sequence[str] = ()  # The built-in solvers, and the decoder, that its tasks use.


def execute(
    plan: ExperimentPlan,
    execution: Execution,
    overwrite: bool = False,
    publish: Publisher = lambda _: {},
) -> Experiment:
    """The finished experiment, or its shard. With a folder, `publish` gives the files for it."""
    manifest, store = plan.manifest, None
    manifest.shard = execution.part
    if manifest.shard and execution.out is None:
        raise SettingError("shard", "it needs --out, a folder for merge to read")
    own = manifest.own_tasks
    tasks = partial(_among, plan, set(own)) if manifest.shard else plan.tasks
    done: dict[Any, Any] = {}
    with ExitStack() as stack:
        client = _connect(execution, stack)
        if execution.out is not None:
            folder = Path(execution.out)
            store = stack.enter_context(open_store(folder, manifest, overwrite, plan.extends))
            done = _reusable(store, tasks(), len(own))
        left = len(own) - len(done)
        if store and left and client is None:
            store.note_machines([describe_environment()])
        if left and client is None:
            compile_side_by_side(plan.to_compile, execution.jobs or usable_cores())
        # Many more batches than workers, so that they all finish at about the same time.
        jobs = min(execution.jobs or max(1, usable_cores() // plan.cores), max(1, left))
        size = max(1, min(plan.batch, left // (8 * jobs)))
        batches = _batched((task for task in tasks() if task.key not in done), size)
        records = stack.enter_context(closing(_run(plan, batches, jobs, client, execution.wait)))
        for record in with_progress(records, len(done), len(own), manifest.unit):
            done[record.key] = record
            if store:
                store.append(record)
        if store and left and client is not None:
            store.note_machines(_machines_of(client))
        experiment = Experiment(manifest, [done.pop(task.key) for task in tasks()])
        if store:
            store.finish(publish(experiment))
    return experiment


def _among(plan: ExperimentPlan, numbers: set[int]) -> Iterator[StoredTask]:
    return (task for at, task in enumerate(plan.tasks()) if at in numbers)


def _reusable(store: Store, tasks: Iterable[StoredTask], total: int) -> dict[Any, Any]:
    """The stored records that still hold. Those of edited code go, lest a report show them."""
    if not store.is_resumed:
        return {}
    stored, kept, stale = store.earlier_records(), {}, False
    for task in tasks:
        if (record := stored.get(task.key)) and task.can_reuse(record):
            kept[task.key] = record
        elif record and record.reusable:
            del stored[task.key]
            stale = True
    if stale:
        store.rewrite(stored.values())
    _log.info(f"Resuming: reused {len(kept)} of {total} {store.manifest.unit}s in {store.folder}.")
    return kept


def _connect(execution: Execution, stack: ExitStack) -> Any:
    if execution.scheduler is None:
        return None
    require_extra("distributed", "cluster")
    from mrcpsp_bench.running.executors.cluster import connect

    return stack.enter_context(connect(execution.scheduler))


def _machines_of(client: Any) -> list[dict[str, Any]]:
    with suppress(Exception):  # The work is done, whatever has become of the cluster.
        return list(client.run(describe_environment).values()) or [describe_environment()]
    return [describe_environment()]


def _run(
    plan: ExperimentPlan, batches: Iterable[_Batch], jobs: int, client: Any, wait: float
) -> TaskResults:
    if client is not None:
        from mrcpsp_bench.running.executors.cluster import run_on_cluster

        return run_on_cluster(batches, client, wait)
    if jobs == 1 and not plan.is_foreign:
        return run_here(batches)
    return run_in_pool(batches, jobs, plan.is_foreign)


def _batched(tasks: Iterator[StoredTask], size: int) -> Iterator[_Batch]:
    while batch := list(islice(tasks, size)):
        yield batch
