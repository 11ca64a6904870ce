"""Judge a solver's answer. Every reported result passes through here."""

from dataclasses import replace

from mrcpsp_bench.model.analysis.bounds import Bounds, bounds, budgets_conflict
from mrcpsp_bench.model.checking.verifier import Verdict, verify
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Improvement, Result, Status
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.running.external.limits import overrun


def judge(instance: Instance, budget: Budget, result: Result, cores: int = 1) -> Result:
    """The result with the status that the budget, the verifier and the bounds give it."""
    if cause := overrun(result, budget, cores):
        return refused(result, "error", cause)
    if result.schedule is None:
        return _without_schedule(instance, bounds(instance), result)
    return _with_schedule(instance, bounds(instance), result, result.schedule, cores)


def objection(verdict: Verdict) -> str:
    """The first violation, and how many more there are."""
    more = len(verdict.violations) - 1
    return verdict.violations[0].message + (f" (and {more} more)" if more else "")


def refused(result: Result, status: Status, reason: str) -> Result:
    return Result(None, status, None, result.schedules, result.seconds, reason=reason)


def _without_schedule(instance: Instance, known: Bounds, result: Result) -> Result:
    if result.status == "infeasible":
        return result
    if conflict := budgets_conflict(instance):
        return refused(result, "infeasible", conflict)
    lower = max(known.lower or 0, result.lower_bound or 0)
    reason = result.reason or "no feasible schedule was found within the budget"
    return replace(result, status="unknown", lower_bound=lower, trace=(), reason=reason)


def _with_schedule(
    instance: Instance, known: Bounds, result: Result, given: Schedule, cores: int
) -> Result:
    verdict = verify(instance, given)
    if not verdict.valid:
        return refused(result, "invalid", objection(verdict))
    makespan = verdict.makespan
    lower, proof = known.lower or 0, known.reason
    if (result.lower_bound or 0) > lower:
        lower, proof = result.lower_bound or 0, "the solver's bound"
    last = Improvement(result.schedules, result.seconds / cores, makespan)
    trace = [step for step in result.trace if step.makespan >= makespan]
    complete = given.makespan is not None and None not in [p.finish for p in given.activities]
    return Result(
        given if complete else _completed(instance, given, makespan),
        "optimal" if makespan == lower else "feasible",
        lower,
        result.schedules,
        result.seconds,
        tuple(trace if trace and trace[-1].makespan == makespan else [*trace, last]),
        f"the makespan equals {proof}" if makespan == lower else "",
    )


def _completed(instance: Instance, schedule: Schedule, makespan: int) -> Schedule:
    """The valid schedule with all its finishes, in the instance's order."""
    given = {placement.id: placement for placement in schedule.activities}
    placements = []
    for name, modes, _ in instance.activities:
        _, number, start, _ = given[name]
        mode = next(mode for mode in modes if mode.id == number)
        placements.append(Placement(name, mode.id, start, start + mode.duration))
    return Schedule(tuple(placements), makespan)
