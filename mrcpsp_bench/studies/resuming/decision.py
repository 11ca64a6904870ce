"""Decide what becomes of each stored result. Nothing here reads, writes or changes anything."""

from collections.abc import Collection, Mapping, Sequence
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple

from mrcpsp_bench.store.manifest import CODE_CHANGED, Manifest
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult
from mrcpsp_bench.studies.experiment import in_task_order
from mrcpsp_bench.studies.plan import ExperimentPlan


class Action(Enum):
    """What becomes of a stored result."""

    KEEP = auto()
    RUN_AGAIN = auto()
    FREEZE = auto()  # It is kept, and its solver gets no further runs.
    DROP = auto()
    REFUSE = auto()  # The command stops, and removes nothing.


class Reason(Enum):
    """The first thing that speaks against a stored result, if any does."""

    UNCHANGED = auto()
    DROPPED = auto()  # --drop names its solver.
    SUPERSEDED = auto()  # No table has it, since it failed or an earlier command replaced it.
    INSTANCE_GONE = auto()
    INSTANCE_CHANGED = auto()
    SOLVER_CHANGED = auto()
    FAILED = auto()
    TIMED_OUT = auto()  # The wall timeout ended it, and another try may do better.
    PROOF_LOST = auto()
    NOT_REPEATED = auto()  # A replay gave another result, and the solver may not be the cause.


# The action for a solver that the command gives, and for one that --extend was not given.
# docs/reuse.md has the same table for users.
POLICY = {
    Reason.UNCHANGED: (Action.KEEP, Action.KEEP),
    Reason.DROPPED: (Action.DROP, Action.DROP),
    Reason.SUPERSEDED: (Action.DROP, Action.DROP),
    Reason.INSTANCE_GONE: (Action.DROP, Action.REFUSE),
    Reason.INSTANCE_CHANGED: (Action.RUN_AGAIN, Action.REFUSE),
    Reason.SOLVER_CHANGED: (Action.RUN_AGAIN, Action.FREEZE),
    Reason.FAILED: (Action.RUN_AGAIN, Action.RUN_AGAIN),
    Reason.TIMED_OUT: (Action.RUN_AGAIN, Action.KEEP),
    Reason.PROOF_LOST: (Action.RUN_AGAIN, Action.KEEP),
    Reason.NOT_REPEATED: (Action.REFUSE, Action.FREEZE),
}


class Stored(NamedTuple):
    """A folder's manifest and the latest result of each task in its journal."""

    manifest: Manifest
    results: Mapping[TaskKey, TaskResult]


class Unchecked(Enum):
    """Why no replay can tell whether a user's solver has changed."""

    TIMED = auto()  # A clock shaped all of its runs.
    SLOW = auto()  # Even its quickest run takes too long.
    ERRATIC = auto()  # It does not repeat its own results.


class Findings(NamedTuple):
    """What the files, the software and a replay show about the stored results."""

    edited: Mapping[TaskKey, str] = {}  # For each run whose solver has changed, the evidence.
    # By solver, its files of which no digest shows whether they have changed.
    unsure_files: Mapping[str, Sequence[str]] = {}
    outputs: Mapping[str, Sequence[str]] = {}  # By solver, those of its files that it writes.
    # By solver, the present digests of its files that an earlier release did not record.
    unrecorded: Mapping[str, Mapping[str, str]] = {}
    proof_lost: Collection[TaskKey] = ()
    other_code: Collection[str] = ()  # The solvers that ran under another version of the bench.
    replayed: int = 0  # The number of results that a replay repeated.
    # By solver, a value that the replay did not repeat, if running again is not the plain remedy.
    differences: Mapping[str, str] = {}
    failing: Mapping[str, str] = {}  # For each of these whose replay failed, the message.
    unchecked: Mapping[str, Unchecked] = {}
    # Whether this version of the bench left the folder unfinished. --overwrite then resumes it.
    is_interrupted: bool = False


class Verdict(NamedTuple):
    """What becomes of one stored result, and why."""

    result: TaskResult
    action: Action
    reason: Reason


