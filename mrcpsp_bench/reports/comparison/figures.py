"""Compute the figures of the summary for each solver of one set at one budget."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mrcpsp_bench.model.solver_table import Count
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import (
    AT_REFERENCE,
    CP_GAP,
    FEASIBLE,
    GAP,
    INTEGRAL,
    SECONDS,
)
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.comparison.run_rows import percent_above
from mrcpsp_bench.reports.render.table import Estimate

Figures = Mapping[ResultGroup, list[dict[str, Any]]]  # Each solver's figures, by column key.


def figures_of(runs: GroupedRuns, group: ResultGroup) -> list[dict[str, Any]]:
    """Return the figures of each solver of a group, by the summary's column keys."""
    solvers = group.solvers
    path_gaps = group.scores(CP_GAP).means.T
    errors = Counter((row.set, row.solver, row.budget) for row in runs.failures)
    ended = Counter(row.solver for row in group.rows if row.ended_without_schedule)
    starved = Counter(row.solver for row in group.rows if row.starved)
    columns: dict[str, Sequence[Any]] = {
        "solver": solvers,
        "instances": [int(np.isfinite(own).sum()) for own in path_gaps],
        GAP.key: list(map(GAP.interval, group.scores(GAP).means.T)),
        CP_GAP.key: list(map(CP_GAP.interval, path_gaps)),
        "errors": [errors[group.set, solver, group.budgets[solver]] for solver in solvers],
        "budget_schedules": [group.budget_entries(solver)[0] for solver in solvers],
        "budget_seconds": [group.budget_entries(solver)[1] for solver in solvers],
        "self_counted": [solver in group.self_counted for solver in solvers],
        "counts_whole_passes": [group.kinds[s].counts is Count.WHOLE_PASSES for s in solvers],
        "ended_without_schedule": [ended[solver] for solver in solvers],
        "starved": [starved[solver] for solver in solvers],
        "grace": [group.grace[solver] for solver in solvers],
    }
    bound = np.fmax(group.numbers("lower_bound"), group.critical_path)
    per_run = {
        "schedules": group.numbers("schedules"),
        "solved_gap_percent": np.where(group.solved, group.values(GAP), np.nan),
        "bound_gap_percent": -percent_above(bound, group.charged),
        "bound_below_reference_percent": -percent_above(bound, group.reference),
        "optimal_percent": 100.0 * np.array([row.status == "optimal" for row in group.rows]),
    }
    for measure in (SECONDS, INTEGRAL, FEASIBLE, AT_REFERENCE):
        per_run[measure.key] = group.values(measure)
    columns |= {key: group.solver_means(values) for key, values in per_run.items()}
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True), set=group.set) for row in rows]


def without_interval(value: Any) -> Any:
    """Return the value of an estimate, and any other figure as it is."""
    return value.value if isinstance(value, Estimate) else value
