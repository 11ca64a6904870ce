"""Execute the plan of an experiment: reuse what is stored, and run the rest."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache

from mrcpsp_bench.kernels.search.cycles import has_fallen_back
from mrcpsp_bench.model.errors import option
from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.running.executors.dispatch import Executor, Workload
from mrcpsp_bench.running.executors.pool import TaskResults
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.running.executors.tasks import StoredTask
from mrcpsp_bench.store.environment import describe_clock, describe_environment
from mrcpsp_bench.store.folder import Store
from mrcpsp_bench.store.manifest import Environment, Manifest
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult
from mrcpsp_bench.store.source_digest import source_digest
from mrcpsp_bench.studies.experiment import Experiment, in_task_order
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.resuming.resume import resume

_log = logging.getLogger(__name__)

_MOST_WARNINGS = 20
_LONGEST_LABEL = 60


def execute(
    plan: ExperimentPlan,
    executor: Executor,
    store: Store | None = None,
    max_errors: int | None = None,
) -> Experiment:
    """Run the tasks that the store lacks, and return the finished experiment or shard.

    A solver is given up once `max_errors` of its runs have failed.
    """
    done: dict[TaskKey, TaskResult] = {}
    if store:
        done.update(resume(plan, store=store, present=present_environment(), executor=executor))
    manifest = store.manifest if store else plan.manifest

    def pending() -> Iterator[StoredTask]:
        for task in plan.own_tasks():
            if task.key not in done and task.label not in manifest.frozen_solvers:
                yield task

    labels = Counter(task.label for task in pending())
    left = labels.total()
    if max_errors:
        results = _run_until_errors(
            pending(), left, executor=executor, workload=plan.workload, max_errors=max_errors
        )
    else:
        results = executor.run(pending(), left, plan.workload)
    fell_back = False
    with closing(results):
        shown = with_progress(
            results, done=len(done), total=len(done) + left, unit=manifest.kind.unit
        )
        for at, result in enumerate(shown, 1):
            is_news = at == 1 or has_fallen_back() != fell_back
            # A cluster's workers may come and go, so they are asked again at the end.
            if store and (is_news or (executor.client and at == left)):
                fell_back = has_fallen_back()
                store.add_environments(_writers(executor), set(labels), present_environment())
            done[result.key] = store.append(result) if store else _without_proof(result)
    if not store and not executor.client:  # The report's notes need to know the clock.
        manifest = replace(manifest, environment=describe_clock())
    _warn_as_the_runs_did(done.values())
    if plan.closed:
        from mrcpsp_bench.sets.references.matching import warn_of_closed  # `run` reads no sets.

        warn_of_closed(plan.closed, _beaten(manifest, done.values()))
    return in_task_order(manifest, done)


def _run_until_errors(
    tasks: Iterable[StoredTask], count: int, executor: Executor, workload: Workload, max_errors: int
) -> TaskResults:
    """Run tasks, but let those of a solver that has failed too often fail without starting."""
    errors: Counter[str] = Counter()
    skipped: list[StoredTask] = []

    def worth_starting() -> Iterator[StoredTask]:
        for task in tasks:
            if errors[task.label] < max_errors:
                yield task
            else:
                skipped.append(task)

    with closing(executor.run(worth_starting(), count, workload._replace(is_paced=True))) as made:
        for run in made:
            if (
                not run.reusable and run.content
            ):  # An unreadable instance is not the solver's fault.
                errors[run.solver] += 1
            yield run
    for solver, lost in Counter(task.label for task in skipped).items():
        _log.warning(
            f"Warning: {solver} was stopped after {counted(errors[solver], 'failed run')}, as "
            f"{option('max_errors', max_errors)} asks. The bench did not start "
            f"{counted(lost, 'further run')}, and counts each as an error."
        )
    cause = (
        f"not started, because the solver had reached the limit of {counted(max_errors, 'error')}"
    )
    for task in skipped:
        yield task.failed(cause)


def _warn_as_the_runs_did(results: Iterable[TaskResult]) -> None:
    """Give each warning once for each solver, even if it comes from a run that was reused."""
    runs = (run for run in results if isinstance(run, RunResult) and run.log)
    warnings = Counter((run.solver, text) for run in runs for text in run.warnings)
    for (solver, text), count in sorted(warnings.items())[:_MOST_WARNINGS]:
        name = solver if len(solver) <= _LONGEST_LABEL else f"{solver[:_LONGEST_LABEL]}..."
        _log.warning(f"Warning: {name}, in {counted(count, 'run')}: {text}")
    if len(warnings) > _MOST_WARNINGS:
        more = counted(len(warnings) - _MOST_WARNINGS, "further warning")
        _log.warning(f"Warning: the runs gave {more}. A result folder has them all in logs.txt.")


def _beaten(manifest: Manifest, results: Iterable[TaskResult]) -> list[str]:
    """Return the instances on which a run is shorter than the reference value."""
    runs = (run for run in results if isinstance(run, RunResult) and run.makespan is not None)
    known = manifest.inputs.reference_of
    return sorted(
        {r.instance for r in runs if (r.makespan or 0) < (known(r.instance).makespan or 0)}
    )


@cache
def present_environment() -> Environment:
    """Return this machine and its software, with the digest of the bench's own source."""
    return describe_environment() | {"code": source_digest()}


def _writers(executor: Executor) -> list[Environment]:
    """Return the environments in which the executor makes its results."""
    if executor.client is not None:
        with suppress(Exception):  # The results count, whatever has become of the cluster.
            writers = list(executor.client.run(_workers_environment).values())
            if writers:
                return writers
    return [present_environment() | describe_clock()]


def _workers_environment() -> Environment:
    """A cluster's worker outlives an edit of the bench, so it must not use the cached value."""
    return present_environment.__wrapped__()


def _without_proof(result: TaskResult) -> TaskResult:
    """Discard a proof that no folder keeps, since the proofs of a study could fill the memory."""
    if isinstance(result, RunResult) and result.proof:
        return result._replace(proof="", proof_content=b"")
    return result
