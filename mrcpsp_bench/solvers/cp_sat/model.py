"""The variables and constraints of the CP-SAT model."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from mrcpsp_bench.model.analysis.bounds import ModeSets
from mrcpsp_bench.model.instance import Instance, Mode
from mrcpsp_bench.solvers.cp_sat.start import Start


class _Task(NamedTuple):
    start: Any
    finish: Any
    interval: Any
    chosen: dict[Mode, Any]
    demands: list[Any]  # One for each renewable.


class Model:
    """A CP-SAT model that minimises the makespan, between `lower` and `horizon`."""

    def __init__(self, instance: Instance, lower: int, horizon: int) -> None:
        self.cp = cp_model.CpModel()
        self._instance = instance
        self._horizon = horizon
        self._capacities = instance.capacities
        self._tasks = list[_Task]()
        self._makespan = self.cp.new_int_var(lower, horizon, "")
        self.cp.minimize(self._makespan)

    def build(self, modes: ModeSets, binding: list[int]) -> Iterator[None]:
        """Add the variables and constraints, in small steps between which the caller can stop."""
        for choices in modes:
            self._tasks.append(self._task(choices))
            yield
        yield from self._precedence()
        yield from self._resources(binding)

    def solution(self, solver: Any) -> Start:
        """Return the modes and start times that the solver found."""
        modes = [m for task in self._tasks for m, on in task.chosen.items() if solver.value(on)]
        return modes, [solver.value(task.start) for task in self._tasks]

    def _task(self, choices: list[Mode]) -> _Task:
        cp = self.cp
        horizon = self._horizon
        chosen = {mode: cp.new_bool_var("") for mode in choices}
        cp.add_exactly_one(chosen.values())

        def by_mode(values: list[int]) -> Any:
            variable = cp.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
            cp.add(variable == cp_model.LinearExpr.weighted_sum(list(chosen.values()), values))
            return variable

        start, finish = cp.new_int_var(0, horizon, ""), cp.new_int_var(0, horizon, "")
        interval = cp.new_interval_var(start, by_mode([m.duration for m in choices]), finish, "")
        demands = [
            by_mode([mode.demands[k] if mode.duration else 0 for mode in choices])
            for k in self._capacities
        ]
        return _Task(start, finish, interval, chosen, demands)

    def _precedence(self) -> Iterator[None]:
        for task, successors in zip(self._tasks, self._instance.successors, strict=True):
            for start in [self._tasks[later].start for later in successors] or [self._makespan]:
                self.cp.add(task.finish <= start)
            yield

    def _resources(self, binding: list[int]) -> Iterator[None]:
        tasks = self._tasks
        total = cp_model.LinearExpr.weighted_sum
        modes = [mode for task in tasks for mode in task.chosen]
        chosen = [on for task in tasks for on in task.chosen.values()]
        for at, (k, capacity) in enumerate(self._capacities.items()):
            demands = [task.demands[at] for task in tasks]
            self.cp.add_cumulative([task.interval for task in tasks], demands, capacity)
            yield
            # Implied by the capacity, but it gives the linear relaxation a far better bound.
            work = [mode.duration * mode.demands[k] for mode in modes]
            if sum(work) + capacity * self._horizon < 2**60:
                self.cp.add(total(chosen, work) <= capacity * self._makespan)
            yield
        for k in binding:
            costs = [mode.demands[k] for mode in modes]
            self.cp.add(total(chosen, costs) <= self._instance.budgets[k])
            yield
