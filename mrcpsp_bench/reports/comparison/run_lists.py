"""List the single runs that deserve a look: those that set a record, and those that failed."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mrcpsp_bench.reports.comparison.disclosures import CAVEATS, RowCaveats, disclosures
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS
from mrcpsp_bench.reports.comparison.run_rows import SOLVED, RunRow
from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.store.results import FAILED

_log = logging.getLogger(__name__)

_MOST_LISTED = 20
_TITLES = {
    "records": "Best known values beaten",
    "bounds": "Known lower bounds beaten",
    "errors": "Errors",
}
_FIELDS = ("instance", "solver", "repeat", "status", "message")
_SUBMIT = "To submit these results to the OR&S tables, use report DIR --solutions records."


class Bound(NamedTuple):
    """A lower bound and its run. `news` says how the bound beats its table, if it does."""

    value: int
    run: RunRow
    news: str


def run_lists(runs: GroupedRuns) -> Iterator[Table]:
    """Yield the tables of new records, of new bounds and of errors, each only if it has rows."""
    beaten = [r for r in runs.rows if (r.gap_percent or 0) < 0 and r.status not in FAILED]
    raised = [run._replace(message=news) for _, run, news in best_bounds(runs).values() if news]
    for name, found in {"records": beaten, "bounds": raised, "errors": runs.failures}.items():
        if found:
            yield _list_of(runs, name, found)


def _list_of(runs: GroupedRuns, name: str, found: Sequence[RunRow]) -> Table:
    caveats = {own: RowCaveats(runs, groups) for own, groups in runs.sets.items()}
    has_several_budgets = len(runs.groups) > len(runs.sets)
    rows = []
    shown_rows = []
    for run in found:
        fields = [getattr(run, field) for field in _FIELDS]
        rows.append([*fields, *run.budget, caveats[run.set].of(run.solver)])
        if has_several_budgets:
            fields.insert(2, str(run.budget))
        shown_rows.append(fields)
    columns = [Column(field.capitalize(), key=field) for field in _FIELDS]
    shown_columns = list(columns)
    if has_several_budgets:
        shown_columns.insert(2, Column("Search budget"))
    sets = {run.set for run in found}
    groups = [group for group in runs.groups if group.set in sets]
    notes = [] if name == "errors" else [_SUBMIT]
    return Table(
        name=name,
        title=_TITLES[name],
        columns=[*columns, *BUDGET_COLUMNS, CAVEATS],
        rows=rows,
        notes=[*notes, *disclosures(runs, groups)],
        parts=[Table(name, _TITLES[name], shown_columns, shown_rows)],
    )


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


def best_bounds(runs: GroupedRuns) -> dict[str, Bound]:
    """Return each instance's highest bound, of the optimal runs and the solvers that give bounds.

    A bound above a known makespan must be wrong, so it is left out with a warning.
    """
    shortest: dict[str, int] = {}
    for row in runs.rows:
        if row.status in SOLVED and row.makespan is not None:
            shortest[row.instance] = min(row.makespan, shortest.get(row.instance, row.makespan))
    best: dict[str, Bound] = {}
    contradicted = set()
    for row in runs.rows:
        value = row.lower_bound
        proves = row.status == "optimal" or runs.kinds[row.solver].gives_bounds
        if not proves or row.status in FAILED or value is None:
            continue
        upper, lower, _ = runs.inputs.reference_of(row.instance)
        makespans = [known for known in (upper, shortest.get(row.instance)) if known is not None]
        if any(known < value for known in makespans):
            contradicted.add(row.instance)
        elif row.instance not in best or value > best[row.instance].value:
            beats = lower is not None and value > lower
            news = f"the lower bound {value} beats the table's {lower}" if beats else ""
            best[row.instance] = Bound(value, row, news)
    for label in sorted(contradicted):
        _log.warning(f"Warning: a bound of {label} lies above a known makespan, and is left out.")
    return best
