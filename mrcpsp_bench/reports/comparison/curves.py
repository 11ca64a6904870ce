"""Compute the curves that the plots of a comparison draw."""

from itertools import chain

import numpy as np

from mrcpsp_bench.reports.comparison.measures import Floats, Measure
from mrcpsp_bench.reports.comparison.result_group import ResultGroup

SHOWN_SHARE = 0.95  # A plot is fitted to this share of its runs, so that outliers do not rule it.
_TRACE = ("schedules", "seconds", "makespan")


def mean_by_effort(
    group: ResultGroup, solver: int, measure: Measure, effort: str, grid: Floats
) -> Floats:
    """Return a solver's mean gap or share at each effort of a rising grid.

    `effort` is "schedules" or "seconds". A run is charged its penalty until it has a schedule.
    """
    own = np.flatnonzero((group.solver == solver) & np.isfinite(group.values(measure)))
    # Each run ends with its result, in case its trace does not.
    traces = [
        (*result.trace, (result.schedules, result.seconds, result.makespan)) if solved else ()
        for result, solved in ((group.results[at], group.solved[at]) for at in own)
    ]
    steps = np.fromiter(chain.from_iterable(chain.from_iterable(traces)), float).reshape(-1, 3)
    run = np.repeat(own, list(map(len, traces)))
    horizons = np.array([result.horizon or 0 for result in group.results])
    penalty = np.fmax(group.charged, horizons + 1)
    every_run = np.arange(len(penalty))
    at_start = group.values_at(measure, every_run, penalty, np.zeros(len(penalty), bool))
    after = group.values_at(measure, run, steps[:, 2], np.ones(len(run), bool))
    is_first_step = np.diff(run, prepend=-1) != 0
    before = np.where(is_first_step, at_start[run], np.roll(after, 1))
    reached = np.searchsorted(grid, steps[:, _TRACE.index(effort)])
    changed = np.bincount(reached, after - before, len(grid) + 1)[:-1].cumsum()
    return (at_start[own].sum() + changed) / len(own)


def effort_to_start(group: ResultGroup, solver: int, effort: str, share: float) -> float:
    """Return the effort by which a share of a solver's successful runs had a schedule.

    Until most have one, a mean gap shows little but penalties. The solver must have such a run.
    """
    results = (group.results[at] for at in np.flatnonzero((group.solver == solver) & group.solved))
    firsts = [[*r.trace, (r.schedules, r.seconds)][0][_TRACE.index(effort)] for r in results]
    return float(np.quantile(firsts, share, method="higher"))


def profile_end(group: ResultGroup, ratios: Floats) -> float:
    """Return the ratio at which the axis of a performance profile ends.

    Ratios that include a penalty do not stretch the axis, and neither do a few far outliers.
    """
    worse = ratios[(group.instance_means(1.0 * group.solved) == 1) & (ratios > 1)] - 1
    if not len(worse):
        return 1.05
    usual = np.quantile(worse, SHOWN_SHARE, method="lower")
    return 1 + 1.05 * float(worse[worse <= 1.5 * usual].max())


def ratios_to_best(group: ResultGroup) -> Floats:
    """Return, by instance and solver, the ratio of the mean makespan to the best solver's.

    The ratio is infinite where no repeat found a schedule. These are the ratios of Dolan and Moré
    (2002), "Benchmarking optimization software with performance profiles", Mathematical
    Programming 91, 201-213.
    """
    makespans = np.maximum(group.instance_means(group.charged), 1).round(9)
    solved = group.instance_means(1.0 * group.solved) > 0
    return np.where(solved, makespans / np.nanmin(makespans, axis=1, keepdims=True), np.inf)


def share_within(values: Floats, limits: Floats) -> Floats:
    """Return, for each limit, the percentage of the values that do not exceed it."""
    return 100 * np.searchsorted(np.sort(values), limits, side="right") / len(values)
