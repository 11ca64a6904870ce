"""Carry out an experiment: reuse what is stored, and run the rest."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mrcpsp_bench.model.errors import require_extra
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.store.environment import describe_environment
from mrcpsp_bench.store.folder import Store, Writer, open_store
from mrcpsp_bench.store.manifest import Environment
from mrcpsp_bench.store.results import TaskKey, TaskResult
from mrcpsp_bench.store.source_digest import source_digest
from mrcpsp_bench.studies.config import Execution
from mrcpsp_bench.studies.experiment import Experiment, in_task_order
from mrcpsp_bench.studies.plan import ExperimentPlan, run_tasks
from mrcpsp_bench.studies.resuming import resume

Publisher = Callable[[Experiment], Mapping[str, Writer]]


def execute(
    plan: ExperimentPlan, execution: Execution, overwrite: bool, publish: Publisher
) -> Experiment:
    """Run the tasks that are not stored yet, and return the finished experiment or shard.

    If `execution` names a folder, `publish` gives the files to write there at the end.
    """
    manifest, store = plan.manifest, None
    manifest.shard = execution.part
    if manifest.shard and execution.out is None:
        raise SettingError("shard", "a shard needs --out, the folder that 'merge' will read")
    done: dict[TaskKey, TaskResult] = {}
    with ExitStack() as stack:
        client = _connect(execution, stack)
        run = partial(run_tasks, plan, execution=execution, client=client)
        if execution.out is not None:
            folder, present = Path(execution.out), _present_environment()
            claim = open_store(folder, manifest, present, overwrite, plan.extends)
            store = stack.enter_context(claim)
            done = resume(plan, store, present, run)
        left = sum(task.key not in done for task in plan.own_tasks())
        pending = (task for task in plan.own_tasks() if task.key not in done)
        results = run(pending, left, proof_folder=store.folder if store else None)
        stack.enter_context(closing(results))
        counted = with_progress(results, len(done), len(done) + left, manifest.kind.unit)
        solvers: set[str] = set()
        for at, result in enumerate(counted, 1):
            done[result.key] = result
            # A cluster's workers may come and go, so they are asked again at the end.
            if store and (result.solver not in solvers or (client and at == left)):
                solvers.add(result.solver)
                _record_writers(store, present, client, solvers)
            if store:
                store.append(result)
        experiment = in_task_order(manifest, done)
        if store:
            store.finish(publish(experiment))
    return experiment


def _present_environment() -> Environment:
    return describe_environment() | {"code": source_digest()}


def _connect(execution: Execution, stack: ExitStack) -> Any:
    if execution.scheduler is None:
        return None
    require_extra("distributed", "cluster")
    from mrcpsp_bench.running.executors.cluster import connect

    return stack.enter_context(connect(execution.scheduler))


def _record_writers(store: Store, present: Environment, client: Any, solvers: set[str]) -> None:
    """Record the environments that make the results, and note if their code is not this one."""
    writers = [present]
    if client is not None:
        with suppress(Exception):  # The results count, whatever has become of the cluster.
            writers = list(client.run(_present_environment).values()) or writers
    if any(writer["code"] != present["code"] for writer in writers):
        store.manifest.reused_from_other_code = store.manifest.solvers
    store.add_environments(writers, solvers)
