"""Round a node's prices to small integers, and confirm in exact arithmetic that they refute it.

What is rounded is the running total of a row of prices, so that the errors do not add up.
"""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, kernel, step, unsigned
from mrcpsp_bench.solvers.prove.relaxation import MODE, Relaxation
from mrcpsp_bench.solvers.prove.weighing import count_starts

_LARGEST_SUM = 2.0**62
_FIRST_SCALE = 0.5
_SCALE_FACTOR = 4.0


@by_reference
class Leaf(NamedTuple):
    """Integer prices per unit of demand, and room for their sums."""

    periods: Array  # [renewable, time]
    budgets: Array
    arcs: Array  # [row, time]: the prices of the arcs that have any.
    arc_of_row: Array
    before: Array  # [renewable, time]: the prices of the earlier periods, summed.
    into: Array  # [activity, time]: the prices from then on of its arcs from predecessors.
    out_of: Array
    costs: Array  # [start], for one mode.


def new_leaf(node: Relaxation) -> Leaf:
    """Return room for the prices of any node of this relaxation."""
    times = node.deadline + 1
    project = node.project
    renewables = len(project.capacity)
    arcs = len(node.arcs)
    shapes = [(renewables, times - 1), len(project.budget), (arcs, times), arcs]
    shapes += [(renewables, times), (project.size, times), (project.size, times), times]
    return Leaf(*[np.zeros(shape, np.int64) for shape in shapes])


@kernel
def round_prices(node: Relaxation, leaf: Leaf) -> int:
    """Scale the prices up until they refute the node when rounded. Return the rows of arcs.

    The result is -1 if no scale serves at which every sum fits in 64 bits.
    """
    magnitude = _magnitude(node)
    scale = _FIRST_SCALE
    while 0 < magnitude * max(scale, 1.0) < _LARGEST_SUM:
        rows = _round_arcs(node, leaf, scale)
        if _least_cost(node, leaf, _round_resources(node, leaf, scale)) > 0:
            return rows
        scale *= _SCALE_FACTOR
    return -1


@step
def _magnitude(node: Relaxation) -> float:
    """Return a number that, times the scale, exceeds every sum that the exact test forms."""
    prices = node.prices
    project = node.project
    largest = 0.0
    for row in range(len(prices) - 1):
        for time in range(node.deadline):
            largest += prices[unsigned(row), unsigned(time)]
    for k in range(len(project.budget)):
        most = project.budget[k]
        for mode in range(len(project.cost)):
            most = max(most, project.cost[mode, k])
        largest += prices[len(prices) - 1, k] / node.budget_unit[k] * most
    return 4.0 * (project.size + 1) * largest  # Rounding at most doubles a price.


@step
def _round_arcs(node: Relaxation, leaf: Leaf, scale: float) -> int:
    """Fill in the arcs' prices and their sums, and return the number of rows."""
    prices = node.prices
    into = leaf.into
    out_of = leaf.out_of
    whole = leaf.arcs
    times = unsigned(node.deadline + 1)
    rows = 0
    for j in range(len(into)):
        for time in range(times):
            into[j, time] = out_of[j, time] = 0
    for arc in range(len(node.arcs)):
        i = node.arcs[arc, 0]
        j = node.arcs[arc, 1]
        running = 0.5
        rounded = 0
        for time in range(times):
            whole[rows, time] = 0
        for time in range(unsigned(node.earliest[j]), unsigned(node.latest_finish[i])):
            running += prices[arc, time] * scale
            whole[rows, time] = price = int(running) - rounded
            into[j, time] += price
            out_of[i, time] += price
            rounded += price
        leaf.arc_of_row[rows] = arc
        rows += rounded > 0
    for j in range(len(into)):
        for time in range(node.latest_finish[j] - 1, node.earliest[j] - 1, -1):
            into[j, unsigned(time)] += into[j, unsigned(time + 1)]
            out_of[j, unsigned(time)] += out_of[j, unsigned(time + 1)]
    return rows


@step
def _round_resources(node: Relaxation, leaf: Leaf, scale: float) -> int:
    """Fill in the prices of periods and budgets, and return what the limits are worth."""
    project = node.project
    prices = node.prices
    worth = 0
    for k in range(len(project.capacity)):
        per_unit = scale / max(project.capacity[k], 1)
        running = 0.5
        for time in range(node.deadline):
            running += prices[len(node.arcs) + k, time] * per_unit
            leaf.before[k, time + 1] = int(running)
            leaf.periods[k, time] = leaf.before[k, time + 1] - leaf.before[k, time]
        worth += leaf.before[k, node.deadline] * project.capacity[k]
    for k in range(len(project.budget)):
        leaf.budgets[k] = int(prices[len(prices) - 1, k] * scale / node.budget_unit[k] + 0.5)
        worth += leaf.budgets[k] * project.budget[k]
    return worth


@step
def _least_cost(node: Relaxation, leaf: Leaf, worth: int) -> int:
    """Return the cost of the cheapest options, less `worth`."""
    margin = -worth
    for j in range(node.project.size):
        cheapest = _least_cost_of_mode(node, leaf, j, node.low[MODE, j])
        for mode in range(node.low[MODE, j] + 1, node.high[MODE, j] + 1):
            if count_starts(node, j, mode) > 0:
                cheapest = min(cheapest, _least_cost_of_mode(node, leaf, j, mode))
        margin += cheapest
    return margin


@inline
def _least_cost_of_mode(node: Relaxation, leaf: Leaf, j: int, mode: int) -> int:
    costs = leaf.costs
    before = leaf.before
    into = leaf.into
    out_of = leaf.out_of
    first = unsigned(node.earliest[j])
    count = unsigned(count_starts(node, j, mode))
    finish = first + unsigned(node.duration[mode])
    for delay in range(count):
        costs[delay] = into[j, first + delay] - out_of[j, finish + delay]
    for k in range(len(before)):
        demand = node.project.demand[mode, k]
        for delay in range(count):
            costs[delay] += demand * (before[k, finish + delay] - before[k, first + delay])
    cheapest = costs[0]
    for delay in range(count):
        cheapest = min(cheapest, costs[delay])
    for k in range(len(leaf.budgets)):
        cheapest += node.project.cost[mode, k] * leaf.budgets[k]
    return cheapest
