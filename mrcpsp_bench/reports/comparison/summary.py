"""Summarise a comparison in a row per set, budget and solver, and in tables for people."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mrcpsp_bench.reports.comparison import notes
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.published import (
    ABOVE_PATH,
    ABOVE_REFERENCE,
    Published,
    published_for,
)
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup, gap_interval
from mrcpsp_bench.reports.comparison.run_rows import percent_above
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, cell_text

_Figures = Mapping[ResultGroup, list[dict[str, Any]]]  # Each solver's figures, by column key.

_COLUMNS = (
    Column("Set", key="set"),
    Column("Solver", key="solver"),
    Column("Instances", key="instances"),
    Column("Feasible, %", 1, "feasible_percent", max),
    Column("Gap, %", 3, ABOVE_REFERENCE, min),
    Column("Gap if solved, %", 3, "solved_gap_percent"),
    Column("CP gap, %", 2, ABOVE_PATH, min),
    Column("At ref., %", 1, "at_reference_percent", max),
    Column("Schedules", 0, "schedules"),
    Column("Seconds", 4, "seconds"),
    Column("Errors", key="errors"),
    *(column._replace(key=column.label) for column in BUDGET_COLUMNS),
    Column("Primal integral", 3, "primal_integral", min),
    Column("Self-counted", key="self_counted"),
)
_SHOWN = {column.key: column for column in _COLUMNS} | {
    column.key: column._replace(digits=2) for column in _COLUMNS if "gap" in column.key
}
# The figures in the order shown, each with the note that explains it.
_EXPLAINED = {
    ABOVE_REFERENCE: "Gap: the mean % above the reference value. At ref.: the runs that reach it.",
    "solved_gap_percent": "Gap if solved leaves out such runs, so it flatters a solver that fails.",
    ABOVE_PATH: "CP gap: the mean % above the critical path.",
    "at_reference_percent": "",
    "feasible_percent": "",
    "primal_integral": notes.INTEGRAL,
    "schedules": "",
    "seconds": "Schedules and CPU seconds are means per run.",
    "errors": "",
}


def summary_tables(runs: GroupedRuns, with_published: bool) -> list[Table]:
    """Return the summary. If it shows only one figure per budget, `details` has the others."""
    figures = {group: _figures(runs, group) for group in runs.groups}
    rows = [row for own in figures.values() for row in own]
    details = [_details(runs, group, figures[group]) for group in runs.groups]
    cells = [[row[column.key] for column in _COLUMNS] for row in rows]
    summary = Table("summary", "Summary", _COLUMNS, cells, [*notes.study_notes(runs)], main=True)
    if len(runs.groups) == len(runs.sets) and not with_published:
        return [summary._replace(parts=[p._replace(title=f"Summary. {p.title}") for p in details])]
    parts: list[Table] = []
    for groups in runs.sets.values():
        published = published_for(runs, groups) if with_published else Published()
        parts += _by_budget(runs, groups, figures, published)
        rows += published.rows
    columns = [*_COLUMNS, *[Column("Source", key="source")] * with_published]
    cells = [[row.get(column.key) for column in columns] for row in rows]
    details = [part._replace(name=part.name.replace("summary", "details", 1)) for part in details]
    return [
        summary._replace(columns=columns, rows=cells, parts=parts),
        summary._replace(name="details", title="Details", main=False, parts=details),
    ]


def _figures(runs: GroupedRuns, group: ResultGroup) -> list[dict[str, Any]]:
    gaps = percent_above(group.charged, group.reference)
    path_gaps = group.instance_means(percent_above(group.charged, group.critical_path)).T
    reached = 100.0 * (group.solved & (group.makespan <= group.reference))
    solvers = group.solvers
    errors = Counter((row.set, row.solver, row.budget) for row in runs.failures)
    columns: dict[str, Sequence[Any]] = {
        "solver": solvers,
        "instances": [int(np.isfinite(own).sum()) for own in path_gaps],
        "feasible_percent": group.solver_means(100.0 * group.solved),
        ABOVE_REFERENCE: list(map(gap_interval, group.instance_means(gaps).T)),
        "solved_gap_percent": group.solver_means(np.where(group.solved, gaps, np.nan)),
        ABOVE_PATH: list(map(gap_interval, path_gaps)),
        "at_reference_percent": group.solver_means(np.where(np.isnan(gaps), np.nan, reached)),
        "errors": [errors[group.set, solver, group.budgets[solver]] for solver in solvers],
        "budget_schedules": [group.budget_cells(solver)[0] for solver in solvers],
        "budget_seconds": [group.budget_cells(solver)[1] for solver in solvers],
        "self_counted": [solver in group.self_counted for solver in solvers],
    }
    for key in ("schedules", "seconds", "primal_integral"):
        columns[key] = group.solver_means(group.numbers(key))
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True), set=group.set) for row in rows]


def _details(runs: GroupedRuns, group: ResultGroup, figures: list[dict[str, Any]]) -> Table:
    """Make the table of one group's figures, without the columns that have nothing to say."""
    keys = [key for key in _EXPLAINED if any(cell_text(own[key], _SHOWN[key]) for own in figures)]
    needless = {
        "solved_gap_percent": group.solved.all(),
        "errors": not any(own["errors"] for own in figures),
    }
    keys = [key for key in keys if not needless.get(key)]
    # One interval is enough, on the gap that the tests use.
    interval = ABOVE_REFERENCE if group.has_references else ABOVE_PATH
    rows = [
        [group.name_of(own["solver"]), *(own[k] if k == interval else _mean(own[k]) for k in keys)]
        for own in figures
    ]
    table_notes = [
        *notes.group_notes(runs, [group]),
        *notes.clock_notes(runs, [own["seconds"] for own in figures]),
        *filter(None, map(_EXPLAINED.get, keys)),
        notes.INTERVALS,
    ]
    columns = [_SHOWN[key] for key in ("solver", *keys)]
    title = f"Results on {group.where}, {_instance_count(group)}"
    return Table(f"summary {group.where}", title, columns, rows, table_notes, label_columns=1)


