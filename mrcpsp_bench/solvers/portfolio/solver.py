"""Run the phases of `portfolio` on one core or on several, and combine the results."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from threading import Event

from mrcpsp_bench.kernels.project import Packing, pack_efficient
from mrcpsp_bench.kernels.search.meter import Meter, current_meter, metered
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import PortfolioParameters
from mrcpsp_bench.model.result import Budget, Improvement, Result
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.solvers.common_divisor import divide_durations, multiply_times
from mrcpsp_bench.solvers.portfolio.phases import Phases
from mrcpsp_bench.solvers.portfolio.shared_best import SharedBest
from mrcpsp_bench.solvers.portfolio.tuning import ONE_MODE, Tuning

_DEFAULTS = PortfolioParameters()
_POLL_SECONDS = 0.1  # Windows hears Ctrl-C only between waits.


def solve(
    instance: Instance,
    budget: Budget,
    seed: int,
    parameters: PortfolioParameters = _DEFAULTS,
    tuning: Tuning | None = None,
) -> Result:
    """Search until the budget is spent or the lower bound is reached.

    Workers race each other, so a limit on schedules, which promises a seeded result, uses one.
    Under a time limit alone, the durations are first divided by their common divisor.
    """
    divided, divisor = (instance, 1) if budget.schedules else divide_durations(instance)
    if divisor > 1:
        return multiply_times(solve(divided, budget, seed, parameters, tuning), divisor)
    meter = Meter(limit=budget.seconds, instance=instance)
    shared = SharedBest(instance)
    with metered(meter):
        packing = pack_efficient(instance)
        tuning = tuning or (ONE_MODE if len(packing.modes) == packing.project.size else Tuning())
        if parameters.workers == 1 or budget.schedules:
            Phases(packing, budget, seed, shared, tuning).run()
            seconds = 0.0
            trace = meter.trace
        else:
            seconds, trace = _run_workers(packing, seed, shared, tuning, parameters.workers)
    effort = Result(schedules=meter.schedules, seconds=meter.seconds + seconds)
    if shared.conflict:
        return replace(effort, status="infeasible", reason=shared.conflict)
    bounded = replace(effort, lower_bound=shared.lower)
    if not shared.best:
        return bounded
    return replace(bounded, schedule=shared.best, status="feasible", trace=tuple(trace))


class _WorkerMeter(Meter):
    """The meter of one worker thread, whose time is also up once the whole run has ended."""

    def __init__(self, run: Meter, seconds: float, has_ended: Event) -> None:
        super().__init__(limit=seconds, instance=run.instance)
        self.counters = run.counters
        self.alarm = run.alarm
        self._has_ended = has_ended

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._has_ended.is_set() else super().seconds_left


def _run_workers(
    packing: Packing, seed: int, shared: SharedBest, tuning: Tuning, workers: int
) -> tuple[float, list[Improvement]]:
    """Run the phases in threads, and return their total CPU time and their joint trace.

    The threads run in parallel because kernels release Python's lock.
    """
    run = current_meter()
    has_ended = Event()
    budget = Budget(seconds=max(run.seconds_left, 1e-9))
    new_meter = partial(_WorkerMeter, run, budget.seconds or 0.0, has_ended)

    def work(number: int) -> tuple[float, list[Improvement]]:
        with metered(new_meter(), charge_caller=False) as meter:
            Phases(packing, budget, derive_seed(seed, "worker", number), shared, tuning).run()
        if shared.is_solved:
            has_ended.set()
        return meter.seconds, meter.trace

    with ThreadPoolExecutor(workers) as threads:
        try:
            futures = [threads.submit(work, number) for number in range(workers)]
            running = set(futures)
            while running:
                ended, running = wait(running, _POLL_SECONDS)
                for future in ended:
                    future.result()  # It raises what the thread did.
        finally:
            has_ended.set()
    seconds, traces = zip(*[future.result() for future in futures], strict=True)
    return sum(seconds), _joined([step for trace in traces for step in trace])


def _joined(steps: list[Improvement]) -> list[Improvement]:
    """Return the improvements that were the best of all threads when they were found.

    The threads' clocks may differ, so a time is raised to that of the improvement before it.
    """
    trace: list[Improvement] = []
    for step in sorted(steps):
        if not trace:
            trace.append(step)
        elif step.makespan < trace[-1].makespan:
            trace.append(step._replace(seconds=max(step.seconds, trace[-1].seconds)))
    return trace
