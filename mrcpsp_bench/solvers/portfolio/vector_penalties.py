"""The penalties of LANES consecutive periods at once, computed with vectors.

The order of the sums is fixed, so every processor gives the same bits.
"""

import numpy as np

from mrcpsp_bench.jit.marks import inline, instruction
from mrcpsp_bench.jit.vectors import Value

LANES = 16

_LANE = list(range(LANES))
_ABOVE_ANY_PENALTY = 0x7F000000  # The bits of a very large real number.


@inline
def as_bits(value: float) -> int:
    """Return the bits of a real number, which is the form in which `charge_arcs` takes its fee."""
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@inline
def penalty_of(choice: int) -> float:
    """Return the penalty that a result of `cheapest_lane` holds."""
    return np.int32(choice).view(np.float32)  # type: ignore[return-value]


@instruction
def charge_arcs(
    out: Value,
    at: Value,
    other: Value,
    arc: Value,
    first: Value,
    end: Value,
    times: Value,
    weights: Value,
    time: Value,
    way: Value,
    fee: Value,
) -> None:
    """Fill a vector of `out` with the penalties of the arcs from `first` up to `end`.

    In each lane, an arc is broken by times[other] - (time + way * lane), if that is positive.
    """
    own = time + way * _LANE

    def penalty(index: Value) -> Value:
        overlap = times[other[index]] - own
        amount = overlap.to_reals() + fee.real_from_bits()
        return (overlap > 0).select(amount * weights[arc[index]], 0)

    out.store(at, end.sum_below(penalty, first))


@instruction
def charge_overloads(
    out: Value,
    at: Value,
    free: Value,
    weights: Value,
    time: Value,
    periods: Value,
    demand: Value,
    own_demand: Value,
    own_start: Value,
    own_finish: Value,
    fee: Value,
    resources: Value,
) -> None:
    """Continue the running total in out[at] with what `demand` would overload from `time` on.

    The activity's own load is left out. A period that is not yet overloaded also costs the fee.
    """
    period = time + _LANE
    is_own = (period >= own_start) & (period < own_finish)

    def penalty(resource: Value) -> Value:
        entry = resource * periods + time
        room = free.load(entry, LANES) + is_own.select(own_demand[resource], 0)
        is_within_capacity = room >= 0
        excess = demand[resource] - is_within_capacity.select(room, 0)
        amount = excess.to_reals() + is_within_capacity.select(fee[resource], 0)
        return (excess > 0).select(amount * weights.load(entry, LANES), 0)

    total = resources.sum_below(penalty)
    for by in 1, 2, 4, 8:
        total += total.shuffle([lane - by for lane in _LANE])
    carried = out[at]
    out.store(at, total.shuffle([lane - 1 for lane in _LANE]) + carried)
    out[at + LANES] = total.lane(LANES - 1) + carried


@instruction
def cheapest_lane(
    early: Value,
    late: Value,
    running: Value,
    noise: Value,
    at: Value,
    duration: Value,
    noise_at: Value,
    last: Value,
) -> Value:
    """Return the bits of the least penalty among the starts `at` + lane, up to `last`.

    The lowest bits of the result are replaced by the lane of that start.
    """
    end = at + duration
    overload = running.load(end, LANES) - running.load(at, LANES)
    broken = early.load(at, LANES) + late.load(end, LANES)
    penalty = broken + noise.load(noise_at, LANES) + overload
    with_lane = penalty.bits_of_reals() & -LANES | _LANE
    choice = (last - at >= _LANE).select(with_lane, _ABOVE_ANY_PENALTY)
    for by in 8, 4, 2, 1:
        rival = choice.shuffle([lane ^ by for lane in _LANE])
        choice = (rival < choice).select(rival, choice)
    return choice.lane(0)
