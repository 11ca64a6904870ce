"""The bit tricks behind the packed resource profile, and a quick logarithm.

Fields. One 32-bit word holds the load of several resources in one period, a field each.
A field has as many bits as its capacity, and one guard bit above them. Its bias is the
largest value of those bits less the capacity, so load + demand + bias carries into the
guard bit exactly when load + demand exceeds the capacity. One addition and one mask thus
test all the resources of a word.

Blocks. The test runs on BLOCK periods at once, as an LLVM vector that becomes whatever
SIMD instructions the processor has, and yields a bit per period. Finding a free window is
then a few shifts, with no branch for the processor to mispredict. Blocks start at multiples
of ALIGNMENT, a cache line, so that a load can be served from the store just before it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from mrcpsp_bench.jit.arguments import address_of
from mrcpsp_bench.jit.marks import Array, inline, instruction

WORD_BITS = 32
BLOCK = 32
ALIGNMENT = 16

_WORD = ir.IntType(WORD_BITS)
_VECTOR = ir.VectorType(_WORD, BLOCK)


class Field(NamedTuple):
    """Where a resource lies: in which word of a period, and at which bit."""

    word: int
    shift: int
    bias: int
    guard: int


def lay_out_fields(capacities: Sequence[int]) -> list[Field] | None:
    """A field per capacity; None if one is too large for a word."""
    fields, word, shift = [], 0, 0
    for capacity in capacities:
        bits = capacity.bit_length()
        if bits >= WORD_BITS:
            return None
        if shift + bits >= WORD_BITS:
            word, shift = word + 1, 0
        fields.append(Field(word, shift, (2**bits - 1 - capacity) << shift, 2**bits << shift))
        shift += bits + 1
    return fields


def aligned_words(count: int) -> Array:
    """Zeros that start on a cache line."""
    words = np.zeros(count + ALIGNMENT, np.uint32)
    skip = -(address_of(words) // words.itemsize) % ALIGNMENT
    return words[skip : skip + count]


@inline
def span(first: int, end: int) -> int:
    """The bits from `first` up to `end`."""
    return (1 << end) - (1 << first)


@inline
def first_window(blocked: int, length: int) -> int:
    """The first period of a block at which no blocked bit rules out `length` <= 16 periods."""
    covered = 1
    for _ in range(4):  # Each round doubles how far back a blocked period casts its shadow.
        shift = min(covered, length - covered)
        blocked |= blocked >> shift
        covered += shift
    return trailing_zeros(~blocked)


@inline
def rough_log(value: float) -> float:
    """The natural logarithm to within 0.006, from the exponent's bits and a parabola."""
    bits = np.float64(value).view(np.int64)
    fraction = (bits & (2**52 - 1)) * 2.0**-52
    return 0.6931471805599453 * ((bits >> 52) - 1023 + fraction * (1.3466 - 0.3466 * fraction))


def _block_at(builder: Any, words: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(words, [at]), _VECTOR.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    zeros = ir.Constant(_VECTOR, None)
    first = builder.insert_element(zeros, builder.trunc(value, _WORD), _WORD(0))
    return builder.shuffle_vector(first, zeros, zeros)


@instruction
def blocked_periods(builder: Any, words: Any, at: Any, probe: Any, guard: Any) -> Any:
    """A bit for each of words[at : at + BLOCK] in which adding `probe` reaches a guard bit."""
    loads = builder.load(_block_at(builder, words, at), align=4)
    carries = builder.and_(builder.add(loads, _repeated(builder, probe)), _repeated(builder, guard))
    flags = builder.icmp_unsigned("!=", carries, ir.Constant(_VECTOR, None))
    return builder.zext(builder.bitcast(flags, ir.IntType(BLOCK)), ir.IntType(64))


@instruction
def add_to_periods(builder: Any, words: Any, at: Any, amount: Any, periods: Any) -> Any:
    """Add `amount` to those of words[at : at + BLOCK] whose bit is set in `periods`."""
    block, flags = _block_at(builder, words, at), builder.trunc(periods, ir.IntType(BLOCK))
    inside = builder.bitcast(flags, ir.VectorType(ir.IntType(1), BLOCK))
    amounts = builder.and_(builder.sext(inside, _VECTOR), _repeated(builder, amount))
    builder.store(builder.add(builder.load(block, align=4), amounts), block, align=4)
    return periods


@instruction
def trailing_zeros(builder: Any, value: Any) -> Any:
    """The position of the lowest set bit."""
    return builder.cttz(value, ir.IntType(1)(0))


@instruction
def bit_length(builder: Any, value: Any) -> Any:
    """One more than the position of the highest set bit."""
    return builder.sub(value.type(64), builder.ctlz(value, ir.IntType(1)(0)))
