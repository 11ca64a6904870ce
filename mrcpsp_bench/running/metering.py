"""Run a solver function in this process, and measure its schedules and its CPU time."""

import logging
import math
import operator
import os
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

from mrcpsp_bench.kernels.search.account import Account, current_account, opened
from mrcpsp_bench.kernels.search.alarm import TimeTooShort, alarm_after, is_large
from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import (
    TOO_SHORT_TO_START,
    Budget,
    BudgetSpent,
    EndedBy,
    Improvement,
    Result,
    Solver,
)
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.model.values import plain_whole
from mrcpsp_bench.running.limits import describe_overrun
from mrcpsp_bench.running.processes.run_clock import RunClock
from mrcpsp_bench.running.verification import verify_result

_log = logging.getLogger(__name__)


class Outcome(NamedTuple):
    """A result, with what the store keeps about the user's code and how its run ended."""

    result: Result
    self_counted: bool = False  # Whether the number of schedules is the solver's own claim.
    code: Mapping[str, str] = {}  # By path, the digests of used files that the spec does not cover.
    log: str = ""
    ended_by: EndedBy = EndedBy.ITSELF
    starved: bool = False  # Whether the wall time ran out before the time budget did.
    grace: float = 0.0  # The CPU seconds by which a program's SIGTERM was put off.
    warnings: tuple[str, ...] = ()
    overdrawn_to: int = 0  # The count that a first pass reached beyond the budget, or 0.

    def allowed(self, budget: Budget) -> Budget:
        """Return the budget to verify the result against, which covers the run's first pass."""
        if budget.schedules and self.overdrawn_to > budget.schedules:
            return replace(budget, schedules=self.overdrawn_to)
        return budget


def run_solver(
    solver: Solver, instance: Instance, budget: Budget, seed: int, trusted: bool, cores: int = 1
) -> Result:
    """Run a solver, and return its measured and verified result.

    The bounds and proofs that the solver reports are kept only if it is `trusted`.
    """
    known = bounds(instance)
    if known.lower is None:
        return Result(status="infeasible", reason=known.reason)
    outcome = run_metered(solver, instance, budget, seed, RunClock(), trusted=trusted, cores=cores)
    for text in outcome.warnings:
        _log.warning(f"Warning: {text}")
    return verify_result(instance, outcome.allowed(budget), outcome.result, cores)


def run_metered(
    solver: Solver,
    instance: Instance,
    budget: Budget,
    seed: int,
    clock: RunClock,
    trusted: bool = False,
    cores: int = 1,
) -> Outcome:
    """Run a solver, and return its unverified result with the bench's own counts and times.

    A built-in solver is `trusted`. The time limit, and the times in the trace, are per core.
    """
    caller = _calling_run()
    with ExitStack() as stack:
        # A thread that works for the calling run is no other run, whose time that must leave out.
        if caller is None or caller.thread is threading.current_thread():
            stack.enter_context(clock)
        if trusted:
            meter = Meter(lambda: clock() / cores, budget.seconds, instance)
        else:
            meter = Account(instance, budget, clock, clock.owns_process)
        meter.outer = caller
        meter.warnings = []
        if isinstance(meter, Account):
            outcome = _run_users(solver, instance, budget, seed, meter)
        else:
            outcome = Outcome(_run_built_in(solver, instance, budget, seed, meter, cores))
    result = replace(
        outcome.result,
        schedules=max(outcome.result.schedules, meter.schedules),
        trace=tuple(meter.trace) or outcome.result.trace,
    )
    if result.schedule is None and meter.why_no_schedule:
        result = replace(result, reason=meter.why_no_schedule)
        meter.warn(meter.why_no_schedule)
    return outcome._replace(result=result, warnings=tuple(meter.warnings))


def _calling_run() -> Account | None:
    """Return the account of the user's solver that has called for this run, if one has."""
    account = current_account()
    return account if account and account.process == os.getpid() else None


