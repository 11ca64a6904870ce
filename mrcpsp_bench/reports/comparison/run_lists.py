"""List the single runs that deserve a look: those that set a record, and those that failed."""

from collections.abc import Iterator

from mrcpsp_bench.reports.comparison.bounds import best_bounds
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS
from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.store.results import FAILED

_MOST_LISTED = 20
_TITLES = {
    "records": "Best known values beaten",
    "bounds": "Known lower bounds beaten",
    "errors": "Errors",
}
_FIELDS = ("instance", "solver", "repeat", "status", "message")


def run_lists(runs: GroupedRuns) -> Iterator[Table]:
    """Yield the tables of new records, of new bounds and of errors, each only if it has rows."""
    beaten = [r for r in runs.rows if (r.gap_percent or 0) < 0 and r.status not in FAILED]
    raised = [run._replace(message=news) for _, run, news in best_bounds(runs).values() if news]
    columns = [Column(field.capitalize(), key=field) for field in _FIELDS]
    submit = ["To submit these results to the OR&S tables, use report DIR --solutions records."]
    lists = {"records": (beaten, submit), "bounds": (raised, submit), "errors": (runs.failures, [])}
    for name, (found, notes) in lists.items():
        if not found:
            continue
        cells = [([getattr(run, field) for field in _FIELDS], run.budget) for run in found]
        shown = Table(name, _TITLES[name], columns, [row for row, _ in cells])
        if len(runs.groups) > len(runs.sets):
            rows = [[*row[:2], str(budget), *row[2:]] for row, budget in cells]
            shown = Table(
                name, shown.title, [*columns[:2], Column("Search budget"), *columns[2:]], rows
            )
        rows = [[*row, *budget] for row, budget in cells]
        yield Table(name, shown.title, [*columns, *BUDGET_COLUMNS], rows, notes, parts=[shown])


def abridged(table: Table) -> Table:
    """Cut a long list of runs to its start, with a note on where the rest is."""
    if table.name not in _TITLES or len(table.rows) <= _MOST_LISTED:
        return table
    (shown,) = table.parts
    note = (
        f"These are the first {_MOST_LISTED} of {len(table.rows):,}. "
        f"To list them all, use report DIR --table {table.name}, or see runs.csv."
    )
    return table._replace(parts=[shown._replace(rows=shown.rows[:_MOST_LISTED], notes=[note])])
