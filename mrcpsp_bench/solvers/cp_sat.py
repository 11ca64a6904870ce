"""An exact model for OR-Tools' CP-SAT."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from mrcpsp_bench.model.bounds import ModeSets, bounds
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance, Mode
from mrcpsp_bench.model.parameters import CpSatParameters
from mrcpsp_bench.model.reduction import efficient_modes
from mrcpsp_bench.model.result import Budget, Improvement, Result
from mrcpsp_bench.model.schedule import Placement, Schedule

_DEFAULTS = CpSatParameters()


class _Task(NamedTuple):
    start: Any
    finish: Any
    interval: Any
    chosen: dict[Mode, Any]


class _Trace(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self._began = time.process_time()
        self.improvements: list[Improvement] = []

    def on_solution_callback(self) -> None:
        seconds = time.process_time() - self._began
        self.improvements.append(Improvement(0, seconds, round(self.objective_value)))


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: CpSatParameters = _DEFAULTS
) -> Result:
    """Search for `budget.seconds` of wall time, and report the bound reached."""
    trace, model, known = _Trace(), cp_model.CpModel(), bounds(instance)
    modes, binding = efficient_modes(instance)
    tasks = _variables(model, modes, known.horizon)
    makespan = model.new_int_var(known.lower or 0, known.horizon, "")
    _precedence(model, instance, tasks, makespan)
    _resources(model, instance, tasks, binding)
    _work(model, instance, tasks, makespan, known.horizon)
    model.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = budget.seconds or 0.0
    solver.parameters.num_workers = parameters.workers
    solver.parameters.random_seed = seed % 2**31
    status = _solve_interruptibly(solver, model, trace)
    if status == cp_model.MODEL_INVALID:
        raise InputError("cp-sat cannot hold numbers as large as this instance's")
    if status == cp_model.INFEASIBLE:
        return Result(status="infeasible", reason="CP-SAT's proof")
    lower = math.ceil(solver.best_objective_bound - 1e-6)
    if status == cp_model.UNKNOWN:
        return Result(lower_bound=lower)
    placements = [
        Placement(activity.id, mode.id, solver.value(task.start))
        for activity, task in zip(instance.activities, tasks, strict=True)
        for mode, chosen in task.chosen.items()
        if solver.value(chosen)
    ]
    schedule = Schedule(tuple(placements))
    return Result(schedule, "feasible", lower, trace=tuple(trace.improvements))


def _variables(model: cp_model.CpModel, modes: ModeSets, horizon: int) -> list[_Task]:
    tasks = []
    for choices in modes:
        chosen = {mode: model.new_bool_var("") for mode in choices}
        model.add_exactly_one(chosen.values())
        start, finish = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
        duration = _by_mode(model, chosen, [mode.duration for mode in choices])
        interval = model.new_interval_var(start, duration, finish, "")
        tasks.append(_Task(start, finish, interval, chosen))
    return tasks


def _by_mode(model: cp_model.CpModel, chosen: dict[Mode, Any], values: list[int]) -> Any:
    """A variable that takes the chosen mode's value."""
    variable = model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
    model.add(variable == cp_model.LinearExpr.weighted_sum(list(chosen.values()), values))
    return variable


def _precedence(
    model: cp_model.CpModel, instance: Instance, tasks: list[_Task], makespan: Any
) -> None:
    for task, successors in zip(tasks, instance.successors, strict=True):
        for start in [tasks[later].start for later in successors] or [makespan]:
            model.add(task.finish <= start)


def _resources(
    model: cp_model.CpModel, instance: Instance, tasks: list[_Task], binding: list[int]
) -> None:
    for k, capacity in instance.capacities.items():
        demands = [
            _by_mode(model, task.chosen, [m.demands[k] if m.duration else 0 for m in task.chosen])
            for task in tasks
        ]
        model.add_cumulative([task.interval for task in tasks], demands, capacity)
    for k in binding:
        costs = [mode.demands[k] * on for task in tasks for mode, on in task.chosen.items()]
        model.add(sum(costs) <= instance.budgets[k])


def _work(
    model: cp_model.CpModel, instance: Instance, tasks: list[_Task], makespan: Any, horizon: int
) -> None:
    """Implied by the capacities, but it gives the linear relaxation a far better bound."""
    options = [pair for task in tasks for pair in task.chosen.items()]
    for k, capacity in instance.capacities.items():
        work = [mode.duration * mode.demands[k] for mode, _ in options]
        if sum(work) + capacity * horizon < 2**60:
            total = cp_model.LinearExpr.weighted_sum([chosen for _, chosen in options], work)
            model.add(total <= capacity * makespan)


def _solve_interruptibly(solver: cp_model.CpSolver, model: cp_model.CpModel, trace: _Trace) -> Any:
    """Left to itself, CP-SAT would swallow Ctrl-C and pass off the cut run as a result."""
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(solver.solve, model, trace).result()
        finally:
            solver.stop_search()
