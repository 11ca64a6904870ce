"""Compute the field's indicators of an instance, as the tables of the OR&S group (Ghent) do."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate

from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.precedence import longest_paths

_PerMode = Sequence[Sequence[int]]  # For each activity, a value for each of its modes.


def indicators(instance: Instance) -> dict[str, int | float | None]:
    """Return the indicators by name, over the real activities. An undefined one is None."""
    dummies = dummy_positions(instance)
    real = len(instance.activities) - len(dummies)
    arcs, ordered_pairs, levels = _network_counts(instance, dummies)
    by_activity = [
        zip(*[(duration, *needs) for _, duration, needs in activity.modes], strict=True)
        for activity in instance.activities
    ]
    durations, *demands = zip(*by_activity, strict=True)
    renewables = [(demands[k], capacity) for k, capacity in instance.capacities.items()]
    budgets = [(demands[k], budget) for k, budget in instance.budgets.items()]
    shortest = list(map(min, durations))
    modes = sum(len(choices) for at, choices in enumerate(durations) if at not in dummies)
    return {
        "activities": real,
        "modes": _ratio(modes, real),
        "cnc": _ratio(arcs, real),
        "os": _ratio(ordered_pairs, real * (real - 1) // 2),
        "sp": _ratio(levels - 1, real - 1) if real else None,
        "rf_renewable": _mean(_ratio(sum(map(any, used)), real) for used, _ in renewables),
        "rs_renewable": _mean(_renewable_strength(instance, durations, *r) for r in renewables),
        "rc_renewable": _mean(
            sum(choices) / len(choices) / capacity
            for used, capacity in renewables
            for choices in filter(any, used)
            if capacity
        ),
        "rf_nonrenewable": _mean(_ratio(sum(map(any, used)), real) for used, _ in budgets),
        "rs_nonrenewable": _mean(
            _strength(budget, sum(map(min, used)), sum(map(max, used))) for used, budget in budgets
        ),
        "critical_path": max(longest_paths(instance.order, instance.predecessors, shortest)),
    }


def dummy_positions(instance: Instance) -> set[int]:
    """Return the positions of the sources and sinks that take no time and use no resource."""
    return {
        at
        for at, activity in enumerate(instance.activities)
        if not (instance.predecessors[at] and instance.successors[at])
        and not any(mode.duration or any(mode.demands) for mode in activity.modes)
    }


def _network_counts(instance: Instance, dummies: set[int]) -> tuple[int, int, int]:
    """Count the arcs, the ordered pairs and the longest chain's activities, without the dummies."""
    # Each activity with all that precede it, as bits; 0 for a dummy.
    reach = [0] * len(instance.activities)
    levels = [0] * len(instance.activities)
    arcs = pairs = 0
    for bit, at in enumerate(instance.order):
        if at in dummies:
            continue
        ancestors = level = 0
        for earlier in instance.predecessors[at]:
            depth = levels[earlier]
            if depth:
                arcs += 1
                ancestors |= reach[earlier]
                if depth > level:
                    level = depth
        pairs += ancestors.bit_count()
        reach[at] = ancestors | 1 << bit
        levels[at] = level + 1
    return arcs, pairs, max(levels)


def _renewable_strength(
    instance: Instance, durations: _PerMode, demands: _PerMode, capacity: int
) -> float:
    """Return a renewable's resource strength: where its capacity lies between two loads.

    The low one is the greatest demand of any mode. The high one is the peak of the
    earliest-start schedule with each activity in its most demanding mode.
    """
    finishes = [0] * len(durations)
    greatest = list(map(max, demands))
    changes = defaultdict[int, int](int)
    for at in instance.order:
        demand = greatest[at]
        start = 0
        for earlier in instance.predecessors[at]:  # With so few, a loop is quicker than max().
            if finishes[earlier] > start:
                start = finishes[earlier]
        last_on_a_tie = -1 - demands[at][::-1].index(demand)
        finishes[at] = finish = start + durations[at][last_on_a_tie]
        changes[start] += demand
        changes[finish] -= demand
    peak = max(accumulate(map(changes.__getitem__, sorted(changes))))
    return _strength(capacity, max(greatest), peak)


def _strength(available: int, low: int, high: int) -> float:
    """Return where `available` lies between `low` (0) and `high` (1), and at most 1.

    A shortage gives 0 if there is no range to measure it by.
    """
    if available >= high:
        return 1.0
    return (available - low) / (high - low) if high > low else 0.0


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None
