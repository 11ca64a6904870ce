"""Decide which stored results a command keeps, and say what becomes of the others."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.store.folder import Store, stored_results
from mrcpsp_bench.store.manifest import CODE_CHANGED, Environment, Manifest
from mrcpsp_bench.store.renaming import new_labels
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult
from mrcpsp_bench.studies.experiment import in_task_order, left_out
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.spot_check import TaskRunner, spot_check

_log = logging.getLogger(__name__)

_Results = dict[TaskKey, TaskResult]

_MOST_NAMED = 3
_FILE_CHANGED = "their instance files have changed"
_FILE_GONE = "their instance files are no longer in the sets"


def resume(plan: ExperimentPlan, store: Store, present: Environment, run: TaskRunner) -> _Results:
    """Open the store for new results, and return the stored ones that still hold.

    Every reason to refuse the command is checked before anything is removed.
    """
    manifest, stored = plan.manifest, store.stored
    if stored is None:
        store.begin()
        return {}
    found = stored_results(store.folder, stored)
    labels = new_labels(stored.inputs.instances, manifest.inputs.instances)
    # The journal may also hold runs of earlier files, which count again if an edit is undone.
    journal = _carried_over(found.values(), labels, plan)
    before = in_task_order(stored, found).results
    kept, outdated = _sort_out(plan, stored, journal)
    listed = _carried_over(before, labels, plan).values()
    losses = _describe_losses(plan, stored, [r for r in listed if r.reusable and r.key not in kept])
    remaining = {result.solver for result in kept.values()}
    foreign = stored.solvers_of_other_code(present)
    if remaining.intersection(foreign):
        store.note_other_code(foreign)  # If the command is refused, `check` must not pass.
        _try_present_code(plan, store, {k: r for k, r in kept.items() if r.solver in foreign}, run)
    # No digest covers all that a user's solver runs, such as its libraries or a script's helpers.
    external = [label for label, solver in manifest.inputs.solvers.items() if solver.digest]
    suspect = {*foreign, *external, *manifest.frozen_solvers} & remaining
    manifest.reused_from_other_code = sorted(suspect)
    # Outdated runs go at once, so that no report of the unfinished folder shows them.
    renewed = set(foreign) - remaining
    journal = {k: r for k, r in journal.items() if k not in outdated and r.solver not in renewed}
    _carry_over_environments(stored, manifest, present, {r.solver for r in journal.values()})
    is_unchanged = journal.keys() == found.keys() and stored.format_version > 1
    store.begin(None if is_unchanged else journal.values())
    _announce(plan, store, before, kept, losses)
    return kept


def _carried_over(
    results: Iterable[TaskResult], labels: Mapping[str, str], plan: ExperimentPlan
) -> _Results:
    """Return the results without the dropped solvers, and under their instances' new labels."""
    carried = {}
    for result in results:
        if isinstance(result, RunResult) and result.instance in labels:
            result = result._replace(instance=labels[result.instance])
        if result.solver not in plan.dropped:
            carried[result.key] = result
    return carried


def _carry_over_environments(
    stored: Manifest, manifest: Manifest, present: Environment, solvers: set[str]
) -> None:
    """Copy to the new manifest the stored environments in which some of these solvers ran."""
    for environment in stored.environments:
        if own := solvers.intersection(stored.solvers_of(environment)):
            # Before format 3, a folder named no environment until a cluster had finished.
            manifest.add_environment(environment or present | {"versions": {}, "code": ""}, own)


def _sort_out(
    plan: ExperimentPlan, stored: Manifest, journal: _Results
) -> tuple[_Results, set[TaskKey]]:
    """Return the results to keep, and the keys of those whose solver's modules were edited.

    A protected solver whose modules were edited is frozen instead, and keeps all its runs.
    """
    frozen, outdated = plan.manifest.frozen_solvers, set()
    for task in filter(None, plan.tasks()):
        if (result := journal.get(task.key)) and result.reusable and not task.can_reuse(result):
            if result.solver in plan.protected:
                frozen[result.solver] = CODE_CHANGED
            else:
                outdated.add(task.key)

    def holds(result: TaskResult) -> bool:
        if result.solver in frozen:
            return True
        if isinstance(result, RunResult) and result.timed_out:
            # An interrupted command must make progress, even if its solver is always starved.
            may_do_better = result.starved and stored.complete
            may_do_better |= stored.config["timeout"] != plan.manifest.config["timeout"]
            if may_do_better and result.solver not in plan.protected:
                return False
        return result.reusable and result.key not in outdated

    current = in_task_order(plan.manifest, journal).results
    return {result.key: result for result in current if holds(result)}, outdated


