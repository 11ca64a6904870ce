"""Run CP-SAT in a thread of its own, while the caller keeps the time and handles Ctrl-C."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from queue import Empty, SimpleQueue

from ortools.sat.python import cp_model

from mrcpsp_bench.kernels.search.alarm import LAST_CHANCE_SECONDS
from mrcpsp_bench.kernels.search.clock import clock_for_other_threads, thread_clock
from mrcpsp_bench.kernels.search.meter import check_time, current_meter
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.analysis.reduction import efficient_modes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import CpSatParameters
from mrcpsp_bench.model.result import Budget, Improvement, Result
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.solvers.cp_sat.model import Model
from mrcpsp_bench.solvers.cp_sat.start import Start, first_schedule

_DEFAULTS = CpSatParameters()
_POLL_SECONDS = 0.01


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: CpSatParameters = _DEFAULTS
) -> Result:
    """Build and search for `budget.seconds`, and report the bound reached.

    The limit is in CPU time for each worker, so the load of the machine does not shorten it.
    """
    meter = current_meter()
    job = _Job(instance, seed, parameters)
    trace = list[Improvement]()
    limit = min(budget.seconds or 0.0, meter.seconds_left)
    with ThreadPoolExecutor(1) as thread:
        solving_thread = thread.submit(threading.get_ident).result()
        seconds = clock_for_other_threads(solving_thread, parameters.workers)
        future = thread.submit(copy_context().run, job.run)  # So that it hears the alarm.
        future.add_done_callback(lambda _: job.improvements.put(None))
        try:
            while True:
                if seconds() >= limit or meter.seconds_left <= 0:
                    job.stop()
                # The alarm itself watches this thread, which only waits.
                if meter.alarm and seconds() >= limit + LAST_CHANCE_SECONDS:
                    meter.alarm.ring()
                with suppress(Empty):
                    found = job.improvements.get(timeout=_POLL_SECONDS)
                    if found is None:
                        return replace(future.result(), trace=tuple(trace))
                    if not trace or found.makespan < trace[-1].makespan:
                        trace.append(found)
                        meter.note(instance, found.makespan, seconds=found.seconds)
        finally:
            while not future.done():  # CP-SAT forgets a stop that comes before its start.
                job.stop()
                time.sleep(_POLL_SECONDS)


class _Job(cp_model.CpSolverSolutionCallback):
    """The work of the solving thread, which puts each better makespan in `improvements`."""

    def __init__(self, instance: Instance, seed: int, parameters: CpSatParameters) -> None:
        super().__init__()
        self.improvements: SimpleQueue[Improvement | None] = SimpleQueue()
        self._instance = instance
        self._clock = thread_clock()
        self._is_stopped = False
        self._solver = cp_model.CpSolver()
        self._solver.parameters.num_workers = parameters.workers
        self._solver.parameters.random_seed = seed % 2**31
        # Left to itself, CP-SAT would swallow Ctrl-C and pass off the cut run as a result.
        self._solver.parameters.catch_sigint_signal = False

    def stop(self) -> None:
        self._is_stopped = True
        self._solver.stop_search()

    def on_solution_callback(self) -> None:
        self._report(round(self.objective_value))

    def _report(self, makespan: int) -> None:
        # The thread's clock needs no offset, since the thread is as old as the job.
        self.improvements.put(Improvement(0, self._clock(), makespan))

    def run(self) -> Result:
        return replace(self._search(), seconds=self._clock())

    def _search(self) -> Result:
        instance = self._instance
        known = bounds(self._instance)
        modes, binding = efficient_modes(instance, check_time)
        best = first_schedule(instance, modes, binding)
        lower = known.lower or 0
        if best:
            horizon = _makespan(best)
            self._report(horizon)
        else:
            horizon = sum([choices[-1].duration for choices in modes])
        if best and horizon == lower:
            return self._result(best, lower)
        model = Model(instance, lower, horizon)
        if any(self._is_stopped for _ in model.build(modes, binding)):
            return self._result(best, lower)
        status = self._solver.solve(model.cp, self)
        if status == cp_model.MODEL_INVALID:
            raise InputError("cp-sat cannot hold numbers as large as this instance's")
        if status == cp_model.INFEASIBLE and not best:
            return Result(status="infeasible", reason="CP-SAT's proof")
        if status in (cp_model.FEASIBLE, cp_model.OPTIMAL):
            best = model.solution(self._solver)
        return self._result(best, max(lower, math.ceil(self._solver.best_objective_bound - 1e-6)))

    def _result(self, best: Start | None, lower: int) -> Result:
        if best is None:
            return Result(lower_bound=lower)
        placements = [
            Placement(activity.id, mode.id, start)
            for activity, mode, start in zip(self._instance.activities, *best, strict=True)
        ]
        return Result(Schedule(tuple(placements)), "feasible", lower)


def _makespan(schedule: Start) -> int:
    return max([start + mode.duration for mode, start in zip(*schedule, strict=True)])
