"""Raise the prices of broken rules by projected gradient steps with Nesterov's momentum."""

import math

from mrcpsp_bench.jit.floats import (
    LANES,
    Floats,
    greater,
    load,
    repeat,
    repeat_last,
    running_total,
    store,
)
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, step
from mrcpsp_bench.solvers.prove.relaxation import PROHIBITIVE, Relaxation, set_windows
from mrcpsp_bench.solvers.prove.weighing import sum_earlier, weigh

ENOUGH = 0.05  # A smaller margin may be an error of rounding.
_ROOTS = 12  # So many square roots give a logarithm that is the same on every machine.


@lean_kernel
def ascend(node: Relaxation, steps: int) -> tuple[float, float, int]:
    """Take so many steps, or fewer if the prices come to refute the node.

    Return the margin, the soft margin and the steps taken. The margin is the cost of the cheapest
    options less the worth of the limits, and refutes the node if it is positive. The soft margin
    has a soft minimum for each activity's cost. It is smooth, and it is what the steps raise.
    """
    if not set_windows(node):
        return PROHIBITIVE, PROHIBITIVE, 0
    _gather_arcs(node)
    taken = 0
    while True:
        is_refresh = taken % node.tuning.refresh == 0 or taken == steps
        margin = _weigh_all(node, is_refresh)
        if taken == steps or (is_refresh and margin > ENOUGH):
            break
        _move_arc_prices(node)
        _move_resource_prices(node)
        taken += 1
    soft_margin = margin
    for j in range(node.project.size):
        soft_margin -= logarithm(node.weight[j])
    return margin, soft_margin, taken


@inline
def logarithm(value: float) -> float:
    """Return the logarithm to the base 2 of a positive number, to about three digits."""
    for _ in range(_ROOTS):
        value = math.sqrt(value)
    return (value - 1) * (2**_ROOTS * 1.4426950408889634)


@step
def _weigh_all(node: Relaxation, is_refresh: bool) -> float:
    """Weigh every activity's options, and return the margin."""
    margin = 0.0
    load_change = node.load_change
    prices = node.prices
    for k in range(len(load_change)):
        margin -= sum_earlier(prices, len(node.arcs) + k, 0, node.deadline, node.before, k)
        for time in range(0, load_change.shape[1], LANES):
            store(load_change, k, time, repeat(0.0))
    for k in range(len(node.budget)):
        margin -= node.budget[k] * prices[len(prices) - 1, k]
        node.spent[k] = 0.0
    for j in range(node.project.size):
        margin += weigh(node, j, is_refresh)
    return margin


@step
def _gather_arcs(node: Relaxation) -> None:
    """Sum the prices of each activity's arcs, at the times at which an arc can be broken."""
    into = node.into
    out_of = node.out_of
    width = node.prices.shape[1]
    for arc in range(len(node.arcs)):
        i, j = node.arcs[arc, 0], node.arcs[arc, 1]
        end = node.latest_finish[i]
        for time in range(node.earliest[j], end, LANES):
            price = load(node.prices, arc, time) - load(node.cutoff, 0, width - end + time)
            store(into, j, time, load(into, j, time) + greater(price, 0.0))
            store(out_of, i, time, load(out_of, i, time) + greater(price, 0.0))


@step
def _move_arc_prices(node: Relaxation) -> None:
    """Move the prices of the arcs, and sum them for each activity as `_gather_arcs` does."""
    prices = node.prices
    anchor = node.anchor
    momentum = repeat(node.tuning.momentum)
    into = node.into
    out_of = node.out_of
    started = node.started
    finished = node.finished
    cutoff = node.cutoff
    width = prices.shape[1]
    size = repeat(node.tuning.arc_step)
    for arc in range(len(node.arcs)):
        i, j = node.arcs[arc, 0], node.arcs[arc, 1]
        end = node.latest_finish[i]
        for time in range(node.earliest[j], end, LANES):
            excess = load(started, j, time) - load(finished, i, time)
            change = excess * size - load(cutoff, 0, width - end + time)
            price = _move(prices, anchor, arc, time, change, momentum)
            store(into, j, time, load(into, j, time) + price)
            store(out_of, i, time, load(out_of, i, time) + price)


@step
def _move_resource_prices(node: Relaxation) -> None:
    prices = node.prices
    anchor = node.anchor
    momentum = node.tuning.momentum
    for k in range(len(node.load_change)):
        excess = repeat(-1.0)
        for time in range(0, node.deadline, LANES):
            excess = repeat_last(excess) + running_total(load(node.load_change, k, time))
            change = excess * node.tuning.period_step
            _move(prices, anchor, len(node.arcs) + k, time, change, repeat(momentum))
    row = len(prices) - 1
    for k in range(len(node.budget)):
        moved = max(prices[row, k] + (node.spent[k] - node.budget[k]) * node.tuning.budget_step, 0)
        prices[row, k] = max(moved + (moved - anchor[row, k]) * momentum, 0)
        anchor[row, k] = moved


@inline
def _move(
    prices: Array, anchor: Array, row: int, time: int, change: Floats, momentum: Floats
) -> Floats:
    """Take one step with a vector of prices, and return the new prices."""
    moved = greater(load(prices, row, time) + change, 0.0)
    ahead = greater(moved + (moved - load(anchor, row, time)) * momentum, 0.0)
    store(anchor, row, time, moved)
    store(prices, row, time, ahead)
    return ahead
