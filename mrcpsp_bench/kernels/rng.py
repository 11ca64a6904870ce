"""The kernels' random number generator, SplitMix64 (Steele, Lea and Flood 2014).

Seeded results therefore do not depend on the version of numpy or numba.
"""

import numpy as np

from mrcpsp_bench.jit.marks import Array, inline, signed
from mrcpsp_bench.kernels.profile.bits import rough_log


def new_rng(seed: int) -> Array:
    """Return the state of a new generator, which is one word."""
    return np.array([seed % 2**64], np.uint64)


@inline
def next_word(rng: Array) -> np.uint64:
    """Return the next 64 random bits."""
    word = rng[0] + np.uint64(0x9E3779B97F4A7C15)
    rng[0] = word
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def uniform(rng: Array) -> float:
    """Return a real number in [0, 1)."""
    return signed(next_word(rng) >> np.uint64(11)) * 2.0**-53


@inline
def exponential(rng: Array) -> float:
    """Return a real number from 0 up, roughly exponential with mean 1."""
    return -rough_log(1.0 - uniform(rng))


@inline
def below(rng: Array, bound: int) -> int:
    """Return a whole number in [0, bound), for bound < 2**23. The bias is under bound / 2**40."""
    return (signed(next_word(rng) >> np.uint64(24)) * bound) >> 40
