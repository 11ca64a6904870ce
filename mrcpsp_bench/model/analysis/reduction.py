"""Remove the modes and budgets that have no bearing on the shortest makespan.

An instance may have millions of demands, so this works on a table of all modes at once. Each
function calls `check` between its steps, and that may end it by raising an exception.
"""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.model.analysis.bounds import ModeSets
from mrcpsp_bench.model.instance import Instance, Mode

Integers = NDArray[np.int64]
Check = Callable[[], None]

_MODES_PER_CHECK = 5000


class ModeTable(NamedTuple):
    """A row for each mode. An activity's rows are together, in the order of `Instance.order`."""

    modes: list[Mode]
    activity: Integers  # [row]: the activity's place in `Instance.order`.
    duration: Integers  # [row]
    demands: Integers  # [row, resource]

    def take(self, rows: Integers) -> "ModeTable":
        """Return a table of these rows."""
        return ModeTable(
            modes=[self.modes[row] for row in rows.tolist()],
            activity=self.activity[rows],
            duration=self.duration[rows],
            demands=self.demands[rows],
        )

    def where(self, is_kept: NDArray[np.bool_]) -> "ModeTable":
        """Return a table of the rows that are marked."""
        return self if is_kept.all() else self.take(np.flatnonzero(is_kept))

    def first_rows(self, activities: int) -> Integers:
        """Return the row at which each activity begins, and then the number of rows."""
        return self.activity.searchsorted(np.arange(activities + 1))


def _never() -> None:
    """Let the work go on."""


def fitting_table(instance: Instance, check: Check = _never) -> ModeTable:
    """Return the modes that fit every capacity. A mode of zero duration always fits.

    Raises:
        ValueError: An activity has no such mode.
    """
    mode_sets = [instance.activities[at].modes for at in instance.order]
    modes = list(chain.from_iterable(mode_sets))
    demands = np.empty((len(modes), len(instance.resources)), np.int64)
    for first in range(0, len(modes), _MODES_PER_CHECK):
        check()
        rows = slice(first, first + _MODES_PER_CHECK)
        numbers = chain.from_iterable([mode.demands for mode in modes[rows]])
        demands[rows].ravel()[:] = np.fromiter(numbers, np.int64, demands[rows].size)
    table = ModeTable(
        modes=modes,
        activity=np.arange(len(mode_sets)).repeat(list(map(len, mode_sets))),
        duration=np.array([mode.duration for mode in modes], np.int64),
        demands=demands,
    )
    capacities = instance.capacities
    exceeds = demands.take(list(capacities), axis=1) > list(capacities.values())
    if not exceeds.any():
        return table
    table = table.where(~exceeds.any(axis=1) | (table.duration == 0))
    if not np.diff(table.first_rows(len(mode_sets))).all():
        raise ValueError("an activity has no mode that fits the capacities")
    return table


def efficient_table(instance: Instance, check: Check = _never) -> tuple[ModeTable, list[int]]:
    """Return the modes worth trying, shortest first, and the budgets that these can still exceed.

    Dropping a mode can make a budget slack, which can make further modes dominated, so the steps
    repeat. A budget is given by its position in `Instance.resources`.
    """
    table = _within_budgets(fitting_table(instance, check), instance, check)
    budgets = instance.budgets
    binding = None
    while True:
        firsts = table.first_rows(len(instance.activities))[:-1]
        most = np.maximum.reduceat(table.demands, firsts).sum(axis=0).tolist()
        exceedable = [k for k, budget in budgets.items() if most[k] > budget]
        if exceedable == binding:
            return table, exceedable
        binding = exceedable
        table = _undominated(table, [*instance.capacities, *binding], check)


def efficient_modes(instance: Instance, check: Check = _never) -> tuple[ModeSets, list[int]]:
    """Return the result of `efficient_table` with a list of modes for each activity's position."""
    table, binding = efficient_table(instance, check)
    firsts = table.first_rows(len(instance.activities)).tolist()
    places = np.argsort(instance.order).tolist()
    return [table.modes[firsts[place] : firsts[place + 1]] for place in places], binding


def _within_budgets(table: ModeTable, instance: Instance, check: Check) -> ModeTable:
    """Drop the modes that break a budget even if all other activities use the least.

    If the instance has no schedule, this stops before it leaves an activity without a mode.
    """
    budgets = instance.budgets
    while budgets:
        check()
        firsts = table.first_rows(len(instance.activities))[:-1]
        costs = table.demands.take(list(budgets), axis=1)
        least = np.minimum.reduceat(costs, firsts)
        spare = list(budgets.values()) - least.sum(axis=0)
        is_affordable = (costs <= (least + spare)[table.activity]).all(axis=1)
        if is_affordable.all() or not np.logical_or.reduceat(is_affordable, firsts).all():
            break
        table = table.where(is_affordable)
    return table


def _undominated(table: ModeTable, resources: list[int], check: Check) -> ModeTable:
    """Return the modes that no other one dominates, shortest first. Of equal modes, one is kept.

    A mode dominates another of its activity if it is no longer and needs no more of any resource.
    """
    check()
    keys = np.empty((len(table.modes), 2 + len(resources)), ">u8")
    keys[:, 0] = table.activity
    keys[:, 1] = table.duration
    keys[:, 2:] = table.demands.take(resources, axis=1)
    # Big-endian numbers sort as their bytes do, so one sort of text orders by all the columns.
    order = keys.view(f"S{keys.strides[0]}").ravel().argsort(kind="stable")
    # Now a mode can be dominated only by one before it. Narrow numbers are quicker to compare.
    needs = keys[order, 2:]
    needs = np.ascontiguousarray(needs.T, np.min_scalar_type(needs.max(initial=0)))
    is_dominated = np.zeros(len(order), np.bool_)
    for distance in range(1, len(order)):
        check()
        is_same_activity = table.activity[:-distance] == table.activity[distance:]
        if not is_same_activity.any():
            break
        needs_no_less = (needs[:, :-distance] <= needs[:, distance:]).all(axis=0)
        is_dominated[distance:] |= is_same_activity & needs_no_less
    return table.take(order[~is_dominated])
