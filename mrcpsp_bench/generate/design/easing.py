"""Make room in the budgets without a change of RF or RS, by drawing single activities again.

With a low RF and RS of the budgets, hardly any draw is feasible. MMLIB has such classes all the
same. Their demands fall more steeply than in the others, and the cheapest modes take about 92%
of the budgets.
"""

from fractions import Fraction

from mrcpsp_bench.generate.design.classes import DesignClass
from mrcpsp_bench.generate.design.draws import Uniform, between
from mrcpsp_bench.generate.design.modes import Modes, Requests, draw_modes

_SHARE_TAKEN = Fraction(92, 100)
_DRAWS_PER_ACTIVITY = 5


def ease_budgets(
    design: DesignClass, activities: list[Modes], requests: list[Requests], uniform: Uniform
) -> list[Modes]:
    """Return the activities, with random ones drawn again wherever that leaves more room."""
    strength = Fraction(str(design.budget_rs))

    def room(modes: Modes) -> Fraction:
        """Return what an activity adds to the budgets' share, minus its cheapest mode's use."""
        uses = [row[1 + design.resources :] for row in modes]
        low, high = (sum(map(end, zip(*uses, strict=True))) for end in (min, max))
        return _SHARE_TAKEN * (low + strength * (high - low)) - min(map(sum, uses))

    eased, rooms = list(activities), list(map(room, activities))
    total = sum(rooms)
    for _ in range(_DRAWS_PER_ACTIVITY * design.n):
        if total >= 0:
            break
        at = between(0, design.n - 1, uniform)
        modes = draw_modes(design, requests[at], uniform)
        if (gain := room(modes) - rooms[at]) > 0:
            eased[at] = modes
            rooms[at] += gain
            total += gain
    return eased
