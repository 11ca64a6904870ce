"""How many resources each mode asks for, so that an instance has its resource factor (RF).

RF is the share of the resources that a mode uses, averaged over an activity's modes and then
over the activities. That is ProGen's definition, and the one that MMLIB's files meet too.
"""

import math
from collections import Counter
from fractions import Fraction

from mrcpsp_bench.generate.design.classes import DesignClass
from mrcpsp_bench.generate.design.draws import Uniform, between, pick, sample
from mrcpsp_bench.model.options.settings import SettingError

_TOLERANCE = Fraction(1, 20)


def draw_mode_counts(design: DesignClass, uniform: Uniform) -> list[int]:
    """Draw each activity's number of modes.

    In a tiny project one request can move RF by more than the tolerance allows. There all
    activities get the same number of modes, one with which RF can be met.
    """
    requests = [design.n * design.modes_min * count for _, count, rf in _kinds(design) if rf % 1]
    if requests and Fraction(1, 2 * min(requests)) > _TOLERANCE:
        return [pick(suitable_mode_counts(design), uniform)] * design.n
    return [between(design.modes_min, design.modes_max, uniform) for _ in range(design.n)]


def suitable_mode_counts(design: DesignClass) -> list[int]:
    """Return the numbers of modes with which both RFs can be met, or refuse the design."""
    counts = list(range(design.modes_min, design.modes_max + 1))
    for key, resources, rf in _kinds(design):
        steps = {modes: design.n * modes * resources for modes in counts}
        counts = [
            modes
            for modes, step in steps.items()
            if abs(Fraction(round(rf * step), step) - rf) <= _TOLERANCE
        ]
        if not counts:
            step = max(steps.values())
            below = math.floor(rf * step)
            raise SettingError(
                key,
                f"RF={float(rf):g} is impossible for N={design.n} with so few modes and resources: "
                f"RF goes from 0 to 1 in steps of 1/{step}, "
                f"and the nearest values are {below / step:.3g} and {(below + 1) / step:.3g}",
            )
    return counts


def draw_requests(
    mode_counts: list[int], resources: int, rf: float, uniform: Uniform
) -> list[list[int]]:
    """Draw for each mode of each activity how many of the resources it uses."""
    requests: list[list[int]] = [[] for _ in mode_counts]
    per_activity = Fraction(str(rf)) * resources
    owed = Fraction()
    # Activities with equally many modes weigh the same. Each group's rounding passes to the next.
    for modes in sorted(set(mode_counts)):
        group = [at for at, count in enumerate(mode_counts) if count == modes]
        owed += per_activity * len(group)
        total = min(max(round(owed * modes), 0), len(group) * modes * resources)
        owed -= Fraction(total, modes)
        shares = _share(total, modes=len(group) * modes, resources=resources, uniform=uniform)
        for place, at in enumerate(group):
            requests[at] = shares[place * modes : (place + 1) * modes]
    return requests


def _share(total: int, modes: int, resources: int, uniform: Uniform) -> list[int]:
    """Share requests among modes: one each as far as they reach, and then the rest at random."""
    shares = Counter(sample(range(modes), min(total, modes), uniform))
    if total > modes:
        further = sample(range(modes * (resources - 1)), total - modes, uniform)
        shares.update(place % modes for place in further)
    return [shares[mode] for mode in range(modes)]


def _kinds(design: DesignClass) -> list[tuple[str, int, Fraction]]:
    """List the key, the number of resources and the RF of each kind that the design has."""
    kinds = ("rf", design.resources, design.rf), ("budget_rf", design.budgets, design.budget_rf)
    return [(key, count, Fraction(str(rf))) for key, count, rf in kinds if count]
