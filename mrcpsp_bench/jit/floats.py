"""A vector of eight 32-bit reals that a kernel can keep in a variable, and so in a register.

The operators +, -, * and / work lane by lane, and a number beside a vector stands for itself in
each lane. The functions here say in numpy what `float_lowering.py` compiles. Each rounds in a
fixed order, so every processor gives the same bits. No index is checked in compiled code.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]

LANES = 8
# The polynomial 1 + x * (a + x * b) meets 2 ** x at 0 and 1, and doubles its slope between them.
POWER_COEFFICIENTS = (2 / 3, 1 / 3)


def load(table: Floats, row: int, column: int) -> Floats:
    """Return the vector that begins at this place of a two-dimensional array."""
    return table[row, column : column + LANES].copy()


def store(table: Floats, row: int, column: int, vector: Floats) -> None:
    """Write the vector to a two-dimensional array, from this place on."""
    table[row, column : column + LANES] = vector


def repeat(number: float) -> Floats:
    """Return a vector with the number in each lane."""
    return np.full(LANES, number, np.float32)


def lesser(left: Floats, right: Floats | float) -> Floats:
    """Return the lesser of two values in each lane."""
    return np.where(left < right, left, right).astype(np.float32)


def greater(left: Floats, right: Floats | float) -> Floats:
    """Return the greater of two values in each lane."""
    return np.where(left > right, left, right).astype(np.float32)


def least(vector: Floats) -> float:
    """Return the least of the lanes."""
    return float(vector.min())


def total(vector: Floats) -> float:
    """Return the sum of the lanes."""
    return float(running_total(vector)[-1])


def running_total(vector: Floats) -> Floats:
    """Return a vector whose lane i is the sum of the lanes up to and including i."""
    sums = vector.copy()
    sums[1::2] += sums[::2]
    sums[[2, 3, 6, 7]] += sums[[1, 1, 5, 5]]
    sums[4:] += sums[3]
    return sums


def repeat_last(vector: Floats) -> Floats:
    """Return a vector with the last lane's value in each lane."""
    return repeat(vector[-1])


def power_of_two(vector: Floats) -> Floats:
    """Return 2 ** x within 0.4% for each lane x, which must lie between -126 and 127."""
    whole = np.floor(vector)
    part, (linear, square) = vector - whole, POWER_COEFFICIENTS
    return np.ldexp((part * square + linear) * part + 1, whole.astype(np.int32))
