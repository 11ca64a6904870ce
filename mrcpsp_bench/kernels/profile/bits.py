"""The bit tricks behind the packed resource profile, and a quick logarithm.

Fields. One 32-bit word holds the load of several resources in one period, a field each.
A field has as many bits as its capacity, and one guard bit above them. Its bias is the
largest value of those bits less the capacity, so load + demand + bias carries into the
guard bit exactly when load + demand exceeds the capacity. One addition and one mask thus
test all the resources of a word.

Blocks. The test runs on BLOCK periods at once, as a vector that becomes whatever
SIMD instructions the processor has, and yields a bit per period. Finding a free window is
then a few shifts, with no branch for the processor to mispredict. Blocks start at multiples
of ALIGNMENT, a cache line, so that a load can be served from the store just before it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import address_of
from mrcpsp_bench.jit.marks import Array, inline, instruction
from mrcpsp_bench.jit.vectors import Value

WORD_BITS = 32
BLOCK = 32
ALIGNMENT = 16


class Field(NamedTuple):
    """The place of one resource's load: in which word of a period, and at which bit."""

    word: int
    shift: int
    bias: int
    guard: int


def lay_out_fields(capacities: Sequence[int]) -> list[Field] | None:
    """Return a field for each capacity; None if a capacity is too large for a word."""
    fields = []
    word = 0
    shift = 0
    for capacity in capacities:
        bits = capacity.bit_length()
        if bits >= WORD_BITS:
            return None
        if shift + bits >= WORD_BITS:
            word += 1
            shift = 0
        fields.append(Field(word, shift, (2**bits - 1 - capacity) << shift, 2**bits << shift))
        shift += bits + 1
    return fields


def aligned_words(count: int) -> Array:
    """Return 32-bit zeros that start on a cache line."""
    words = np.zeros(count + ALIGNMENT, np.uint32)
    skip = -(address_of(words) // words.itemsize) % ALIGNMENT
    return words[skip : skip + count]


@inline
def span(first: int, end: int) -> int:
    """Return a number in which the bits from `first` up to `end` are set."""
    return (1 << end) - (1 << first)


@inline
def free_starts(blocked: int, length: int) -> int:
    """Return a bit for each period from which `length` <= 16 periods are not blocked."""
    # Each shift doubles how many starts a blocked period rules out, until they are `length`.
    blocked |= blocked >> (min(length, 2) - 1)
    blocked |= blocked >> (min(length, 4) - min(length, 2))
    blocked |= blocked >> (min(length, 8) - min(length, 4))
    blocked |= blocked >> (length - min(length, 8))
    return ~blocked


@inline
def rough_log(value: float) -> float:
    """Return the natural logarithm to within 0.006, from the exponent's bits and a parabola."""
    bits = np.float64(value).view(np.int64)
    fraction = (bits & (2**52 - 1)) * 2.0**-52
    return 0.6931471805599453 * ((bits >> 52) - 1023 + fraction * (1.3466 - 0.3466 * fraction))


@instruction
def blocked_periods(words: Value, at: Value, probe: Value, guard: Value) -> Value:
    """Return a bit for each of words[at : at + BLOCK] in which adding `probe` sets a guard bit."""
    return ((words.load(at, BLOCK) + probe) & guard).differs_from(0).to_mask()


@instruction
def add_to_periods(words: Value, at: Value, amount: Value, periods: Value) -> None:
    """Add `amount` to those of words[at : at + BLOCK] whose bit is set in `periods`."""
    words.store(at, words.load(at, BLOCK) + periods.to_flags(BLOCK).select(amount, 0))


trailing_zeros = instruction(Value.trailing_zeros, lambda x: (int(x) & -int(x)).bit_length() - 1)
bit_length = instruction(Value.bit_length)
