"""One set at one budget: the unit within which solvers are averaged, tested and ranked."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mrcpsp_bench.reports.comparison.run_rows import SOLVED, RunRow, percent_above
from mrcpsp_bench.reports.render.table import Column, Estimate, Value
from mrcpsp_bench.reports.statistics.intervals import mean_interval
from mrcpsp_bench.store.results import RunResult

BUDGET_COLUMNS = (Column("budget_schedules"), Column("budget_seconds", None))


class StoredBudget(NamedTuple):
    """A budget, as stored."""

    schedules: int | None
    seconds: float | None

    def __str__(self) -> str:
        units = zip(self, ("schedules", "s"), strict=True)
        return " or ".join(f"{limit:,.10g} {unit}" for limit, unit in units if limit)


class ResultGroup:
    """Arrays with an entry per run, and `table` for their means by instance and solver.

    `charged` is the makespan or, for a run without one, more than any makespan: a solver
    cannot look better by failing.
    """

    def __init__(
        self,
        set_name: str,
        asked: StoredBudget,
        budgets: Mapping[str, StoredBudget],
        runs: Sequence[tuple[RunRow, RunResult]],
    ) -> None:
        self.set, self.asked, self.budgets, self.solvers = set_name, asked, budgets, list(budgets)
        self.rows, self.records = [row for row, _ in runs], [record for _, record in runs]
        places = {label: at for at, label in enumerate(dict.fromkeys(self.field("instance")))}
        self.instances = list(places)
        self.instance = np.array([places[row.instance] for row in self.rows], int)
        places = {label: at for at, label in enumerate(self.solvers)}
        self.solver = np.array([places[row.solver] for row in self.rows], int)
        self.solved = np.array([row.status in SOLVED for row in self.rows], bool)
        self.makespan, self.reference, self.critical_path = map(
            self.numbers, ("makespan", "reference", "critical_path")
        )
        worst = np.zeros(len(self.instances))
        np.fmax.at(worst, self.instance, self.makespan)
        horizon = np.array([record.horizon for record in self.records], float)
        self.penalty = np.fmax(worst[self.instance], horizon) + 1
        self.charged = np.where(self.solved, self.makespan, self.penalty)
        # Tests and plots need every instance, so one without a reference changes their base.
        self.has_references = not np.isnan(self.reference).any()
        self.base = self.reference if self.has_references else self.critical_path
        self.base_name = "the reference" if self.has_references else "the critical path"
        self.self_counted = {row.solver for row in self.rows if row.self_counted}

    @property
    def where(self) -> str:
        """The set and the budget, as a title has them."""
        return f"{self.set} at {str(self.asked) or 'the default budgets'}"

    def field(self, name: str) -> list[Any]:
        """A column of runs.csv."""
        at = RunRow._fields.index(name)
        return [row[at] for row in self.rows]

    def numbers(self, name: str) -> Any:
        """The same as an array, with NaN for an empty cell."""
        return np.array(self.field(name), float)

    def table(self, values: Any) -> Any:
        """A row per instance and a column per solver: the mean of the repeats that are not NaN."""
        shape, known = (len(self.instances), len(self.solvers)), ~np.isnan(values)
        cell = (self.instance * shape[1] + self.solver)[known]
        counts = np.bincount(cell, minlength=shape[0] * shape[1])
        sums = np.bincount(cell, values[known], minlength=len(counts))
        return (sums / np.where(counts, counts, np.nan)).reshape(shape)

    def means(self, values: Any) -> list[float]:
        """Each solver's mean over the instances."""
        return [mean_interval(own).value for own in self.table(values).T]

    @cached_property
    def gaps(self) -> Any:
        """The `table` of gaps to the base."""
        return self.table(percent_above(self.charged, self.base))

    @cached_property
    def entrants(self) -> list[int]:
        """The solvers that have runs, by their columns. An unfinished folder may lack some."""
        return [int(at) for at in np.unique(self.solver)]

    def name_of(self, solver: str) -> str:
        """The solver's label, with a dagger if it counts its own schedules."""
        return f"{solver} †" if solver in self.self_counted else solver

    def budget_cells(self, solver: str | None = None) -> tuple[Value, ...]:
        """The cells under BUDGET_COLUMNS: what was asked for, or else the solver's default."""
        return self.budgets[solver] if solver and not any(self.asked) else self.asked


def gap_interval(gaps: Any) -> Estimate:
    """The interval of a mean gap, which ends at 0 unless some instance lies below that."""
    return mean_interval(gaps).within(float(np.fmin.reduce(gaps, initial=0.0)))
