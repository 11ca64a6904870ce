"""exp, log and pow from basic arithmetic alone, so that every platform gives the same bits.

The C libraries of Linux, Windows and macOS round these functions differently, which would change
ties between activities. These versions of exp and log are correct to about 15 digits.
"""

import math

import numpy as np

from mrcpsp_bench.jit.marks import inline, signed, step

# log(2) in two parts, of which the first has so few bits that its multiples are exact.
_LOG_2_HIGH = 0.693145751953125
_LOG_2_LOW = 1.4286068203094173e-06
_LOG_2 = _LOG_2_HIGH + _LOG_2_LOW
_SQRT_2 = 1.4142135623730951
_ALL_WHOLE = 2.0**52  # Every real from here on is a whole number.


@inline
def _two_to_the(exponent: int) -> float:
    return np.int64((exponent + 1023) << 52).view(np.float64)


@inline
def rough_exp(value: float) -> float:
    """Return e ** value within 0.3%, for a value that is at most 700."""
    twos = max(value, -700.0) * (1 / _LOG_2) + 1023
    whole = signed(twos)
    part = twos - whole
    return _two_to_the(whole - 1023) * (1 + part * (0.6602 + 0.3398 * part))


@inline
def floor(value: float) -> float:
    """Return the greatest whole number that is at most the value."""
    if not abs(value) < _ALL_WHOLE:
        return value
    whole = 1.0 * signed(value)
    return whole - 1 if whole > value else whole


@inline
def sqrt(value: float) -> float:
    """Return the square root, which all processors round alike, or NaN for a negative value."""
    return math.sqrt(value) if value >= 0 else math.nan


@step
def exp(value: float) -> float:
    """Return e ** value."""
    if not -746 < value < 710:
        return 0.0 if value < 0 else value + math.inf
    twos = signed(floor(value / _LOG_2 + 0.5))
    rest = value - twos * _LOG_2_HIGH - twos * _LOG_2_LOW
    series = 1.0
    for term in range(13, 0, -1):
        series = 1 + series * (rest / term)
    return series * _two_to_the(twos >> 1) * _two_to_the(twos - (twos >> 1))


@step
def log(value: float) -> float:
    """Return the natural logarithm. It is -infinity for 0, and NaN for a negative value."""
    if value <= 0:
        return -math.inf if value == 0 else math.nan
    if not value < math.inf:
        return value
    shift = 64 if value < 1 else -64  # This keeps clear of both ends of the exponents.
    scaled = value * _two_to_the(shift)
    twos = signed(np.float64(scaled * _SQRT_2).view(np.int64) >> 52) - 1023
    near_one = scaled * _two_to_the(-twos)
    ratio = (near_one - 1) / (near_one + 1)
    series = 0.0
    for term in range(23, 0, -2):
        series = 1 / term + series * (ratio * ratio)
    return (twos - shift) * _LOG_2_HIGH + ((twos - shift) * _LOG_2_LOW + 2 * ratio * series)


@step
def power(base: float, exponent: float) -> float:
    """Return base ** exponent. It is NaN for a negative base, unless the exponent is whole."""
    if exponent == 0.5:
        return sqrt(base)
    if base == 1:
        return 1.0
    if exponent != floor(exponent):
        return exp(exponent * log(base))
    count = signed(min(abs(exponent), 2.0**62))
    result = 1.0
    while count:
        if count & 1:
            result *= base
        base = base * base
        count = count >> 1
    return result if exponent >= 0 else 1 / np.float64(result)
