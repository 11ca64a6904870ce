"""The single runs that deserve a look: new records, and failures."""

from collections.abc import Iterator

from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, StoredBudget
from mrcpsp_bench.reports.comparison.run_data import Runs
from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.store.results import FAILED

_MOST_LISTED = 20
_TITLES = {"records": "Best known values beaten", "errors": "Errors"}
_FIELDS = ("instance", "solver", "repeat", "status", "message")


def listings(runs: Runs) -> Iterator[Table]:
    """Those of the two lists that have runs."""
    beaten = [r for r in runs.rows if (r.gap_percent or 0) < 0 and r.status not in FAILED]
    columns = [Column(field.capitalize(), key=field) for field in _FIELDS]
    submit = "report DIR --solutions records writes them as a submission to the OR&S tables."
    for name, found, notes in (("records", beaten, [submit]), ("errors", runs.failures, [])):
        budgets = [StoredBudget(run.budget_schedules, run.budget_seconds) for run in found]
        cells = [[getattr(run, field) for field in _FIELDS] for run in found]
        pairs = list(zip(cells, budgets, strict=True))
        shown = Table(name, _TITLES[name], columns, cells)
        if len(runs.contests) > len(runs.sets):
            rows = [[*row[:2], str(budget), *row[2:]] for row, budget in pairs]
            shown = shown._replace(
                columns=[*columns[:2], Column("Budget"), *columns[2:]], rows=rows
            )
        if found:
            rows = [[*row, *budget] for row, budget in pairs]
            yield Table(name, shown.title, [*columns, *BUDGET_COLUMNS], rows, notes, parts=[shown])


def abridged(table: Table) -> Table:
    """A long list as the whole report shows it: its start, and where the rest is."""
    if table.name not in _TITLES or len(table.rows) <= _MOST_LISTED:
        return table
    (shown,) = table.parts
    note = (
        f"These are the first {_MOST_LISTED} of {len(table.rows):,}. "
        f"report DIR --table {table.name} lists them all, and runs.csv has them too."
    )
    return table._replace(parts=[shown._replace(rows=shown.rows[:_MOST_LISTED], notes=[note])])
