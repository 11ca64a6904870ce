"""Capacities and budgets of a given resource strength (RS): low + RS (high - low)."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

from mrcpsp_bench.generate.design.classes import DesignClass
from mrcpsp_bench.generate.design.modes import Modes
from mrcpsp_bench.model.precedence import Arcs


def resource_limits(design: DesignClass, successors: Arcs, activities: list[Modes]) -> list[int]:
    """Compute the capacities and then the budgets.

    A capacity's low is the greatest of the activities' least demands in PSPLIB, and the greatest
    of all demands in MMLIB. PSPLIB rounds halves up, and MMLIB rounds down.
    """
    own_low, rounding = (max, 0) if design.style == "mmlib" else (min, Fraction(1, 2))
    by_activity = [zip(*modes, strict=True) for modes in activities]
    durations, *columns = zip(*by_activity, strict=True)
    limits = []
    for k, demands in enumerate(columns):
        if k < design.resources:
            strength, low = design.rs, max(map(own_low, demands))
            high = max(low, _peak(successors, durations, demands))
        else:
            strength, low, high = design.budget_rs, sum(map(min, demands)), sum(map(max, demands))
        limits.append(low + math.floor(Fraction(str(strength)) * (high - low) + rounding))
    return limits


def _peak(successors: Arcs, durations: Arcs, demands: Arcs) -> int:
    """Return the peak use in the earliest-start schedule of the first most demanding modes."""
    starts = [0] * len(successors)
    changes: defaultdict[int, int] = defaultdict(int)
    for at, choices in enumerate(demands):
        demand = max(choices)
        finish = starts[at] + durations[at][choices.index(demand)]
        changes[starts[at]] += demand
        changes[finish] -= demand
        for later in successors[at]:
            if starts[later] < finish:
                starts[later] = finish
    return max(accumulate(changes[time] for time in sorted(changes)))
