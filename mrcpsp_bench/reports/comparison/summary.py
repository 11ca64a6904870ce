"""Summarise a comparison in a row per set, budget and solver, and in tables for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mrcpsp_bench.reports.comparison import notes
from mrcpsp_bench.reports.comparison.disclosures import CAVEATS, RowCaveats, disclosures
from mrcpsp_bench.reports.comparison.figures import Figures, without_interval
from mrcpsp_bench.reports.comparison.gap_tables import GapTables
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import CP_GAP, GAP, Measure
from mrcpsp_bench.reports.comparison.published import Published
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup
from mrcpsp_bench.reports.render.table import UNKNOWN, Column, Definition, Table, Value, entry_text

_COLUMNS = (
    Column("Set", key="set"),
    Column("Solver", key="solver"),
    Column("Instances", key="instances"),
    Column("Feasible, %", 1, "feasible_percent", max),
    Column("Gap, %", 3, GAP.key, min),
    Column("Gap if solved, %", 3, "solved_gap_percent"),
    Column("CP gap, %", 2, CP_GAP.key, min),
    Column("At ref., %", 1, "at_reference_percent", max),
    Column("Schedules", 0, "schedules"),
    Column("Seconds", 4, "seconds"),
    Column("Errors", key="errors"),
    *(column._replace(key=column.label) for column in BUDGET_COLUMNS),
    Column("Primal integral", 3, "primal_integral", min),
    Column("Self-counted", key="self_counted"),
)
_BOUND_COLUMNS = (
    Column("Bound gap, %", 3, "bound_gap_percent"),
    Column("Proved optimal, %", 1, "optimal_percent"),
    Column("Bound below ref., %", 3, "bound_below_reference_percent"),
)
_EFFORT_KEYS = ("counts_whole_passes", "ended_without_schedule", "starved", "grace")
# These follow the column `source` of --published, so that every released column keeps its place.
_LATER_COLUMNS = (
    *_BOUND_COLUMNS,
    *(Column(key, None, key) for key in _EFFORT_KEYS),
    CAVEATS,
)
_SHOWN = {column.key: column for column in _COLUMNS} | {
    column.key: column._replace(digits=2) for column in _COLUMNS if "gap" in column.key
}
# The figures in the order shown, each with the note that explains it.
_EXPLAINED = {
    GAP.key: "Gap is the mean % by which a makespan exceeds the reference value.",
    "solved_gap_percent": "Gap if solved omits failed runs, so it flatters a solver that fails.",
    CP_GAP.key: "CP gap is the mean % by which a makespan exceeds the critical path.",
    "at_reference_percent": "At ref. is the share of runs that reach or beat the reference value.",
    "feasible_percent": "",
    "primal_integral": notes.INTEGRAL,
    "schedules": "",
    "seconds": "Schedules and Seconds are the mean schedule count and the mean CPU time of a run.",
    "errors": "",
}


def summary_tables(
    runs: GroupedRuns,
    figures: Figures,
    published: Published,
    measures: Mapping[str, Measure],
    is_measure_given: bool,
) -> list[Table]:
    """Return the summary. If it shows only one figure per budget, `details` has the others."""
    summary = _for_programs(runs, figures)
    details = [_details(runs, group, figures[group], measures[group.set]) for group in runs.groups]
    bounds = [table for groups in runs.sets.values() for table in _bounds(runs, groups, figures)]
    if len(runs.groups) == len(runs.sets) and not published.asked_for and not is_measure_given:
        parts = [part._replace(title=f"Summary. {part.title}") for part in details]
        return [summary._replace(parts=parts + bounds)]
    maker = GapTables(runs, figures, published, measures)
    parts = []
    for groups in runs.sets.values():
        parts.append(maker.by_budget(groups))
        if not is_measure_given:
            parts += maker.integrals(groups)
    details = [part._replace(name=part.name.replace("summary", "details", 1)) for part in details]
    summary_rows = summary
    if published.asked_for:
        summary_rows = _with_published(summary, published)
        details += bounds  # A paper wants the summary as one table.
    else:
        parts += bounds
    return [
        summary_rows._replace(parts=parts),
        summary._replace(name="details", title="Details", main=False, parts=details),
    ]


def _with_published(summary: Table, published: Published) -> Table:
    """Add the column `source` to the summary's rows, and a row for each published result."""
    at = len(_COLUMNS)
    columns = [*_COLUMNS, Column("Source", key="source"), *_LATER_COLUMNS]
    rows = [[*row[:at], None, *row[at:]] for row in summary.rows]
    for entry in published.entries:
        figures = entry.figures()
        rows.append([figures.get(column.key) for column in columns])
    return summary._replace(columns=columns, rows=rows)


