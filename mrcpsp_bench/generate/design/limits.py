"""Capacities and budgets of a given resource strength (RS): low + RS (high - low)."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

from mrcpsp_bench.generate.design.classes import DesignClass
from mrcpsp_bench.generate.design.draws import Uniform, between
from mrcpsp_bench.generate.design.modes import Modes, Requests, draw_modes
from mrcpsp_bench.model.precedence import Arcs

_SHARE_TAKEN = Fraction(92, 100)
_DRAWS_PER_ACTIVITY = 5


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
            strength = design.rs
            low = max(map(own_low, demands))
            high = max(low, _peak(successors, durations, demands))
        else:
            strength = design.budget_rs
            low = sum(map(min, demands))
            high = sum(map(max, demands))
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


def ease_budgets(
    design: DesignClass, activities: list[Modes], requests: list[Requests], uniform: Uniform
) -> list[Modes]:
    """Make room in the budgets without a change of RF or RS, by drawing single activities again.

    With a low RF and RS of the budgets, hardly any draw is feasible. MMLIB has such classes all
    the same. Their demands fall more steeply than in the others, and the cheapest modes take
    about 92% of the budgets.
    """
    strength = Fraction(str(design.budget_rs))

    def room(modes: Modes) -> Fraction:
        """Return what an activity adds to the budgets' share, minus its cheapest mode's use."""
        uses = [row[1 + design.resources :] for row in modes]
        low, high = (sum(map(end, zip(*uses, strict=True))) for end in (min, max))
        return _SHARE_TAKEN * (low + strength * (high - low)) - min(map(sum, uses))

    eased = list(activities)
    rooms = list(map(room, activities))
    total = sum(rooms)
    for _ in range(_DRAWS_PER_ACTIVITY * design.n):
        if total >= 0:
            break
        at = between(0, design.n - 1, uniform)
        modes = draw_modes(design, requests[at], uniform)
        gain = room(modes) - rooms[at]
        if gain > 0:
            eased[at] = modes
            rooms[at] += gain
            total += gain
    return eased
