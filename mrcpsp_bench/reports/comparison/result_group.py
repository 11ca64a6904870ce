"""The runs of one set at one budget, within which solvers are averaged, tested and ranked."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.model.solver_table import Count
from mrcpsp_bench.reports.comparison.measures import (
    AT_REFERENCE,
    CP_GAP,
    FEASIBLE,
    GAP,
    Floats,
    Measure,
    Scores,
)
from mrcpsp_bench.reports.comparison.run_rows import SOLVED, RunRow, percent_above
from mrcpsp_bench.reports.comparison.solver_kinds import SolverKind
from mrcpsp_bench.reports.render.table import Best, Column, Value
from mrcpsp_bench.reports.statistics import mean_interval
from mrcpsp_bench.store.inputs import AskedBudget
from mrcpsp_bench.store.results import RunResult

BUDGET_COLUMNS = (Column("budget_schedules"), Column("budget_seconds", None))
# The whole passes of the built-in solvers differ in cost by a factor of up to about 3.5.
COSTLY_FACTOR = 5


class Cost(NamedTuple):
    """How many times as much CPU time a solver's counted schedule took as that of another."""

    factor: float
    other: str


class ResultGroup:
    """The runs of one set at one budget, as arrays with an entry per run.

    `instance` and `solver` are each run's position in `instances` and `solvers`. `charged` is its
    makespan, or a penalty if it has none. `tick` is the step of the clock that timed the runs.
    """

    def __init__(
        self,
        set_name: str,
        budget: AskedBudget,
        kinds: Mapping[str, SolverKind],
        runs: Sequence[tuple[RunRow, RunResult]],
        tick: float,
    ) -> None:
        self.set = set_name
        self.asked, self.budgets = budget
        self.kinds = kinds
        self.rows = [row for row, _ in runs]
        self.results = [result for _, result in runs]
        self.solvers = list(self.budgets)
        self.instances = list(dict.fromkeys(row.instance for row in self.rows))
        self.solver = _positions([row.solver for row in self.rows], self.solvers)
        self.instance = _positions([row.instance for row in self.rows], self.instances)
        self.solved = np.array([row.status in SOLVED for row in self.rows], bool)
        self.charged = self.numbers("charged_makespan")
        self.reference = self.numbers("reference")
        self.critical_path = self.numbers("critical_path")
        self.has_references = not np.isnan(self.reference).any()
        self.self_counted = {row.solver for row in self.rows if row.self_counted}
        self.grace = dict.fromkeys(self.solvers, 0.0)
        self.grace |= {row.solver: row.grace for row in self.rows if row.grace}
        self._tick = tick
        self._scores: dict[Measure, Scores] = {}

    @property
    def size(self) -> str:
        """The number of instances, as a title has it."""
        return counted(len(self.instances), "instance")

    @property
    def where(self) -> str:
        """The set and the budget, as a title has them."""
        return f"{self.set} at {str(self.asked) or 'the default search budgets'}"

    @property
    def usual_gap(self) -> Measure:
        """The gap that every instance has: to the reference value, or else to the critical path."""
        return GAP if self.has_references else CP_GAP

    @cached_property
    def solvers_run(self) -> list[int]:
        """The positions of the solvers that have runs. An unfinished folder may lack some."""
        return sorted(set(self.solver.tolist()))

    def numbers(self, column: str) -> Floats:
        """Return a column of runs.csv as an array, with NaN for an empty field."""
        return np.array([getattr(row, column) for row in self.rows], float)

    def values(self, measure: Measure) -> Floats:
        """Return each run's value of a measure. It is NaN if that needs a missing reference."""
        if measure.is_gap or measure.is_share:
            return self.values_at(measure, np.arange(len(self.rows)), self.charged, self.solved)
        return self.numbers(measure.key)

    def values_at(
        self, measure: Measure, runs: NDArray[np.int_], makespans: Floats, solved: NDArray[np.bool_]
    ) -> Floats:
        """Return the gap or share that each of some runs would have with the given makespan."""
        reference = self.reference[runs]
        if measure is FEASIBLE:
            return np.where(solved, 100.0, 0.0)
        if measure is AT_REFERENCE:
            reached = solved & (makespans <= reference)
            return np.where(np.isnan(reference), np.nan, 100.0 * reached)
        return percent_above(makespans, reference if measure is GAP else self.critical_path[runs])

    def scores(self, measure: Measure) -> Scores:
        """Return a measure's mean for each instance and solver."""
        if measure not in self._scores:
            means = self.instance_means(self.values(measure))
            self._scores[measure] = Scores(measure, means, self.solvers_run)
        return self._scores[measure]

    def instance_means(self, values: Floats) -> Floats:
        """Average the runs' values over the repeats, leaving out NaN.

        The result has a row per instance and a column per solver.
        """
        shape = (len(self.instances), len(self.solvers))
        known = ~np.isnan(values)
        place = (self.instance * len(self.solvers) + self.solver)[known]
        counts = np.bincount(place, minlength=math.prod(shape))
        sums = np.bincount(place, values[known], minlength=len(counts))
        return (sums / np.where(counts, counts, np.nan)).reshape(shape)

    def solver_means(self, values: Floats) -> list[float]:
        """Average the runs' values over the repeats and then the instances, for each solver."""
        return [mean_interval(own).value for own in self.instance_means(values).T]

    @property
    def limits_schedules(self) -> bool:
        """Whether any solver had a schedule budget."""
        return any(budget.schedules for budget in self.budgets.values())

    @property
    def counts_whole_passes(self) -> bool:
        """Whether every solver's count is one of whole passes of a generation scheme."""
        return all(kind.counts is Count.WHOLE_PASSES for kind in self.kinds.values())

    @cached_property
    def counts_compare(self) -> bool:
        """Whether a counted schedule means the same for all solvers, or no count limits them."""
        if not self.limits_schedules:
            return True
        if self.costly:
            return False
        (_, _, counts), *others = {(k.name, k.digest, k.counts) for k in self.kinds.values()}
        variants_of_one = not others and counts is not Count.UNKNOWN
        return variants_of_one or self.counts_whole_passes

    @cached_property
    def seconds_per_schedule(self) -> dict[str, float]:
        """Each solver's CPU time per counted schedule. It is NaN for one without a count."""
        seconds = self._totals("seconds")
        schedules = self._totals("schedules")
        return {
            solver: seconds[solver] / count if count and self.kinds[solver].has_count else math.nan
            for solver, count in schedules.items()
        }

    @cached_property
    def costly(self) -> dict[str, Cost]:
        """The users' solvers that bought far more CPU time with the schedule budget than another.

        Both a counted schedule and a whole run must cost far more, because the time to set up is
        most of the cost of a run that stops early. What the count of a built-in solver stands for
        is known without a clock, unless it follows a user's formula.
        """
        counted_solvers = [
            solver
            for solver, cost in self.seconds_per_schedule.items()
            if not math.isnan(cost)
            and self.budgets[solver].schedules
            and not self.kinds[solver].is_rule
        ]
        # A time that the clock could not resolve is taken as one step.
        step = max(self._tick, 1e-6)
        seconds = {solver: max(total, step) for solver, total in self._totals("seconds").items()}
        schedules = self._totals("schedules")
        costs = {solver: seconds[solver] / schedules[solver] for solver in counted_solvers}
        costly = {}
        for solver, cost in costs.items():
            if self.kinds[solver].built_in and not self.kinds[solver].has_own_formula:
                continue
            quicker = [one for one in costs if seconds[solver] >= COSTLY_FACTOR * seconds[one]]
            cheapest = min(quicker, key=costs.__getitem__, default=solver)
            if cost >= COSTLY_FACTOR * costs[cheapest]:
                costly[solver] = Cost(cost / costs[cheapest], cheapest)
        return costly

    def _totals(self, column: str) -> dict[str, float]:
        """Return each solver's sum of a column of runs.csv."""
        sums = np.bincount(self.solver, self.numbers(column), len(self.solvers))
        return dict(zip(self.solvers, sums.tolist(), strict=True))

    def best(self, choice: Best) -> Best:
        """Return `min` or `max` to mark a column's best, or None if the efforts were unequal."""
        return choice if self.counts_compare and len(set(self.grace.values())) == 1 else None

    def name_of(self, solver: str) -> str:
        """Return a solver's label, with a dagger if it counts its own schedules."""
        has_dagger = solver in self.self_counted and self.kinds[solver].has_count
        return f"{solver} †" if has_dagger else solver

    def budget_entries(self, solver: str | None = None) -> tuple[Value, ...]:
        """Return the values under BUDGET_COLUMNS: the asked budget, or else the solver's own."""
        return self.budgets[solver] if solver and not any(self.asked) else self.asked


def _positions(labels: Sequence[str], among: Sequence[str]) -> NDArray[np.int_]:
    places = {label: at for at, label in enumerate(among)}
    return np.array([places[label] for label in labels], int)