def _for_programs(runs: GroupedRuns, figures: Figures) -> Table:
    """Make the summary of CSV and JSON, which has every figure whatever the report's measure."""
    records = []
    for group, of_group in figures.items():
        caveats = RowCaveats(runs, [group])
        records += [own | {CAVEATS.key: caveats.of(own["solver"])} for own in of_group]
    columns = [*_COLUMNS, *_LATER_COLUMNS]
    rows = [[record[column.key] for column in columns] for record in records]
    return Table("summary", "Summary", columns, rows, notes=[notes.study_note(runs)], main=True)


def _details(
    runs: GroupedRuns, group: ResultGroup, figures: list[dict[str, Any]], measure: Measure
) -> Table:
    """Make the table of one group's figures, without the columns that have nothing to say."""
    keys = [key for key in _EXPLAINED if any(entry_text(own[key], _SHOWN[key]) for own in figures)]
    needless = {
        "solved_gap_percent": group.solved.all(),
        "errors": not any(own["errors"] for own in figures),
    }
    keys = [key for key in keys if not needless.get(key)]
    # One interval is enough, on the gap that the tests use.
    interval = (measure if measure.is_gap else group.usual_gap).key

    def entry(own: dict[str, Any], key: str) -> Value:
        if key == "schedules" and not group.kinds[own["solver"]].has_count:
            return UNKNOWN
        return own[key] if key == interval else without_interval(own[key])

    rows = [[group.name_of(own["solver"]), *(entry(own, key) for key in keys)] for own in figures]
    table_notes = [
        *notes.reference_notes(runs, [group]),
        *notes.group_notes(runs, [group]),
        *notes.clock_notes(runs, {own["solver"]: own["seconds"] for own in figures}),
        *(Definition(_EXPLAINED[key]) for key in keys if _EXPLAINED[key]),
        notes.INTERVALS,
    ]
    columns = [_SHOWN[k]._replace(best=group.best(_SHOWN[k].best)) for k in ("solver", *keys)]
    title = f"Results on {group.where}, {group.size}"
    return Table(f"summary {group.where}", title, columns, rows, notes=table_notes, label_columns=1)


def _bounds(runs: GroupedRuns, groups: Sequence[ResultGroup], figures: Figures) -> Iterator[Table]:
    """Yield the table of one set's lower bounds, if any of the solvers proves its own."""
    first = groups[0]
    columns = [c._replace(digits=min(2, c.digits or 0)) for c in _BOUND_COLUMNS]
    meanings = [
        "Bound gap is a run's makespan minus its lower bound, in % of the makespan, on average. "
        "Proved optimal is the share of runs in which the two are equal.",
        "Bound below ref. is the reference value minus the lower bound, in % of the reference "
        "value, on average.",
    ]
    if not first.has_references:
        columns.pop()
        meanings.pop()
    table_notes: list[str] = [*map(Definition, meanings), *notes.reference_notes(runs, groups)]
    table_notes += disclosures(runs, groups)
    rows = [
        [own["solver"], str(group.budgets[own["solver"]]), *(own[c.key] for c in columns)]
        for group in groups
        for own in figures[group]
        if group.kinds[own["solver"]].gives_bounds and own["instances"]
    ]
    if rows:
        columns = [Column("Solver"), Column("Search budget"), *columns]
        title = f"Lower bounds on {first.set}, {first.size}"
        yield Table(f"bounds {first.set}", title, columns, rows, notes=table_notes, label_columns=2)
