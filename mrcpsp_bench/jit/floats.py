"""A vector of eight 32-bit reals that a kernel can keep in a variable, and so in a register.

The operators +, -, * and / work lane by lane, and a number beside a vector stands for itself in
each lane. Each function is defined in numpy, and `@compiled_as` gives the code that replaces it in
a kernel. Both round in the same fixed order, so every processor gives the same bits. No index is
checked in compiled code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.jit.marks import compiled_as
from mrcpsp_bench.jit.vectors import FLOAT, Value

Floats = NDArray[Any]

LANES = 8
# The polynomial with these coefficients meets 2 ** x at 0 and 1, and doubles its slope between.
_LINEAR = 2 / 3
_SQUARE = 1 / 3
_MANTISSA_BITS = 23


def _emit_least(vector: Value) -> Value:
    for by in 4, 2, 1:
        rival = vector.shuffle([lane ^ by for lane in range(LANES)])
        vector = (vector < rival).select(vector, rival)
    return vector.lane(LANES - 1)


def _emit_running_total(vector: Value) -> Value:
    for by in 1, 2, 4:  # The upper half of each group adds the last lane of its lower half.
        sources = [lane // by * by - 1 if lane & by else -1 for lane in range(LANES)]
        vector += vector.shuffle(sources)
    return vector


def _emit_power_of_two(vector: Value) -> Value:
    """A polynomial gives the power of the fraction, and the whole part is added to its exponent."""
    whole = vector.floor()
    part = vector - whole
    power = (part * _SQUARE + _LINEAR) * part + 1.0
    exponent = whole.to_integers() << _MANTISSA_BITS
    return (power.bits_of_reals() + exponent).reals_of_bits()


@compiled_as(lambda table, row, column: table.load(table.index_of(row, column), LANES))
def load(table: Floats, row: int, column: int) -> Floats:
    """Return the vector that begins at this place of a two-dimensional array."""
    return table[row, column : column + LANES].copy()


@compiled_as(lambda table, row, column, vector: table.store(table.index_of(row, column), vector))
def store(table: Floats, row: int, column: int, vector: Floats) -> None:
    """Write the vector to a two-dimensional array, from this place on."""
    table[row, column : column + LANES] = vector


@compiled_as(lambda number: number.repeat(LANES, FLOAT))
def repeat(number: float) -> Floats:
    """Return a vector with the number in each lane."""
    return np.full(LANES, number, np.float32)


@compiled_as(lambda left, right: (left < right).select(left, right))
def lesser(left: Floats, right: Floats | float) -> Floats:
    """Return the lesser of two values in each lane."""
    return np.where(left < right, left, right).astype(np.float32)


@compiled_as(lambda left, right: (left > right).select(left, right))
def greater(left: Floats, right: Floats | float) -> Floats:
    """Return the greater of two values in each lane."""
    return np.where(left > right, left, right).astype(np.float32)


@compiled_as(_emit_least)
def least(vector: Floats) -> float:
    """Return the least of the lanes."""
    return float(vector.min())


@compiled_as(lambda vector: _emit_running_total(vector).lane(LANES - 1))
def total(vector: Floats) -> float:
    """Return the sum of the lanes."""
    return float(running_total(vector)[-1])


@compiled_as(_emit_running_total)
def running_total(vector: Floats) -> Floats:
    """Return a vector whose lane i is the sum of the lanes up to and including i."""
    sums = vector.copy()
    sums[1::2] += sums[::2]
    sums[[2, 3, 6, 7]] += sums[[1, 1, 5, 5]]
    sums[4:] += sums[3]
    return sums


@compiled_as(lambda vector: vector.shuffle([LANES - 1] * LANES))
def repeat_last(vector: Floats) -> Floats:
    """Return a vector with the last lane's value in each lane."""
    return repeat(vector[-1])


@compiled_as(_emit_power_of_two)
def power_of_two(vector: Floats) -> Floats:
    """Return 2 ** x within 0.4% for each lane x, which must lie between -126 and 127."""
    whole = np.floor(vector)
    part = vector - whole
    return np.ldexp((part * _SQUARE + _LINEAR) * part + 1, whole.astype(np.int32))