def _by_budget(
    runs: GroupedRuns, groups: list[ResultGroup], figures: _Figures, published: Published
) -> Iterator[Table]:
    """Yield one set's tables with a row per solver or published method, and a column per budget."""
    first = groups[0]
    gap = published.measure or (ABOVE_REFERENCE if first.has_references else ABOVE_PATH)
    measures = {
        ABOVE_REFERENCE: f"Mean % above the {'optimum' if runs.has_optima(first) else 'reference'}",
        ABOVE_PATH: "Mean % above the critical path",
        "primal_integral": "Mean primal integral",
    }
    for key in (gap, "primal_integral"):
        values = {g: [_mean(own[key]) for own in figures[g]] for g in groups}
        shown = [g for g in groups if key == gap or not all(map(math.isnan, values[g]))]
        if not shown:
            continue
        marked = [max((g.name_of(solver) for g in shown), key=len) for solver in first.solvers]
        rows: list[list[Any]] = [
            [name, *(values[g][at] for g in shown)] for at, name in enumerate(marked)
        ]
        table_notes = list(notes.group_notes(runs, shown))
        if key == gap:
            rows += [[name, *map(own.get, shown)] for name, own in published.methods.items()]
        table_notes += published.notes if key == gap else [notes.INTEGRAL]
        heads = [str(g.asked) or "Default budgets" for g in shown]
        title = f"Summary. {measures[key]} on {first.set}, {_instance_count(first)}"
        if all(g.asked.schedules and not g.asked.seconds for g in shown):
            heads = [f"{g.asked.schedules:,}" for g in shown]
            title += ", by budget in schedules"
        columns = [_SHOWN[key]._replace(label=head) for head in heads]
        name = f"summary {first.set}" + " integral" * (key != gap)
        yield Table(name, title, [_SHOWN["solver"], *columns], rows, table_notes, label_columns=1)


def _mean(value: Any) -> Any:
    return value.value if isinstance(value, Estimate) else value


def _instance_count(group: ResultGroup) -> str:
    return f"{len(group.instances):,} instance{'s' * (len(group.instances) != 1)}"
