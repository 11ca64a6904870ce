"""Check a solver's result against its budget, the verifier and the bounds, and set its status.

Every schedule that `solve` or `compare` reports passes through here. The trials of the paper's
experiment do not: they are arrays, which `model.checking.flat_verifier` checks.
"""

from dataclasses import replace

from mrcpsp_bench.model.analysis.bounds import bounds, budgets_conflict, meets_budgets
from mrcpsp_bench.model.checking.proof_checker import ProofError, check_proof
from mrcpsp_bench.model.checking.verifier import Verdict, verify
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import TOO_SHORT_TO_START, Budget, Improvement, Result, Status
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.running.limits import describe_overrun


def verify_result(
    instance: Instance, budget: Budget, result: Result, cores: int = 1, grace: float = 0.0
) -> Result:
    """Return the result with the status that the budget, the verifier and the bounds give it."""
    if result.schedule is None and result.reason == TOO_SHORT_TO_START:
        unknown = discard_schedule(result, "unknown", result.reason)
        return replace(unknown, lower_bound=bounds(instance).lower)
    overrun = describe_overrun(result, budget, cores=cores, grace=grace)
    if overrun:
        return discard_schedule(result, "error", overrun)
    if result.proof is not None:
        try:
            result = replace(result, lower_bound=check_proof(instance, result.proof))
        except ProofError as error:
            return discard_schedule(result, "invalid", f"the proof was refused: {error}")
    if result.schedule is None:
        return _verify_empty(instance, result)
    return _verify_schedule(instance, result, result.schedule, cores)


def describe_violations(verdict: Verdict) -> str:
    """Return the first violation's message, and say how many more there are."""
    more = len(verdict.violations) - 1
    return verdict.violations[0].message + (f" (and {more} more)" if more else "")


def discard_schedule(result: Result, status: Status, reason: str) -> Result:
    """Return a result that has this status and reason, and keeps only the effort spent."""
    return Result(status=status, schedules=result.schedules, seconds=result.seconds, reason=reason)


def _verify_empty(instance: Instance, result: Result) -> Result:
    """Mark a result that has no schedule as infeasible if that is proved, or else as unknown."""
    if result.status == "infeasible":
        return _verify_infeasible(instance, result)
    conflict = budgets_conflict(instance)
    if conflict:
        return discard_schedule(result, "infeasible", conflict)
    lower = max(bounds(instance).lower or 0, result.lower_bound or 0)
    reason = result.reason or "no feasible schedule was found within the search budget"
    return replace(result, status="unknown", lower_bound=lower, trace=(), reason=reason)


def _verify_infeasible(instance: Instance, result: Result) -> Result:
    """Check a solver's claim of infeasibility, which holds if no choice of modes is allowed."""
    has_choice = bounds(instance).lower is not None and meets_budgets(instance)
    if has_choice:
        cause = "the solver called the instance infeasible, but a choice of modes meets all limits"
        return discard_schedule(result, "invalid", cause)
    if has_choice is None:
        doubt = "this is the solver's word, as the instance is too large for the bench's own check"
        return replace(result, reason=f"{result.reason}; {doubt}" if result.reason else doubt)
    return result


def _verify_schedule(instance: Instance, result: Result, given: Schedule, cores: int) -> Result:
    """Mark a result that has a schedule as invalid, feasible or optimal."""
    verdict = verify(instance, given)
    if not verdict.valid:
        return discard_schedule(result, "invalid", describe_violations(verdict))
    makespan = verdict.makespan
    known = bounds(instance)
    lower = known.lower or 0
    proof = known.reason
    if result.lower_bound and result.lower_bound > lower:
        lower = result.lower_bound
        proof = "the proved bound" if result.proof else "the solver's bound"
    if lower > makespan:
        cause = f"{proof} of {lower} lies above the verified makespan of {makespan}"
        return discard_schedule(result, "invalid", cause)
    reason = f"the makespan equals {proof}" if makespan == lower else result.reason
    if makespan == lower and result.proof and result.reason and result.lower_bound != lower:
        reason += f"; the checked proof shows less: {result.reason}"
    trace = [step for step in result.trace if step.makespan >= makespan]
    if not trace or trace[-1].makespan != makespan:
        trace.append(Improvement(result.schedules, result.seconds / cores, makespan))
    complete = given.makespan is not None and None not in [p.finish for p in given.activities]
    return Result(
        schedule=given if complete else _with_finishes(instance, given, makespan),
        status="optimal" if makespan == lower else "feasible",
        lower_bound=lower,
        schedules=result.schedules,
        seconds=result.seconds,
        trace=tuple(trace),
        reason=reason,
        proof=result.proof,
    )


def _with_finishes(instance: Instance, schedule: Schedule, makespan: int) -> Schedule:
    """Return a valid schedule with all its finish times, in the instance's order."""
    given = {placement.id: placement for placement in schedule.activities}
    placements = []
    for name, modes, _ in instance.activities:
        _, number, start, _ = given[name]
        mode = next(mode for mode in modes if mode.id == number)
        placements.append(Placement(name, mode.id, start, start + mode.duration))
    return Schedule(tuple(placements), makespan)
