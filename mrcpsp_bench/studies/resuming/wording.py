"""Say a decision on stored results: why the command is refused, or what it keeps and replaces."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.phrases import counted, listed, some_of
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.studies.experiment import left_out
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.resuming.decision import (
    Action,
    Decision,
    Findings,
    Reason,
    Unchecked,
    Verdict,
)

_log = logging.getLogger(__name__)

_MOST_FILES_NAMED = 3

# The reasons for which a finished run is lost. No such loss may go unsaid.
_LOSSES = {
    Reason.INSTANCE_GONE: "their instance files are no longer in the sets: {instances}",
    Reason.INSTANCE_CHANGED: "their instance files have changed: {instances}",
    Reason.SOLVER_CHANGED: "{change}",
    Reason.TIMED_OUT: "the wall timeout ended them",
    Reason.PROOF_LOST: "their proofs are missing or damaged: {instances}",
}
_WHY_UNCHECKED = {
    Unchecked.TIMED: "no replay can repeat a run that a time limit has shaped",
    Unchecked.SLOW: "a replay would take too long",
    Unchecked.ERRATIC: "a replay gives different results for the same seed",
}


def say(decision: Decision, findings: Findings, plan: ExperimentPlan, folder: Path) -> None:
    """Log what becomes of the stored results."""
    unit = plan.manifest.kind.unit
    total = len(plan.manifest.own_tasks)
    remaining = {result.solver for result in decision.kept.values()}
    if remaining.intersection(findings.other_code) and not findings.differences:
        said = [f"Another version of the bench or of its libraries made {unit}s in {folder}."]
        if findings.replayed:
            said.append(f"A replay of {findings.replayed} gave the same results.")
        _log.info(" ".join([*said, "They are reused, and 'check' will replay them all."]))
    for solver, files in findings.outputs.items():
        _log.info(
            f"{some_of(files)} changed while {solver} ran, so the bench takes that for the "
            f"solver's output. If it is an input, {_start_again(findings)}."
        )
    dropped = Counter(v.result.solver for v in decision.verdicts if v.reason is Reason.DROPPED)
    for solver in plan.dropped:
        _log.info(f"Removed {solver} and its {counted(dropped[solver], 'run')} from {folder}.")
    for warning in _warnings(decision, findings=findings, plan=plan, folder=folder):
        _log.warning(f"Warning: {warning}.")
    _log.info(f"Resuming: reused {len(decision.kept)} of {total} {unit}s in {folder}.")


def refusal_error(
    verdict: Verdict, findings: Findings, plan: ExperimentPlan, folder: Path
) -> InputError:
    """Return the error that says why the command is refused."""
    result = verdict.result
    solver = result.solver
    if verdict.reason is Reason.NOT_REPEATED:
        remedy = f"To start again, {_start_again(findings)}"
        if plan.extends:
            remedy = f"Add {option('drop', solver)} to remove that solver, or choose another folder"
        causes = list(findings.unsure_files.get(solver, ()))[:_MOST_FILES_NAMED]
        if solver in findings.other_code:
            is_users = solver in plan.specs and plan.specs[solver].is_external
            causes += ["the bench", "something that the solver uses" if is_users else "a library"]
        said = [_not_repeated(findings.differences[solver], plan, folder)]
        if solver in findings.failing:
            said.append(f"The replay failed: {findings.failing[solver].rstrip('.')}")
        if causes:
            said.append(f"Since they ran, {listed(causes, 'or')} has changed")
        said.append(f"Nothing was removed. {remedy}.")
        return InputError(". ".join(said))
    assert isinstance(result, RunResult)
    return SettingError(
        "extend",
        f"{result.instance} has changed since {solver} ran on it. Restore the file, or give the "
        "folder's solvers again to replace their runs on it",
    )


def _start_again(findings: Findings) -> str:
    if findings.is_interrupted:
        return "choose another folder"
    return f"add {option('overwrite', True)}"


def _not_repeated(difference: str, plan: ExperimentPlan, folder: Path) -> str:
    unit = plan.manifest.kind.unit
    return f"{folder} holds {unit}s that the present code does not repeat: {difference}"


def _warnings(
    decision: Decision, findings: Findings, plan: ExperimentPlan, folder: Path
) -> Iterator[str]:
    start_again = _start_again(findings)
    for why, cause in _WHY_UNCHECKED.items():
        solvers = [solver for solver, its in findings.unchecked.items() if its is why]
        if solvers:
            yield (
                f"the runs of {some_of(solvers)} are reused unchecked, because {cause}. The bench "
                f"found no change in the code or its files; after any other change, {start_again}"
            )
    for solver, difference in findings.differences.items():
        fact = _not_repeated(difference, plan, folder)
        yield f"{fact}. The stored runs of {solver} are kept as they are"
    for solver, files in findings.unsure_files.items():
        if solver in decision.suspect and solver not in decision.frozen:
            yield (
                f"the runs of {solver} are reused, but the bench cannot tell whether "
                f"{listed(files[:_MOST_FILES_NAMED], 'or')} has changed since they ran. If that "
                f"matters to the solver, {start_again}"
            )
    lost = defaultdict(list)
    for run, action, reason in decision.verdicts:
        if reason in _LOSSES and isinstance(run, RunResult) and run.key not in decision.kept:
            change = findings.edited.get(run.key, "the solver's code has changed")
            lost[action, reason, change].append(run)
    for (action, reason, change), runs in lost.items():
        verb = "leaving out" if action is Action.DROP else "replacing"
        what = f"{counted(len(runs), 'finished run')} of {some_of(run.solver for run in runs)}"
        instances = some_of(run.instance for run in runs)
        cause = _LOSSES[reason].format(change=change, instances=instances)
        yield f"{verb} {what}, because {cause}"
    manifest = replace(plan.manifest, frozen_solvers=dict(decision.frozen))
    for solver, count in left_out(manifest, decision.kept).items():
        yield (
            f"leaving out {counted(count, 'missing run')} of {solver}, because "
            f"{decision.frozen[solver]}. Its stored runs are kept"
        )
