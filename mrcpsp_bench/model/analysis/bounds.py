"""Bound an instance's makespan, or prove it infeasible, without scheduling it."""

import math
from collections.abc import Callable, Iterator
from heapq import merge
from operator import add, le, mul
from typing import NamedTuple

from mrcpsp_bench.model.instance import Instance, Mode, label_in, once_per_instance
from mrcpsp_bench.model.precedence import longest_paths

ModeSets = list[list[Mode]]

# The exhaustive budget proof gives up after this many partial choices: about a second.
_MOST_PARTIAL_CHOICES = 500_000


class Bounds(NamedTuple):
    """The bounds on an instance's makespan.

    `critical_path` is the field's usual baseline: the longest path in the shortest modes, with
    resources ignored. No schedule without idle time is longer than `horizon`. `lower` is our
    best lower bound, or None if the instance is infeasible, and `reason` names the proof.
    """

    critical_path: int
    horizon: int
    lower: int | None
    reason: str


def fitting_modes(instance: Instance) -> ModeSets:
    """Return each activity's modes that fit every capacity. A mode of zero duration always fits."""
    modes = [list(activity.modes) for activity in instance.activities]
    peaks = list(map(max, zip(*[m.demands for choices in modes for m in choices], strict=True)))
    for k, capacity in instance.capacities.items():
        if peaks[k] > capacity:
            for choices in modes:
                choices[:] = [m for m in choices if m.demands[k] <= capacity or not m.duration]
    return modes


@once_per_instance
def bounds(instance: Instance) -> Bounds:
    """Return the path and work bounds, over the modes that a feasible schedule can use."""
    every = [list(activity.modes) for activity in instance.activities]
    critical_path = _critical_path(instance, every)
    horizon = sum([max([mode.duration for mode in choices]) for choices in every])
    modes = fitting_modes(instance)
    conflict = _capacity_conflict(instance, modes) or drop_over_budget_modes(instance, modes)
    if conflict:
        return Bounds(critical_path, horizon, None, conflict)
    lower = critical_path if modes == every else _critical_path(instance, modes)
    reason = "the critical path"
    for k, capacity in instance.capacities.items():
        work = sum([min([m.duration * m.demands[k] for m in choices]) for choices in modes])
        if work > lower * capacity:
            lower = -(-work // capacity)
            reason = f"the work on {instance.resources[k].name}"
    pooled = _pooled_work(instance, modes)
    if pooled > lower:
        lower = pooled
        reason = "the work on all renewable resources together"
    return Bounds(critical_path, horizon, lower, reason)


def _pooled_work(instance: Instance, modes: ModeSets) -> int:
    """Return the lower bound from the work on all renewables together.

    It is their mean time at full load, if each activity takes the mode with the least such
    work.
    """
    capacities = [capacity for capacity in instance.capacities.values() if capacity]
    common_multiple = math.lcm(*capacities)
    weights = [common_multiple // r.capacity if r.capacity else 0 for r in instance.resources]
    loads = [[m.duration * sum(map(mul, m.demands, weights)) for m in choices] for choices in modes]
    return -(-sum(map(min, loads)) // (common_multiple * len(capacities) or 1))


@once_per_instance
def meets_budgets(instance: Instance) -> bool | None:
    """Tell whether some choice of modes meets all budgets at once, or None if that takes too long.

    `bounds` must have found no conflict. This costs more, so it is called only after a solver has
    found nothing.
    """
    return _search_choices(instance, lambda: False)


def budgets_conflict(instance: Instance, is_late: Callable[[], bool] | None = None) -> str | None:
    """Return why no choice of modes meets all budgets at once, or None if that is not proved.

    The search for the proof gives up once `is_late` returns true.
    """
    if (_search_choices(instance, is_late) if is_late else meets_budgets(instance)) is not False:
        return None
    names = ", ".join(instance.resources[k].name for k in instance.budgets)
    return f"no choice of modes keeps within the limits of {names} together"


def _search_choices(instance: Instance, is_late: Callable[[], bool]) -> bool | None:
    budgets = instance.budgets
    if len(budgets) < 2:
        return True
    room = list(budgets.values())
    extras = []
    for choices in fitting_modes(instance):
        least = [min(mode.demands[k] for mode in choices) for k in budgets]
        room = [left - low for left, low in zip(room, least, strict=True)]
        extras.append(
            [[m.demands[k] - low for k, low in zip(budgets, least, strict=True)] for m in choices]
        )
    thriftiest = [min(options, key=sum) for options in extras]
    if all(map(le, map(sum, zip(*thriftiest, strict=True)), room)):
        return True
    totals = [(0,) * len(room)]
    effort = 0
    for options in extras:
        effort += len(totals) * len(options)
        if effort > _MOST_PARTIAL_CHOICES:
            return None
        # Of two totals that differ in the last budget alone, the smaller serves for both.
        grown = merge(*[_plus(totals, extra) for extra in options])
        totals = []
        for count, total in enumerate(grown):
            if count % 1024 == 0 and is_late():
                return None
            if all(map(le, total, room)) and not (totals and all(map(le, totals[-1], total))):
                totals.append(total)
    return bool(totals)


def _plus(totals: list[tuple[int, ...]], extra: list[int]) -> Iterator[tuple[int, ...]]:
    return (tuple(map(add, total, extra)) for total in totals)


def _critical_path(instance: Instance, modes: ModeSets) -> int:
    shortest = [min([mode.duration for mode in choices]) for choices in modes]
    return max(longest_paths(instance.order, instance.predecessors, shortest))


def _capacity_conflict(instance: Instance, modes: ModeSets) -> str | None:
    """Return a message if some activity has no mode left that fits the capacities."""
    for activity, choices in zip(instance.activities, modes, strict=True):
        if choices:
            continue
        exceeded = [
            {instance.resources[k].name for k, q in instance.capacities.items() if m.demands[k] > q}
            for m in activity.modes
        ]
        names = set.intersection(*exceeded) or set.union(*exceeded)
        shown = label_in(instance, activity.id)
        return f"no mode of activity {shown} fits {' and '.join(sorted(names))}"
    return None


def drop_over_budget_modes(instance: Instance, modes: ModeSets) -> str | None:
    """Remove from `modes` those that break a budget even if all other activities use the least.

    Return why the instance is infeasible if the least demands exceed a budget, and otherwise
    None.
    """
    changed = True
    while changed:
        changed = False
        for k, budget in instance.budgets.items():
            least = [min([mode.demands[k] for mode in choices]) for choices in modes]
            spare = budget - sum(least)
            if spare < 0:
                name = instance.resources[k].name
                return f"the project needs at least {sum(least)} of {name}, whose limit is {budget}"
            for at, choices in enumerate(modes):
                modes[at] = [mode for mode in choices if mode.demands[k] <= least[at] + spare]
                changed |= len(modes[at]) < len(choices)
    return None
