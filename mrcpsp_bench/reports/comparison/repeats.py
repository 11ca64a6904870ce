"""The table `repeats`, which shows how much a solver's result owes to its random numbers."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from mrcpsp_bench.reports.comparison.disclosures import CAVEATS, RowCaveats, disclosures
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import Floats, Measure
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup
from mrcpsp_bench.reports.render.table import Column, Definition, Table, Value

_FIGURES = {
    "best": "Best",
    "mean": "Mean",
    "worst": "Worst",
    "standard_deviation": "Std. dev.",
    "best_per_instance": "Best per instance",
    "worst_per_instance": "Worst per instance",
}
_NOTES = (
    Definition(
        "Each repeat runs every instance once, and has a mean over the instances. Best, Mean, "
        "Worst and the standard deviation are those of the repeats' means."
    ),
    Definition(
        "Best per instance takes the best repeat on each instance, so it costs the search budget "
        "of all repeats together. Worst per instance takes the worst."
    ),
)


def repeats_tables(runs: GroupedRuns, measures: Mapping[str, Measure]) -> Iterator[Table]:
    """Yield the table `repeats`, if the study has several."""
    if runs.config.repeats < 2:
        return
    rows: list[list[Value]] = []
    parts = []
    for group in runs.groups:
        measure = measures[group.set]
        words = runs.words(group, measure)
        caveats = RowCaveats(runs, [group])
        shown: list[list[Value]] = []
        for at, solver in enumerate(group.solvers):
            values = _by_instance_and_repeat(group, at, measure)
            figures = [values.shape[1], *_figures(values, measure)]
            budget = group.budget_entries(solver)
            rows.append([group.set, solver, *figures, *budget, words, caveats.of(solver)])
            shown.append([group.name_of(solver), *figures])
        columns = [Column(heading, measure.digits) for heading in _FIGURES.values()]
        part = Table(
            name=f"repeats {group.where}",
            title=f"Repeats on {group.where}: mean {words}",
            columns=[Column("Solver"), Column("Repeats"), *columns],
            rows=shown,
            notes=disclosures(runs, [group]),
            label_columns=1,
            sections=[2 + list(_FIGURES).index("best_per_instance")],
        )
        parts.append(part)
    digits = max(measure.csv_digits for measure in measures.values())
    columns = [
        *map(Column, ("set", "solver", "repeats")),
        *(Column(key, digits) for key in _FIGURES),
        *BUDGET_COLUMNS,
        Column("measure"),
        CAVEATS,
    ]
    yield Table("repeats", "Repeats", columns, rows, notes=_NOTES, parts=parts)


def _by_instance_and_repeat(group: ResultGroup, solver: int, measure: Measure) -> Floats:
    """Return a solver's values, for the repeats that it ran and the instances that have all."""
    own = group.solver == solver
    repeats, column = np.unique(group.numbers("repeat")[own], return_inverse=True)
    values = np.full((len(group.instances), len(repeats)), np.nan)
    values[group.instance[own], column] = group.values(measure)[own]
    return values[np.isfinite(values).all(axis=1)]


def _figures(values: Floats, measure: Measure) -> list[float]:
    """Return the figures in the order of `_FIGURES`."""
    if not values.size:
        return [math.nan] * len(_FIGURES)
    best, worst = (np.max, np.min) if measure.is_share else (np.min, np.max)
    means = values.mean(axis=0)
    figures = [
        best(means),
        means.mean(),
        worst(means),
        means.std(ddof=1) if len(means) > 1 else math.nan,
        best(values, axis=1).mean(),
        worst(values, axis=1).mean(),
    ]
    return list(map(float, figures))
