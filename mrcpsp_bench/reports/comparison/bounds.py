"""Find the best lower bound that the runs proved for each instance, and hold it to the tables."""

import logging
from typing import NamedTuple

from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.run_rows import SOLVED, RunRow
from mrcpsp_bench.store.results import FAILED

_log = logging.getLogger(__name__)


class Bound(NamedTuple):
    """A lower bound and its run. `news` says how the bound beats its table, if it does."""

    value: int
    run: RunRow
    news: str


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
        proves = row.status == "optimal" or runs.kinds[row.solver].gives_bounds
        if not proves or row.status in FAILED or (value := row.lower_bound) is None:
            continue
        upper, lower, _ = runs.inputs.reference_of(row.instance)
        if any(
            known is not None and known < value for known in (upper, shortest.get(row.instance))
        ):
            contradicted.add(row.instance)
        elif row.instance not in best or value > best[row.instance].value:
            beats = lower is not None and value > lower
            news = f"the lower bound {value} beats the table's {lower}" if beats else ""
            best[row.instance] = Bound(value, row, news)
    for label in sorted(contradicted):
        _log.warning(f"Warning: a bound of {label} lies above a known makespan, and is left out.")
    return best