def _run_built_in(
    solver: Solver, instance: Instance, budget: Budget, seed: int, meter: Meter, cores: int
) -> Result:
    """Run a built-in solver. On a large instance, an alarm ends it at its time limit."""
    with ExitStack() as stack:
        if meter.seconds_left < math.inf and is_large(instance):
            meter.alarm = stack.enter_context(alarm_after(meter.seconds_left, cores))
        stack.enter_context(metered(meter))
        try:
            answer = solver(instance, budget, seed)
        except TimeTooShort:
            answer = Result(reason=TOO_SHORT_TO_START)
        seconds = meter.seconds * cores
    if not isinstance(answer, Result):
        return _without_claims(answer, seconds)
    # The solver may know of threads of its own that the clock had to leave out.
    result = replace(answer, seconds=max(seconds, answer.seconds))
    if meter.alarm and describe_overrun(Result(seconds=result.seconds), budget, cores):
        # A step that the alarm cannot end, such as one of OR-Tools, has outlasted the budget.
        return Result(seconds=result.seconds, reason=TOO_SHORT_TO_START)
    return result


def _run_users(
    solver: Solver, instance: Instance, budget: Budget, seed: int, account: Account
) -> Outcome:
    """Run a user's solver, and end with the best schedule that it has returned or built."""
    answer = None
    with opened(account):
        try:
            answer = solver(instance, budget, seed)
        except* BudgetSpent:  # A group of tasks raises it in a group of exceptions.
            pass
        seconds = account.seconds
    result = _without_claims(answer, seconds)
    return Outcome(
        replace(result, schedule=_best_of(result.schedule, account, instance)),
        self_counted=result.schedules > account.schedules or not account.has_counted,
        overdrawn_to=account.overdrawn_to,
    )


def _best_of(returned: Schedule | None, account: Account, instance: Instance) -> Schedule | None:
    """Return the account's schedule if it is the shorter. An invalid one is never covered up."""
    if returned is None:
        return account.best_below()
    is_stated = type(returned.makespan) is int
    if not account.trace or (is_stated and returned.makespan == account.trace[-1].makespan):
        return returned  # This spares most runs a second verification.
    verdict = verify(instance, returned)
    return (verdict.valid and account.best_below(verdict.makespan)) or returned


def _without_claims(answer: Any, seconds: float) -> Result:
    """Convert a plug-in's answer to plain Python numbers, and drop its proofs and its times."""
    if answer is None or isinstance(answer, Schedule):
        answer = Result(answer)
    if not isinstance(answer, Result) or not isinstance(answer.schedule, Schedule | None):
        raise TypeError(f"a solver returns a Result, a Schedule or None, not {answer!r:.60}")
    schedule = answer.schedule and Schedule(
        tuple(Placement(*map(plain_whole, placement)) for placement in answer.schedule.activities),
        plain_whole(answer.schedule.makespan),
    )
    return Result(
        schedule,
        schedules=operator.index(answer.schedules),
        seconds=seconds,
        trace=tuple(Improvement(int(count), seconds, int(best)) for count, _, best in answer.trace),
    )


def as_part_of_calling_run(
    run: Callable[[Budget], Result], instance: Instance, budget: Budget, counts_schedules: bool
) -> Result:
    """Return `run(budget)`. Inside a user's solver, keep it within what that run has left.

    Raises:
        BudgetSpent: The calling run lacks the time or the schedules.
    """
    account = _calling_run()
    if account is None:
        return run(budget)
    if account.is_too_late_to_begin:
        raise BudgetSpent
    if counts_schedules and account.budget.schedules:
        result = _run_on_reserve(run, budget, account, account.budget.schedules)
    else:
        result = run(budget)
    schedule = result.schedule
    if schedule is not None and schedule.makespan is not None:
        account.offer(instance, schedule.makespan, lambda: schedule)
    return result


def _run_on_reserve(
    run: Callable[[Budget], Result], budget: Budget, account: Account, limit: int
) -> Result:
    """Return the result of `run` with as many of the budget's schedules as the account has."""
    is_first = account.schedules == 0
    granted = account.reserve(1, budget.schedules or limit)
    if not granted:
        raise BudgetSpent
    try:
        result = run(replace(budget, schedules=granted))
    finally:
        account.release(1, granted)
    # A single pass, such as that of `rule`, does not stop at its budget.
    excess = account.schedules - limit
    if excess > 0 and is_first:
        account.overdrawn_to = account.schedules
    elif excess > 0 and result.schedules > granted:
        account.charge(1, -excess)  # The pass is void, as if it had been stopped at the limit.
        raise BudgetSpent
    return result
