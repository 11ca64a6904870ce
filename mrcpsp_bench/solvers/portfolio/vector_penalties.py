"""The penalties of LANES consecutive periods at once, as LLVM vectors.

They become whatever SIMD instructions the processor has. The order of the sums is fixed, so
every processor gives the same bits. A real number arrives as its bits: see `as_bits`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir

from mrcpsp_bench.jit.marks import inline, instruction

LANES = 16

_INDEX, _WHOLE, _REAL = ir.IntType(64), ir.IntType(32), ir.FloatType()
_WHOLES, _REALS = ir.VectorType(_WHOLE, LANES), ir.VectorType(_REAL, LANES)
_LANE, _NONE, _FREE = _WHOLES(list(range(LANES))), _WHOLES(None), _REALS(None)
_NEVER = _WHOLES([0x7F000000] * LANES)  # The bits of a real number above any penalty.


@inline
def as_bits(value: float) -> int:
    """A real number in the form that an instruction takes."""
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@inline
def penalty_of(choice: int) -> float:
    """The penalty in what `cheapest_lane` gave."""
    return np.int32(choice).view(np.float32)  # type: ignore[return-value]


def _spread(builder: Any, value: Any) -> Any:
    """A number in every lane."""
    if value.type == _INDEX:
        value = builder.trunc(value, _WHOLE)
    empty = ir.VectorType(value.type, LANES)(None)
    return builder.shuffle_vector(builder.insert_element(empty, value, _WHOLE(0)), empty, _NONE)


def _spread_bits(builder: Any, bits: Any) -> Any:
    return _spread(builder, builder.fptrunc(builder.bitcast(bits, ir.DoubleType()), _REAL))


def _item(builder: Any, array: Any, at: Any) -> Any:
    return builder.load(builder.gep(array, [at]))


def _load(builder: Any, array: Any, at: Any, kind: Any = _REALS) -> Any:
    return builder.load(builder.bitcast(builder.gep(array, [at]), kind.as_pointer()), align=4)


def _store(builder: Any, value: Any, array: Any, at: Any) -> None:
    builder.store(value, builder.bitcast(builder.gep(array, [at]), _REALS.as_pointer()), align=4)


def _positive(builder: Any, wholes: Any) -> Any:
    return builder.icmp_signed(">", wholes, _NONE)


def _total(builder: Any, first: Any, end: Any, term: Callable[[Any], Any]) -> Any:
    """The sum of term(at) for `at` in range(first, end), which must not be empty."""
    before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    at, so_far = builder.phi(_INDEX), builder.phi(_REALS)
    following, total = builder.add(at, _INDEX(1)), builder.fadd(so_far, term(at))
    for variable, initial, later in (at, first, following), (so_far, _FREE, total):
        variable.add_incoming(initial, before)
        variable.add_incoming(later, loop)
    builder.cbranch(builder.icmp_signed("<", following, end), loop, after)
    builder.position_at_end(after)
    return total


@instruction
def charge_arcs(
    builder: Any, out: Any, at: Any, other: Any, arc: Any, first: Any, end: Any,
    times: Any, weights: Any, time: Any, way: Any, fee: Any,
) -> Any:  # fmt: skip
    """Fill a vector of `out` with the penalties of the links from `first` up to `end`.

    In each lane, a link is broken by times[other] - (time + way * lane), if that is positive.
    """
    own = builder.add(_spread(builder, time), builder.mul(_spread(builder, way), _LANE))

    def penalty(link: Any) -> Any:
        neighbour, number = (builder.zext(_item(builder, of, link), _INDEX) for of in (other, arc))
        overlap = builder.sub(_spread(builder, _item(builder, times, neighbour)), own)
        amount = builder.fadd(builder.sitofp(overlap, _REALS), _spread_bits(builder, fee))
        weighed = builder.fmul(amount, _spread(builder, _item(builder, weights, number)))
        return builder.select(_positive(builder, overlap), weighed, _FREE)

    _store(builder, _total(builder, first, end, penalty), out, at)
    return at


@instruction
def charge_overloads(
    builder: Any, out: Any, at: Any, free: Any, weights: Any, time: Any, periods: Any,
    demand: Any, own_demand: Any, own_start: Any, own_finish: Any, fee: Any, resources: Any,
) -> Any:  # fmt: skip
    """Continue the running total in out[at] with what `demand` would overload from `time` on.

    The activity's own load is left out. A period that is not yet overloaded also costs the fee.
    """
    period = builder.add(_spread(builder, time), _LANE)
    is_own = builder.and_(
        builder.icmp_signed(">=", period, _spread(builder, own_start)),
        builder.icmp_signed("<", period, _spread(builder, own_finish)),
    )

    def penalty(resource: Any) -> Any:
        cell = builder.add(builder.mul(resource, periods), time)
        own = builder.select(is_own, _spread(builder, _item(builder, own_demand, resource)), _NONE)
        room = builder.add(_load(builder, free, cell, _WHOLES), own)
        is_sound = builder.icmp_signed(">=", room, _NONE)
        needed = _spread(builder, _item(builder, demand, resource))
        excess = builder.sub(needed, builder.select(is_sound, room, _NONE))
        first = builder.select(is_sound, _spread(builder, _item(builder, fee, resource)), _FREE)
        amount = builder.fadd(builder.sitofp(excess, _REALS), first)
        weighed = builder.fmul(amount, _load(builder, weights, cell))
        return builder.select(_positive(builder, excess), weighed, _FREE)

    def shifted(vector: Any, by: int) -> Any:
        return builder.shuffle_vector(_FREE, vector, _WHOLES([*range(LANES - by, 2 * LANES - by)]))

    total = _total(builder, _INDEX(0), resources, penalty)
    for by in 1, 2, 4, 8:
        total = builder.fadd(total, shifted(total, by))
    carried = _item(builder, out, at)
    _store(builder, builder.fadd(shifted(total, 1), _spread(builder, carried)), out, at)
    last = builder.fadd(builder.extract_element(total, _WHOLE(LANES - 1)), carried)
    builder.store(last, builder.gep(out, [builder.add(at, _INDEX(LANES))]))
    return at


@instruction
def cheapest_lane(
    builder: Any, early: Any, late: Any, running: Any, noise: Any, at: Any, duration: Any,
    noise_at: Any, last: Any,
) -> Any:  # fmt: skip
    """Of the starts `at` + lane up to `last`: the least penalty's bits, ending in its lane."""
    end = builder.add(at, duration)
    overload = builder.fsub(_load(builder, running, end), _load(builder, running, at))
    broken = builder.fadd(_load(builder, early, at), _load(builder, late, end))
    penalty = builder.fadd(builder.fadd(broken, _load(builder, noise, noise_at)), overload)
    bits = builder.and_(builder.bitcast(penalty, _WHOLES), _WHOLES([-LANES] * LANES))
    is_start = builder.icmp_signed("<=", _LANE, _spread(builder, builder.sub(last, at)))
    choice = builder.select(is_start, builder.or_(bits, _LANE), _NEVER)
    for by in 8, 4, 2, 1:
        rival = builder.shuffle_vector(choice, choice, _WHOLES([k ^ by for k in range(LANES)]))
        choice = builder.select(builder.icmp_signed("<", rival, choice), rival, choice)
    return builder.sext(builder.extract_element(choice, _WHOLE(0)), _INDEX)
