"""Weigh one activity's options at the current prices: an option of cost c weighs 2 ** -c.

An option is a mode with a start. The loops take a vector of consecutive starts at a time.

A row of `node.before` holds running totals of prices: one row for each renewable, and then two for
the arcs into and out of the activity at hand. So an option's cost is a few differences. The lanes
beyond a mode's last start get a prohibitive cost from `node.cutoff`.
"""

from mrcpsp_bench.jit.floats import (
    LANES,
    greater,
    least,
    lesser,
    load,
    power_of_two,
    repeat,
    repeat_last,
    running_total,
    store,
    total,
)
from mrcpsp_bench.jit.marks import Array, inline, step, unsigned
from mrcpsp_bench.solvers.prove.relaxation import MODE, PROHIBITIVE, Relaxation

_LEAST_EXPONENT = -60.0  # Smaller weights would become subnormal numbers, which are slow.


@inline
def sum_earlier(source: Array, row: int, first: int, end: int, sums: Array, into: int) -> float:
    """Set sums[into, t] to the sum of source[row, first:t] for t up to `end`. Return the total."""
    carried = repeat(0.0)
    for time in range(first, end + 1, LANES):
        values = load(source, row, time)
        running = running_total(values)
        store(sums, into, time, running - values + carried)
        carried += repeat_last(running)
    return least(carried)


@step
def weigh(node: Relaxation, j: int, is_refresh: bool) -> float:
    """Add the activity's weighted options to the loads, and return the least cost of an option.

    Between refreshes, the modes that had a negligible weight at the last one are left out.
    """
    first = node.earliest[j]
    end = node.latest_finish[j]
    renewables = len(node.load_change)
    # The prices from a time on are their total less those before it.
    constant = sum_earlier(node.into, j, first, end, node.before, renewables)
    constant -= sum_earlier(node.out_of, j, first, end, node.before, renewables + 1)
    into = node.into
    out_of = node.out_of
    started = node.started
    finished = node.finished
    for time in range(first, end + 1, LANES):
        store(into, j, time, repeat(0.0))
        store(out_of, j, time, repeat(0.0))
        store(started, j, time, repeat(0.0))
        store(finished, j, time, repeat(0.0))
    low = node.low[MODE, j]
    high = node.high[MODE, j] + 1
    is_awake = node.is_awake
    cheapest = PROHIBITIVE
    for mode in range(low, high):
        if is_refresh or is_awake[mode]:
            node.cheapest[mode] = _price_options(node, j, mode, mode - low)
            cheapest = min(cheapest, node.cheapest[mode])
    weight = 0.0
    for mode in range(low, high):
        if is_refresh:
            is_awake[mode] = node.cheapest[mode] < cheapest + node.tuning.negligible
        node.share[mode] = 0.0
        if is_awake[mode]:
            node.share[mode] = _weigh_options(node, j, mode, mode - low, cheapest)
        weight += node.share[mode]
    node.weight[j] = weight
    scale = 1 / weight
    for mode in range(low, high):
        if is_awake[mode]:
            node.share[mode] *= scale
            _add_options(node, j, mode, mode - low, scale)
    started_so_far = finished_so_far = repeat(0.0)
    for time in range(first, end + 1, LANES):
        starts = running_total(load(started, j, time))
        finishes = running_total(load(finished, j, time))
        store(started, j, time, starts + started_so_far)
        store(finished, j, time, finishes + finished_so_far)
        started_so_far += repeat_last(starts)
        finished_so_far += repeat_last(finishes)
    return cheapest + constant


@inline
def count_starts(node: Relaxation, j: int, mode: int) -> int:
    """Return how many starts the activity has in this mode; 0 or less if it has none."""
    return min(node.latest[j], node.latest_finish[j] - node.duration[mode]) - node.earliest[j] + 1


@inline
def _price_options(node: Relaxation, j: int, mode: int, row: int) -> float:
    """Put the cost of each start in a row of `options`, and return the least."""
    before = node.before
    demand = node.demand
    options = node.options
    cutoff = node.cutoff
    first = node.earliest[j]
    duration = node.duration[mode]
    count = count_starts(node, j, mode)
    renewables = demand.shape[1]
    width = before.shape[1]
    budget_row = len(node.prices) - 1
    for_budgets = 0.0
    for k in range(len(node.budget)):
        for_budgets += node.cost[mode, k] * node.prices[budget_row, k]
    cheapest = repeat(PROHIBITIVE)
    for delay in range(0, count, LANES):
        start, finish = first + delay, first + delay + duration
        cost = load(before, renewables + 1, finish) - load(before, renewables, start)
        cost += load(cutoff, 0, width - count + delay) + for_budgets
        for k in range(renewables):
            cost += (load(before, k, finish) - load(before, k, start)) * demand[mode, unsigned(k)]
        store(options, row, width + delay, cost)
        cheapest = lesser(cost, cheapest)
    return least(cheapest)


@inline
def _weigh_options(node: Relaxation, j: int, mode: int, row: int, cheapest: float) -> float:
    """Turn a row of `options` from costs into weights, followed by zeros. Return their sum."""
    options = node.options
    width = node.before.shape[1]
    count = count_starts(node, j, mode)
    weights = repeat(0.0)
    for delay in range(0, node.latest_finish[j] - node.earliest[j] + 1, LANES):
        weight = repeat(0.0)
        if delay < count:
            exponent = cheapest - load(options, row, width + delay)
            weight = power_of_two(greater(exponent, _LEAST_EXPONENT))
            weights += weight
        store(options, row, width + delay, weight)
    return total(weights)


@inline
def _add_options(node: Relaxation, j: int, mode: int, row: int, scale: float) -> None:
    """Add a mode's scaled weights to the starts, the finishes, the loads and the budgets."""
    options = node.options
    demand = node.demand
    load_change = node.load_change
    started = node.started
    finished = node.finished
    duration = node.duration[mode]
    offset = node.before.shape[1] - node.earliest[j]
    for time in range(node.earliest[j], node.latest_finish[j] + 1, LANES):
        starts = load(options, row, offset + time) * scale
        finishes = load(options, row, offset + time - duration) * scale  # Zeros come before.
        store(started, j, time, load(started, j, time) + starts)
        store(finished, j, time, load(finished, j, time) + finishes)
        change = starts - finishes
        for k in range(demand.shape[1]):
            added = change * demand[mode, unsigned(k)]
            store(load_change, k, time, load(load_change, k, time) + added)
    for k in range(len(node.budget)):
        node.spent[k] += node.share[mode] * node.cost[mode, k]