def _describe_losses(
    plan: ExperimentPlan, stored: Manifest, lost: Iterable[TaskResult]
) -> list[str]:
    """Return a warning for each reason why finished runs go. Refuse to lose a protected one."""
    instances = plan.manifest.inputs.instances
    by_cause: dict[str, list[RunResult]] = {}
    for run in lost:
        assert isinstance(run, RunResult), "a trial is always kept"
        solvers = plan.manifest.inputs.solvers[run.solver], stored.inputs.solvers[run.solver]
        if run.instance not in instances:
            cause = _FILE_GONE
        elif not run.digest.startswith(instances[run.instance].digest):
            cause = _FILE_CHANGED
        elif run.timed_out and solvers[0].digest == solvers[1].digest:
            cause = "the wall timeout ended them"
        else:
            cause = "the solver's code has changed"
        if run.solver in plan.protected:
            raise SettingError(
                "extend",
                f"{run.instance} has changed since {run.solver} ran on it. Restore the file, or "
                "give the folder's solvers again to replace their runs on it",
            )
        by_cause.setdefault(cause, []).append(run)
    warnings = []
    for cause, runs in by_cause.items():
        what = f"{_counted(len(runs), 'finished run')} of {_some(run.solver for run in runs)}"
        if cause in (_FILE_GONE, _FILE_CHANGED):
            cause += f": {_some(run.instance for run in runs)}"
        verb = "leaving out" if cause.startswith(_FILE_GONE) else "replacing"
        warnings.append(f"Warning: {verb} {what}, because {cause}.")
    return warnings


def _try_present_code(plan: ExperimentPlan, store: Store, kept: _Results, run: TaskRunner) -> None:
    """Refuse the kept results if a replay of some differs. A protected solver is frozen instead."""
    unit = plan.manifest.kind.unit
    replayed, differences = spot_check(plan, kept, run)
    for solver, difference in differences.items():
        fact = f"{store.folder} holds {unit}s that the present code does not repeat: {difference}"
        if solver in plan.protected:
            plan.manifest.frozen_solvers[solver] = CODE_CHANGED
            _log.warning(f"Warning: {fact}. The stored runs of {solver} are kept as they are.")
            continue
        remedy = (
            f"--drop {solver} to remove that solver"
            if plan.extends
            else "--overwrite to start again"
        )
        raise InputError(
            f"{fact}. The bench or a library has changed since they ran. Nothing was removed. "
            f"Add {remedy}, or choose another folder."
        )
    if not differences:
        evidence = f"A replay of {replayed} gave the same results. " * bool(replayed)
        _log.info(
            f"Another version of the bench or of its libraries made {unit}s in {store.folder}. "
            f"{evidence}They are reused, and 'check' will replay them all."
        )


def _announce(
    plan: ExperimentPlan,
    store: Store,
    before: Iterable[TaskResult],
    kept: _Results,
    losses: list[str],
) -> None:
    """Say what was removed, what is replaced, what is left out and what is reused."""
    manifest, counts = plan.manifest, Counter(result.solver for result in before)
    for solver in plan.dropped:
        runs = _counted(counts[solver], "run")
        _log.info(f"Removed {solver} and its {runs} from {store.folder}.")
    for loss in losses:
        _log.warning(loss)
    for solver, count in left_out(manifest, kept).items():
        _log.warning(
            f"Warning: leaving out {_counted(count, 'missing run')} of {solver}, because "
            f"{manifest.frozen_solvers[solver]}. Its stored runs are kept."
        )
    total, unit = len(manifest.own_tasks), manifest.kind.unit
    _log.info(f"Resuming: reused {len(kept)} of {total} {unit}s in {store.folder}.")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MOST_NAMED} more" * (len(distinct) > _MOST_NAMED)
    return ", ".join(distinct[:_MOST_NAMED]) + more
