"""Bound the makespan from below by a linear programme, and then by refuting deadlines."""

import math
from functools import lru_cache

from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.model.analysis.bounds import ModeSets, bounds, drop_over_budget_modes
from mrcpsp_bench.model.analysis.reduction import efficient_modes
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.precedence import Arcs, drop_redundant, longest_paths
from mrcpsp_bench.solvers.portfolio.relaxation import relax

# The simplex method's time grows faster than the programme. This many entries take about 0.1 s.
_MOST_ENTRIES = 25_000
_MOST_DEADLINES = 4
_STEPS_PER_BOUND = 200  # Where periods are short, a deadline lies several beyond the bound.


@lru_cache(maxsize=2)
def lower_bound(instance: Instance) -> int | None:
    """Return a makespan that no schedule is below, or None if there is no schedule."""
    return bound_within(instance, math.inf)


def bound_within(instance: Instance, seconds: float) -> int | None:
    """Return as much of `lower_bound` as can be proved in about `seconds` of CPU time."""
    clock = thread_clock()
    known = bounds(instance)
    end = clock() + seconds
    if known.lower in (None, known.horizon) or len(instance.activities) * 8 > _MOST_ENTRIES:
        return known.lower
    modes = efficient_modes(instance)[0]
    before = _direct_predecessors(instance)
    rows_per_mode = [max(len(earlier), 1) + len(instance.resources) for earlier in before]
    entries = sum(rows * (len(c) + 2) for rows, c in zip(rows_per_mode, modes, strict=True))
    if entries > _MOST_ENTRIES:
        return known.lower
    lower, used = relax(instance, before, modes, known.horizon, seconds)
    lower = max(lower, known.lower or 0)
    for _ in range(_MOST_DEADLINES):
        deadline = lower + lower // _STEPS_PER_BOUND
        left = end - clock()
        if deadline > known.horizon or left <= 0:
            break
        timely = modes_within(instance, modes, deadline)
        if timely:
            kept = [{mode.id for mode in choices} for choices in timely]
            if all(map(set.issubset, used, kept)):  # The first solution still stands.
                break
            if relax(instance, before, timely, known.horizon, left).lower <= deadline:
                break
        lower = deadline + 1
    return None if lower > known.horizon else lower


def modes_within(instance: Instance, modes: ModeSets, deadline: int) -> ModeSets | None:
    """Return the modes that paths and budgets allow by a deadline, or None if it cannot be met."""
    while True:
        shortest = [min([mode.duration for mode in choices]) for choices in modes]
        heads = longest_paths(instance.order, instance.predecessors, shortest)
        tails = longest_paths(instance.order[::-1], instance.successors, shortest)
        timely = [
            [mode for mode in choices if head + tail - 2 * least + mode.duration <= deadline]
            for choices, head, tail, least in zip(modes, heads, tails, shortest, strict=True)
        ]
        if not all(timely) or drop_over_budget_modes(instance, timely):
            return None
        if timely == modes:
            return modes
        modes = timely


def _direct_predecessors(instance: Instance) -> Arcs:
    order = instance.order
    rank = {at: place for place, at in enumerate(order)}
    arcs = drop_redundant(tuple(tuple(rank[p] for p in instance.predecessors[at]) for at in order))
    return tuple(tuple(order[p] for p in arcs[rank[at]]) for at in range(len(order)))
