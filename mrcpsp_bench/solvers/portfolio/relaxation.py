"""Bound the makespan by a linear programme in which each activity may mix its modes.

The programme has the arcs, each renewable's total work and the budgets. None of the LP solver's
arithmetic is trusted. The bound is worked out anew from its multipliers, and holds whatever they
are.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import coo_array

from mrcpsp_bench.model.analysis.bounds import ModeSets
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.precedence import Arcs

Array = NDArray[Any]

_ROUNDING = 1e-11  # Relative: more than the sums of a programme's doubles can lose.
# A budget may be overspent, at this price in horizons, so that there always are multipliers.
_OVERSPENDING = 1e4
# HiGHS's time limit is in wall time, which depends on the machine's load, so its iterations are
# limited instead. One takes 2 to 8 ns for each entry of a programme of 5,000 entries or more.
_SECONDS_PER_ENTRY = 4e-9
_MOST_ITERATIONS = 2**31 - 1


class Relaxation(NamedTuple):
    """The bound that the programme proves, and per activity the mode ids that it mixes."""

    lower: int
    used: list[set[int]]


class _Programme(NamedTuple):
    """The programme: minimise the makespan, with rows @ x <= limits. Times are in horizons.

    The columns are each mode's share, each activity's finish, the makespan, and the overspending.
    """

    rows: Any
    limits: Array
    first_mode: Array  # [activity]
    activity_of: Array  # [mode]


def relax(
    instance: Instance, before: Arcs, modes: ModeSets, horizon: int, seconds: float
) -> Relaxation:
    """Bound the schedules within `horizon` that use only `modes`, or give 0 if time runs out."""
    programme = rows, limits, first_mode, activity_of = _programme(instance, before, modes, horizon)
    shares = len(activity_of)
    size = len(modes)
    one_mode = coo_array((np.ones(shares), (activity_of, np.arange(shares))), (size, rows.shape[1]))
    objective = np.zeros(rows.shape[1])
    objective[-2:] = 1, _OVERSPENDING
    iterations = min(seconds / (_SECONDS_PER_ENTRY * rows.nnz), _MOST_ITERATIONS)
    options = {"presolve": False, "maxiter": math.ceil(iterations)}
    answer = linprog(
        objective, rows, limits, one_mode, np.ones(size), method="highs-ds", options=options
    )
    if answer.status != 0:
        return Relaxation(0, [set() for _ in modes])
    mixed = (answer.x > 0).tolist()
    used = [
        {mode.id for at, mode in enumerate(choices, first) if mixed[at]}
        for first, choices in zip(first_mode.tolist(), modes, strict=True)
    ]
    multipliers = np.maximum(-answer.ineqlin.marginals, 0.0)
    return Relaxation(math.ceil(horizon * _least_lagrangian(programme, multipliers)), used)


def _programme(instance: Instance, before: Arcs, modes: ModeSets, horizon: int) -> _Programme:
    counts = np.array([len(choices) for choices in modes])
    first_mode = np.cumsum(counts) - counts
    activity_of = np.repeat(np.arange(len(modes)), counts)
    duration = np.array([mode.duration for choices in modes for mode in choices]) / horizon
    demand = np.array([mode.demands for choices in modes for mode in choices], float).T
    # The columns at which the finishes and the makespan begin.
    finish = len(activity_of)
    makespan = len(activity_of) + len(modes)

    # A row per arc, and one from -1 for each first activity: finish + duration <= next finish.
    earlier, later = np.array([(p, at) for at, ps in enumerate(before) for p in ps or (-1,)]).T
    arc = np.arange(len(later))
    real = earlier >= 0
    arc_of = np.repeat(arc, counts[later])
    mode_of = np.arange(len(arc_of)) + (first_mode[later] - np.searchsorted(arc_of, arc))[arc_of]
    last = np.setdiff1d(np.arange(len(modes)), earlier)
    ending = len(arc) + np.arange(len(last))
    entries: list[tuple[Any, Any, Any]] = [
        (arc_of, mode_of, duration[mode_of]),
        (arc[real], finish + earlier[real], 1.0),
        (arc, finish + later, -1.0),
        (ending, finish + last, 1.0),
        (ending, makespan, -1.0),
    ]
    limits = [0.0] * (len(arc) + len(last))
    totals = [(duration * demand[k] / max(q, 1), 0, 0.0) for k, q in instance.capacities.items()]
    totals += [(demand[k] / q, 1, 1.0) for k, q in instance.budgets.items() if q]
    for values, column_after, limit in totals:
        entries += [
            (len(limits), np.arange(finish), values),
            (len(limits), [makespan + column_after], -1),
        ]
        limits.append(limit)
    row, column, value = map(
        np.concatenate, zip(*[np.broadcast_arrays(*e) for e in entries], strict=True)
    )
    rows = coo_array((value, (row, column)), (len(limits), makespan + 2))
    return _Programme(rows, np.array(limits), first_mode, activity_of)


def _least_lagrangian(programme: _Programme, multipliers: Array) -> float:
    """Return the Lagrangian's minimum over all modes and times, less what rounding may add."""
    rows, limits, first_mode, activity_of = programme
    terms = rows.data * multipliers[rows.row]
    reduced = np.bincount(rows.col, terms, rows.shape[1])
    reduced[-2] += 1
    value = (
        np.minimum.reduceat(reduced[: len(activity_of)], first_mode).sum() - multipliers @ limits
    )
    value += np.minimum(reduced[len(activity_of) : -1], 0).sum()
    return float(value - _ROUNDING * (1 + np.abs(terms).sum()))
