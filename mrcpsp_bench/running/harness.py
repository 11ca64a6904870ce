"""Run any solver in this process, metered. Its answer goes to the judge."""

import operator
from dataclasses import replace
from typing import Any

from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, BudgetSpent, Improvement, Result, Solver
from mrcpsp_bench.model.scalars import plain_whole
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.running.judge import judge
from mrcpsp_bench.running.outcome import Outcome
from mrcpsp_bench.running.processes.run_clock import RunClock


def run_solver(
    solver: Solver, instance: Instance, budget: Budget, seed: int, trusted: bool, cores: int = 1
) -> Result:
    """The solver's result, verified and timed. Only a trusted solver's proofs are believed."""
    known = bounds(instance)
    if known.lower is None:
        return Result(status="infeasible", reason=known.reason)
    outcome = meter_solver(solver, instance, budget, seed, RunClock(), trusted, cores)
    return judge(instance, budget, outcome.result, cores)


def meter_solver(
    solver: Solver,
    instance: Instance,
    budget: Budget,
    seed: int,
    clock: RunClock,
    trusted: bool = False,
    cores: int = 1,
) -> Outcome:
    """The solver's answer with our own counts and times, not yet judged.

    The time limit, and the times in the trace, are per core.
    """
    meter = Meter(lambda: clock() / cores, budget.seconds)
    meter.instance = instance
    with clock, metered(meter):
        try:
            answer = solver(instance, budget, seed)
        except BudgetSpent:
            answer = meter.decoder.result()
        seconds = meter.seconds * cores
    if trusted and isinstance(answer, Result):
        # It may know of threads of its own that the clock had to leave out.
        result, seconds = answer, max(seconds, answer.seconds)
    else:
        result = _sanitised(answer, seconds)
    self_counted = not trusted and (result.schedules > meter.schedules or not meter.counters)
    schedules, trace = max(result.schedules, meter.schedules), tuple(meter.trace) or result.trace
    return Outcome(replace(result, schedules=schedules, seconds=seconds, trace=trace), self_counted)


def _sanitised(answer: Any, seconds: float) -> Result:
    """A plug-in's answer in plain Python numbers, without its claims of proof and of time."""
    if answer is None or isinstance(answer, Schedule):
        answer = Result(answer)
    if not isinstance(answer, Result) or not isinstance(answer.schedule, Schedule | None):
        raise TypeError(f"a solver returns a Result, a Schedule or None, not {answer!r:.60}")
    schedule = answer.schedule and Schedule(
        tuple(Placement(*map(plain_whole, placement)) for placement in answer.schedule.activities),
        plain_whole(answer.schedule.makespan),
    )
    trace = tuple(Improvement(int(count), seconds, int(best)) for count, _, best in answer.trace)
    return Result(schedule, schedules=operator.index(answer.schedules), trace=trace)