class Decision(NamedTuple):
    """The verdict on each stored result, and what follows for the folder."""

    verdicts: tuple[Verdict, ...]
    kept: Mapping[TaskKey, TaskResult]
    journal: Mapping[TaskKey, TaskResult]  # The records that stay in the journal.
    frozen: Mapping[str, str]  # For each solver that gets no further runs, the cause.
    suspect: tuple[str, ...]  # The solvers whose kept results other code may have made.

    @property
    def refusal(self) -> Verdict | None:
        """The first verdict that stops the command, if any."""
        return next((one for one in self.verdicts if one.action is Action.REFUSE), None)


def decide(stored: Stored, plan: ExperimentPlan, findings: Findings) -> Decision:
    """Return the decision on the stored results, which must have the plan's labels."""
    listed = _part_of(stored.manifest, stored.results)
    planned = _part_of(plan.manifest, stored.results)
    changed = {*findings.differences, *(stored.results[key].solver for key in findings.edited)}
    frozen = {solver: CODE_CHANGED for solver in plan.protected if solver in changed}
    frozen |= plan.manifest.frozen_solvers

    def reason_for(key: TaskKey, result: TaskResult) -> Reason:
        if result.solver in plan.dropped:
            return Reason.DROPPED
        if key not in planned:
            is_shown = key in listed and result.reusable
            return _why_unplanned(result, plan.manifest) if is_shown else Reason.SUPERSEDED
        is_repeated = result.solver not in findings.differences
        if result.solver in frozen:
            return Reason.SOLVER_CHANGED if is_repeated else Reason.NOT_REPEATED
        if not result.reusable:
            return Reason.FAILED
        if key in findings.edited:
            return Reason.SOLVER_CHANGED
        if _may_do_better(result, stored.manifest, plan.manifest):
            return Reason.TIMED_OUT
        if key in findings.proof_lost:
            return Reason.PROOF_LOST
        return Reason.UNCHANGED if is_repeated else Reason.NOT_REPEATED

    verdicts = []
    for key, result in {**planned, **stored.results}.items():  # The plan's order comes first.
        reason = reason_for(key, result)
        if_given, if_protected = POLICY[reason]
        action = if_protected if result.solver in plan.protected else if_given
        verdicts.append(Verdict(result, action, reason))
    return _conclude(verdicts, frozen=frozen, planned=plan.manifest, findings=findings)


def _part_of(
    manifest: Manifest, results: Mapping[TaskKey, TaskResult]
) -> Mapping[TaskKey, TaskResult]:
    return {result.key: result for result in in_task_order(manifest, results).results}


def _why_unplanned(run: TaskResult, planned: Manifest) -> Reason:
    assert isinstance(run, RunResult), "the same experiment has the same trials"
    if run.instance not in planned.inputs.instances:
        return Reason.INSTANCE_GONE
    if not run.digest.startswith(planned.inputs.instances[run.instance].digest):
        return Reason.INSTANCE_CHANGED
    return Reason.SOLVER_CHANGED


def _may_do_better(result: TaskResult, stored: Manifest, planned: Manifest) -> bool:
    if not isinstance(result, RunResult) or not result.timed_out:
        return False
    # An interrupted command must make progress, even if its solver is always starved.
    return (result.starved and stored.complete) or (
        stored.config["timeout"] != planned.config["timeout"]
    )


def _conclude(
    verdicts: Sequence[Verdict], frozen: Mapping[str, str], planned: Manifest, findings: Findings
) -> Decision:
    kept = {v.result.key: v.result for v in verdicts if v.action in (Action.KEEP, Action.FREEZE)}
    remaining = {result.solver for result in kept.values()}
    renewed = set(findings.other_code) - remaining

    def is_erased(verdict: Verdict) -> bool:
        """The runs of earlier files stay, and count again if the edit is undone."""
        if verdict.reason is Reason.DROPPED or verdict.result.solver in renewed:
            return True
        # An edited run keeps its key, so a report of the unfinished folder would show it.
        return verdict.action is Action.RUN_AGAIN and verdict.result.key in findings.edited

    # No digest covers all that a user's solver runs, such as its libraries or a script's helpers.
    users = [label for label, solver in planned.inputs.solvers.items() if solver.digest]
    return Decision(
        verdicts=tuple(verdicts),
        kept=MappingProxyType(kept),
        journal=MappingProxyType({v.result.key: v.result for v in verdicts if not is_erased(v)}),
        frozen=MappingProxyType(frozen),
        suspect=tuple(sorted(remaining & {*findings.other_code, *users, *frozen})),
    )
