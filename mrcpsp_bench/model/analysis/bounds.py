"""What can be proved about an instance without scheduling it."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from heapq import merge
from operator import add, le, mul
from typing import NamedTuple

from mrcpsp_bench.model.instance import Instance, Mode
from mrcpsp_bench.model.precedence import longest_paths

ModeSets = list[list[Mode]]

# The exhaustive budget proof gives up after this many partial choices: about a second.
_PROOF_EFFORT = 500_000


class Bounds(NamedTuple):
    """`critical_path` is the field's yardstick: shortest modes, resources ignored.

    `lower` is our best lower bound, None if the instance is infeasible; `reason` says
    what proves either. No schedule without idle time is longer than `horizon`.
    """

    critical_path: int
    horizon: int
    lower: int | None
    reason: str


def fitting_modes(instance: Instance) -> ModeSets:
    """Per activity, the modes within every capacity. A zero duration occupies none."""
    modes = [list(activity.modes) for activity in instance.activities]
    peaks = list(map(max, zip(*[m.demands for choices in modes for m in choices], strict=True)))
    for k, capacity in instance.capacities.items():
        if peaks[k] > capacity:
            modes = [
                [mode for mode in choices if mode.demands[k] <= capacity or not mode.duration]
                for choices in modes
            ]
    return modes


@lru_cache(maxsize=2)
def bounds(instance: Instance) -> Bounds:
    """Path and work bounds over the modes that a feasible schedule can use."""
    every = [list(activity.modes) for activity in instance.activities]
    critical_path = _critical_path(instance, every)
    horizon = sum([max([mode.duration for mode in choices]) for choices in every])
    modes = fitting_modes(instance)
    obstacle = _capacity_obstacle(instance, modes) or drop_unaffordable(instance, modes)
    if obstacle:
        return Bounds(critical_path, horizon, None, obstacle)
    lower = critical_path if modes == every else _critical_path(instance, modes)
    reason = "the critical path"
    for k, capacity in instance.capacities.items():
        work = sum([min([m.duration * m.demands[k] for m in choices]) for choices in modes])
        if work > lower * capacity:
            lower, reason = -(-work // capacity), f"the work on {instance.resources[k].name}"
    if (pooled := _pooled_work(instance, modes)) > lower:
        lower, reason = pooled, "the work on all renewables together"
    return Bounds(critical_path, horizon, lower, reason)


def _pooled_work(instance: Instance, modes: ModeSets) -> int:
    """The renewables' mean time at full load, when each activity takes its lightest mode."""
    capacities = [capacity for capacity in instance.capacities.values() if capacity]
    whole = math.lcm(*capacities)
    weights = [whole // r.capacity if r.capacity else 0 for r in instance.resources]
    work = sum(
        [
            min([m.duration * sum(map(mul, m.demands, weights)) for m in choices])
            for choices in modes
        ]
    )
    return -(-work // (whole * len(capacities) or 1))


@lru_cache(maxsize=2)
def budgets_conflict(instance: Instance) -> str | None:
    """Why no choice of modes meets all budgets at once; None if one does or the search is cut.

    It is dearer than `bounds`, so it is asked only after a solver has found nothing.
    """
    return prove_conflict(instance, lambda: False)


def prove_conflict(instance: Instance, is_late: Callable[[], bool]) -> str | None:
    """The same, for a solver whose time may run out meanwhile."""
    budgets = instance.budgets
    if len(budgets) < 2:
        return None
    room, extras = list(budgets.values()), []
    for choices in fitting_modes(instance):
        least = [min(mode.demands[k] for mode in choices) for k in budgets]
        room = [left - low for left, low in zip(room, least, strict=True)]
        extras.append(
            [[m.demands[k] - low for k, low in zip(budgets, least, strict=True)] for m in choices]
        )
    totals, effort = [(0,) * len(room)], 0
    for options in extras:
        effort += len(totals) * len(options)
        if effort > _PROOF_EFFORT:
            return None
        # Of two totals that differ in the last budget alone, the smaller serves for both.
        grown, totals = merge(*[_raised(totals, extra) for extra in options]), []
        for count, total in enumerate(grown):
            if count % 1024 == 0 and is_late():
                return None
            if all(map(le, total, room)) and not (totals and all(map(le, totals[-1], total))):
                totals.append(total)
    if totals:
        return None
    names = ", ".join(instance.resources[k].name for k in budgets)
    return f"no choice of modes meets the budgets of {names} together"


def _raised(totals: list[tuple[int, ...]], extra: list[int]) -> Iterator[tuple[int, ...]]:
    return (tuple(map(add, total, extra)) for total in totals)


def _critical_path(instance: Instance, modes: ModeSets) -> int:
    shortest = [min([mode.duration for mode in choices]) for choices in modes]
    return max(longest_paths(instance.order, instance.predecessors, shortest))


def _capacity_obstacle(instance: Instance, modes: ModeSets) -> str | None:
    for activity, choices in zip(instance.activities, modes, strict=True):
        if choices:
            continue
        exceeded = [
            {instance.resources[k].name for k, q in instance.capacities.items() if m.demands[k] > q}
            for m in activity.modes
        ]
        names = set.intersection(*exceeded) or set.union(*exceeded)
        return f"no mode of activity {activity.id} fits {' and '.join(sorted(names))}"
    return None


def drop_unaffordable(instance: Instance, modes: ModeSets) -> str | None:
    """Remove modes that break a budget even if all others are thrifty; say if that is fatal."""
    changed = True
    while changed:
        changed = False
        for k, budget in instance.budgets.items():
            least = [min([mode.demands[k] for mode in choices]) for choices in modes]
            spare = budget - sum(least)
            if spare < 0:
                name = instance.resources[k].name
                return f"the usable modes need at least {sum(least)} of {name}, which has {budget}"
            for at, choices in enumerate(modes):
                modes[at] = [mode for mode in choices if mode.demands[k] <= least[at] + spare]
                changed |= len(modes[at]) < len(choices)
    return None
