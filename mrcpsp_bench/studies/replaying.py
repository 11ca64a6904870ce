"""Make stored results again with the present code, so that `check` can vouch for them."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePosixPath

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.result import Budget
from mrcpsp_bench.running.executors.dispatch import Executor
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.running.executors.tasks import StoredTask
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.running.solving import BudgetedSolver, load_solvers
from mrcpsp_bench.sets.collect import collect_instances
from mrcpsp_bench.sets.entries import InstanceEntry
from mrcpsp_bench.store.aligning import is_same, new_labels
from mrcpsp_bench.store.kinds import RUN
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult
from mrcpsp_bench.studies.comparison.extending import is_found
from mrcpsp_bench.studies.comparison.planning import plan_of_runs, stored_instance
from mrcpsp_bench.studies.comparison.runs import Run
from mrcpsp_bench.studies.experiment import (
    Comparison,
    Experiment,
    PaperExperiment,
    load_experiment,
    make_experiment,
)
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.trials import plan_readings, plan_run

_log = logging.getLogger(__name__)


def replay_trials(stored: PaperExperiment, executor: Executor) -> Experiment:
    """Run the trials that an experiment holds again, and return it with the new results."""
    plan = (plan_run if stored.manifest.kind is RUN else plan_readings)(stored.config)
    keys = {trial.key for trial in stored.results}
    tasks = [task for task in plan.own_tasks() if task.key in keys]
    return make_experiment(stored.manifest, _results_of(tasks, plan, executor))


def replay_runs(
    stored: Comparison,
    entries: Mapping[str, InstanceEntry],
    specs: Mapping[str, SolverSpec],
    executor: Executor,
    seed: int | None = None,
) -> Comparison:
    """Make the runs that a comparison holds again, and return it with the new results.

    `entries` and `specs` have the instances and the solvers by their stored labels. Each new result
    gets the key of the one that it repeats. A `seed` takes the place of the study's.
    """
    config = stored.config
    solvers = {
        (label, budget): BudgetedSolver(
            replace(specs[label], label=label),
            Budget(*budget),
            timeout=config.timeout,
            memory=config.memory,
        )
        for label, budget in {(run.solver, run.budget) for run in stored.results}
    }
    # A file keeps its own name, whose suffix tells its format. The number keeps equal ones apart.
    numbered = {
        label: entry._replace(label=f"{number}/{PurePosixPath(entry.label).name}")
        for number, (label, entry) in enumerate(entries.items())
    }
    tasks = [
        Run(
            entry=numbered[run.instance],
            solver=solvers[run.solver, run.budget],
            repeat=run.repeat,
            base_seed=config.seed if seed is None else seed,
        )
        for run in stored.results
    ]
    plan = plan_of_runs(stored.manifest, lambda: iter(tasks), [*solvers.values()], config.repeats)
    runs = [
        new._replace(instance=old.instance, digest=old.digest)
        for old, new in zip(stored.results, _results_of(tasks, plan, executor), strict=True)
        if isinstance(new, RunResult)
    ]
    return Comparison(stored.manifest, config, runs)


def _results_of(
    tasks: Sequence[StoredTask], plan: ExperimentPlan, executor: Executor
) -> Iterable[TaskResult]:
    """Run tasks, and return their results in the same order, without the proofs' bytes."""
    done: dict[TaskKey, TaskResult] = {}
    with closing(executor.run(tasks, len(tasks), plan.workload)) as results:
        for result in with_progress(results, 0, len(tasks), plan.manifest.kind.unit):
            if isinstance(result, RunResult):
                result = result._replace(proof_content=b"")
            done[result.key] = result
    return [done[task.key] for task in tasks]


def replay_reused(folder: Path) -> Experiment:
    """Return a folder's experiment with only the reused results, as the present code makes them.

    The folder is not changed. An `InputError` says which instance or solver is not at hand.
    """
    stored = load_experiment(folder)
    if isinstance(stored, PaperExperiment):
        _announce(stored, folder)
        return replay_trials(stored, Executor())
    solvers = stored.manifest.inputs.solvers
    labels = [label for label in solvers if label in stored.manifest.reused_from_other_code]
    runs = [run for run in stored.results if run.solver in labels]
    reused = Comparison(stored.manifest, stored.config, runs)
    try:
        entries = _stored_entries(reused)
        specs = load_solvers(solvers[label].text for label in labels)
    except InputError as error:
        raise InputError(
            f"{folder} holds reused runs that other code may have made, and they cannot be "
            f"replayed: {error}. Run 'check' in the directory in which you ran 'compare', or "
            "repeat 'compare' with --overwrite."
        ) from None
    _announce(reused, folder)
    return replay_runs(reused, entries, dict(zip(labels, specs, strict=True)), Executor())


def _announce(reused: Experiment, folder: Path) -> None:
    results = f"{len(reused.results)} reused {reused.manifest.kind.unit}s of {folder}"
    _log.info(f"Replaying {results}, since other code may have made them.")


def _stored_entries(stored: Comparison) -> dict[str, InstanceEntry]:
    """Find the unchanged instance of each of a comparison's runs, by its stored label."""
    paths = list(filter(is_found, stored.config.paths))
    wanted = stored.manifest.inputs.instances
    found = {entry.label: entry for entry in (collect_instances(paths) if paths else ())}
    listed = {label: stored_instance(entry) for label, entry in found.items()}
    moved = new_labels(wanted, listed)
    entries = {}
    for label in dict.fromkeys(run.instance for run in stored.results):
        entry = found.get(moved.get(label, label))
        if not entry or not is_same(listed[entry.label], wanted[label]):
            places = ", ".join(stored.config.paths)
            raise InputError(f"{label} has changed or is not found in {places}")
        entries[label] = entry
    return entries
