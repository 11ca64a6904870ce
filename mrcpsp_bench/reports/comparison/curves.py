"""The figures behind the curves of a comparison."""

from itertools import chain
from typing import Any

import numpy as np

from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.comparison.run_rows import percent_above

_TRACE = ("schedules", "seconds", "makespan")


def mean_gap_by_effort(contest: ResultGroup, solver: int, effort: str, grid: Any) -> Any:
    """A solver's mean gap at each rising effort; a run is charged until it has a schedule."""
    own = np.flatnonzero(contest.solver == solver)
    # Each run ends with its result, in case its trace does not.
    traces = [
        (*record.trace, (record.schedules, record.seconds, record.makespan)) if solved else ()
        for record, solved in ((contest.records[at], contest.solved[at]) for at in own)
    ]
    steps = np.fromiter(chain.from_iterable(chain.from_iterable(traces)), float).reshape(-1, 3)
    run = np.repeat(own, list(map(len, traces)))
    before = np.where(np.diff(run, prepend=-1) != 0, contest.penalty[run], np.roll(steps[:, 2], 1))
    gains = percent_above(before, contest.base[run]) - percent_above(steps[:, 2], contest.base[run])
    reached = np.searchsorted(grid, steps[:, _TRACE.index(effort)])
    gained = np.bincount(reached, gains, len(grid) + 1)[:-1].cumsum()
    return (percent_above(contest.penalty[own], contest.base[own]).sum() - gained) / len(own)


def ratios_to_best(contest: ResultGroup) -> Any:
    """By instance and solver, the mean makespan over the least; infinite if no repeat has one."""
    makespans = np.maximum(contest.table(contest.charged), 1).round(9)
    solved = contest.table(1.0 * contest.solved) > 0
    return np.where(solved, makespans / np.nanmin(makespans, axis=1, keepdims=True), np.inf)


def share_within(values: Any, limits: Any) -> Any:
    """The percentage of the values that are at most each limit."""
    return 100 * np.searchsorted(np.sort(values), limits, side="right") / len(values)
