"""The durations and demands of one activity's modes, drawn as PSPLIB's or MMLIB's were.

Durations are uniform and sorted. For each resource, two uniform draws span a range, which is cut
into equal parts. The shortest mode draws its demand from the highest part, and so on down.
"""

from itertools import permutations
from operator import le
from typing import NamedTuple

from mrcpsp_bench.generate.design.classes import DesignClass
from mrcpsp_bench.generate.design.draws import Uniform, between, sample

Modes = list[list[int]]  # A row per mode: its duration, then its demands, the budgets' last.

# In narrow ranges every draw may have a dominated mode, so only this many modes are drawn.
_MODES_DRAWN = 400


class Requests(NamedTuple):
    """For each mode of an activity, how many renewable resources and how many budgets it uses."""

    renewable: list[int]
    budgets: list[int]


def draw_modes(design: DesignClass, requests: Requests, uniform: Uniform) -> Modes:
    """Draw an activity's modes, shortest first. A draw with a dominated mode is repeated."""
    draw = _mmlib_modes if design.style == "mmlib" else _psplib_modes
    count = len(requests.renewable)
    durations = _draw_durations(design, count, uniform)
    attempts = _MODES_DRAWN // count
    for attempt in range(attempts):
        if 2 * attempt > attempts:  # Too many of the durations may be equal.
            durations = _draw_durations(design, count, uniform)
        users = _draw_users(requests.renewable, design.resources, uniform)
        users += _draw_users(requests.budgets, design.budgets, uniform)
        modes = draw(design, durations, users, uniform)
        if modes[-1][0] > design.duration_max:  # MMLIB's way has lengthened a mode too far.
            modes = [[min(row[0], design.duration_max), *row[1:]] for row in modes]
            durations = _draw_durations(design, count, uniform)
        elif not any(all(map(le, one, other)) for one, other in permutations(modes, 2)):
            break
    return modes


def _draw_durations(design: DesignClass, count: int, uniform: Uniform) -> list[int]:
    return sorted(between(design.duration_min, design.duration_max, uniform) for _ in range(count))


def _draw_users(requests: list[int], resources: int, uniform: Uniform) -> list[list[int]]:
    """Draw for each resource of one kind the modes that use it."""
    users: list[list[int]] = [[] for _ in range(resources)]
    for mode, count in enumerate(requests):
        for own in sample(users, count, uniform):
            own.append(mode)
    return users


def _psplib_modes(
    design: DesignClass, durations: list[int], users: list[list[int]], uniform: Uniform
) -> Modes:
    """Cut a resource's range into a part for each duration among the modes that use it."""
    modes = [[duration] + [0] * len(users) for duration in durations]
    for k, own in enumerate(users):
        if own and len(modes) == 1:
            modes[0][k + 1] = between(*_demand_range(design, k), uniform)
        elif own:
            steps = sorted({durations[mode] for mode in own})
            ends = _demand_range(design, k)
            cuts = _draw_cuts(ends, parts=len(steps), rounding=len(steps) // 2, uniform=uniform)
            for mode in own:
                part = steps.index(durations[mode])
                modes[mode][k + 1] = between(cuts[part + 1], cuts[part], uniform)
    return modes


def _mmlib_modes(
    design: DesignClass, durations: list[int], users: list[list[int]], uniform: Uniform
) -> Modes:
    """Cut a resource's range into a part for each mode, and lengthen a mode that dominates."""
    modes = [[duration] + [0] * len(users) for duration in durations]
    for k, own in enumerate(users):
        cuts = _draw_cuts(_demand_range(design, k), parts=len(modes), rounding=0, uniform=uniform)
        for mode in own:
            modes[mode][k + 1] = between(cuts[mode + 1], cuts[mode], uniform)
    for at, later in enumerate(modes):
        for earlier in modes[:at]:
            later[0] = max(later[0], earlier[0] + all(map(le, later[1:], earlier[1:])))
    return modes


def _demand_range(design: DesignClass, k: int) -> tuple[int, int]:
    """Return the least and greatest demand for resource k of a mode that uses it."""
    most = design.demand_max if k < design.resources else design.budget_demand_max
    return max(design.demand_min, 1), most


def _draw_cuts(ends: tuple[int, int], parts: int, rounding: int, uniform: Uniform) -> list[int]:
    """Draw a range and cut it evenly, from the top. A `rounding` of 0 rounds the cuts down."""
    low, high = sorted([between(*ends, uniform), between(*ends, uniform)])
    return [low + ((high - low) * part + rounding) // parts for part in range(parts, -1, -1)]
