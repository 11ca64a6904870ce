"""The summary of a comparison: a row per set, budget and solver, and its views for people."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mrcpsp_bench.reports.comparison import notes
from mrcpsp_bench.reports.comparison.published import (
    ABOVE_PATH,
    ABOVE_REFERENCE,
    Published,
    published_for,
)
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup, gap_interval
from mrcpsp_bench.reports.comparison.run_data import Runs
from mrcpsp_bench.reports.comparison.run_rows import percent_above
from mrcpsp_bench.reports.render.table import Column, Estimate, Table, cell_text

_Figures = Mapping[ResultGroup, list[dict[str, Any]]]  # For each solver, its figures by key.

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
# In the order shown, with what each needs said.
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


def summary_tables(runs: Runs, with_published: bool) -> list[Table]:
    """The summary. Where it shows one figure per budget, `details` follows with the others."""
    figures = {contest: _figures(runs, contest) for contest in runs.contests}
    rows = [row for own in figures.values() for row in own]
    common = list(notes.study_notes(runs))
    details = [_details(runs, contest, figures[contest]) for contest in runs.contests]
    if len(runs.contests) == len(runs.sets) and not with_published:
        parts = [part._replace(title=f"Summary. {part.title}") for part in details]
        return [_table("summary", _COLUMNS, rows, common, parts)._replace(main=True)]
    others: list[dict[str, Any]] = []
    parts, columns = [], list(_COLUMNS)
    for contests in runs.sets.values():
        published = published_for(runs, contests) if with_published else Published()
        parts += _by_budget(runs, contests, figures, published)
        others += published.rows
    columns += [Column("Source", key="source")] * with_published
    details = [part._replace(name=part.name.replace("summary", "details", 1)) for part in details]
    return [
        _table("summary", columns, rows + others, common, parts)._replace(main=True),
        _table("details", _COLUMNS, rows, common, details),
    ]


def _table(
    name: str,
    columns: Sequence[Column],
    rows: list[dict[str, Any]],
    common: list[str],
    parts: list[Table],
) -> Table:
    cells = [[row.get(column.key) for column in columns] for row in rows]
    return Table(name, name.capitalize(), columns, cells, common, parts=parts)


def _figures(runs: Runs, contest: ResultGroup) -> list[dict[str, Any]]:
    gaps = percent_above(contest.charged, contest.reference)
    path_gaps = contest.table(percent_above(contest.charged, contest.critical_path)).T
    reached = 100.0 * (contest.solved & (contest.makespan <= contest.reference))
    solvers = contest.solvers
    columns: dict[str, Sequence[Any]] = {
        "solver": solvers,
        "instances": [int(np.isfinite(own).sum()) for own in path_gaps],
        "feasible_percent": contest.means(100.0 * contest.solved),
        ABOVE_REFERENCE: list(map(gap_interval, contest.table(gaps).T)),
        "solved_gap_percent": contest.means(np.where(contest.solved, gaps, np.nan)),
        ABOVE_PATH: list(map(gap_interval, path_gaps)),
        "at_reference_percent": contest.means(np.where(np.isnan(gaps), np.nan, reached)),
        "errors": [runs.errors(contest, solver) for solver in solvers],
        "budget_schedules": [contest.budget_cells(solver)[0] for solver in solvers],
        "budget_seconds": [contest.budget_cells(solver)[1] for solver in solvers],
        "self_counted": [solver in contest.self_counted for solver in solvers],
    }
    for key in ("schedules", "seconds", "primal_integral"):
        columns[key] = contest.means(contest.numbers(key))
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True), set=contest.set) for row in rows]


def _details(runs: Runs, contest: ResultGroup, figures: list[dict[str, Any]]) -> Table:
    """One contest's figures, less the columns that have nothing to say."""
    keys = [key for key in _EXPLAINED if any(cell_text(own[key], _SHOWN[key]) for own in figures)]
    idle = {
        "solved_gap_percent": contest.solved.all(),
        "errors": not any(own["errors"] for own in figures),
    }
    keys = [key for key in keys if not idle.get(key)]
    # One interval is enough, on the gap that the tests use.
    interval = ABOVE_REFERENCE if contest.has_references else ABOVE_PATH
    rows = [
        [
            contest.name_of(own["solver"]),
            *(own[k] if k == interval else _mean(own[k]) for k in keys),
        ]
        for own in figures
    ]
    said = [
        *notes.contest_notes(runs, [contest]),
        *notes.clock_notes(runs, [own["seconds"] for own in figures]),
        *filter(None, map(_EXPLAINED.get, keys)),
        notes.INTERVALS,
    ]
    columns = [_SHOWN[key] for key in ("solver", *keys)]
    title = f"Results on {contest.where}, {_count(contest)}"
    return Table(f"summary {contest.where}", title, columns, rows, said, stub=1)


def _by_budget(
    runs: Runs, contests: list[ResultGroup], figures: _Figures, published: Published
) -> Iterator[Table]:
    """A row per solver or published method, and a column per budget."""
    first = contests[0]
    gap = published.measure or (ABOVE_REFERENCE if first.has_references else ABOVE_PATH)
    measures = {
        ABOVE_REFERENCE: f"Mean % above the {'optimum' if runs.has_optima(first) else 'reference'}",
        ABOVE_PATH: "Mean % above the critical path",
        "primal_integral": "Mean primal integral",
    }
    for key in (gap, "primal_integral"):
        values = {c: [_mean(own[key]) for own in figures[c]] for c in contests}
        shown = [c for c in contests if key == gap or not all(map(math.isnan, values[c]))]
        if not shown:
            continue
        marked = [max((c.name_of(solver) for c in shown), key=len) for solver in first.solvers]
        rows: list[list[Any]] = [
            [name, *(values[c][at] for c in shown)] for at, name in enumerate(marked)
        ]
        said = list(notes.contest_notes(runs, shown))
        if key == gap:
            rows += [[name, *map(own.get, shown)] for name, own in published.methods.items()]
        said += published.notes if key == gap else [notes.INTEGRAL]
        heads = [str(c.asked) or "Default budgets" for c in shown]
        title = f"Summary. {measures[key]} on {first.set}, {_count(first)}"
        if all(c.asked.schedules and not c.asked.seconds for c in shown):
            heads = [f"{c.asked.schedules:,}" for c in shown]
            title += ", by budget in schedules"
        columns = [_SHOWN[key]._replace(label=head) for head in heads]
        name = f"summary {first.set}" + " integral" * (key != gap)
        yield Table(name, title, [_SHOWN["solver"], *columns], rows, said, stub=1)


def _mean(value: Any) -> Any:
    return value.value if isinstance(value, Estimate) else value


def _count(contest: ResultGroup) -> str:
    return f"{len(contest.instances):,} instance{'s' * (len(contest.instances) != 1)}"
