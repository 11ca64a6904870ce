"""Two-sided 95% intervals. They avoid SciPy, whose import takes longer than a short study."""

import math
from functools import cache
from typing import Any

import numpy as np

from mrcpsp_bench.reports.render.table import Estimate

_Z = 1.959963984540054


@cache
def t_quantile(degrees: int) -> float:
    """Return the value that Student's t distribution exceeds with probability 0.025."""
    if degrees >= 200:  # Abramowitz and Stegun 26.7.5, which is good to 1e-8 from here.
        terms = (
            (_Z**3 + _Z) / 4,
            (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
            (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
        )
        return _Z + sum(term / degrees**power for power, term in enumerate(terms, 1))
    low, high = _Z, 13.0
    while high - low > 1e-10:
        middle = (low + high) / 2
        low, high = (middle, high) if _t_coverage(middle, degrees) < 0.95 else (low, middle)
    return high


def _t_coverage(t: float, degrees: int) -> float:
    """Return the probability between -t and t, by the sums of Abramowitz and Stegun 26.7.3."""
    angle, odd = math.atan(t / math.sqrt(degrees)), degrees % 2
    total, term = 0.0, math.sin(angle) * math.cos(angle) ** odd
    for power in range(odd, degrees - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return (angle + total) * 2 / math.pi if odd else total


def mean_interval(units: Any, predict: bool = False) -> Estimate:
    """Return the mean of independent values with Student's confidence interval, ignoring NaN.

    With `predict`, the interval is the prediction interval for one more value.
    """
    values = np.asarray(units, float)
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else math.nan)
    spread = float(values.std(ddof=1)) * math.sqrt(predict + 1 / len(values))
    mean, margin = float(values.mean()), t_quantile(len(values) - 1) * spread
    return Estimate(mean, mean - margin, mean + margin)


def share_interval(percentages: Any, trials: float, predict: bool = False) -> Estimate:
    """Return the mean of the networks' percentages with its confidence or prediction interval.

    `trials` is the mean number of trials per network. The interval is never narrower than Wilson's
    for independent trials, so it keeps a width even if the networks happen to agree.
    """
    mean, low, high = mean_interval(percentages, predict)
    count, share = trials * (1 if predict else len(percentages)), mean / 100
    middle = share + _Z**2 / (2 * count)
    margin = _Z * math.sqrt(share * (1 - share) / count + _Z**2 / (4 * count**2))
    wilson = [100 * (middle + sign * margin) / (1 + _Z**2 / count) for sign in (-1, 1)]
    return Estimate(mean, max(0.0, min(wilson[0], low)), min(100.0, max(wilson[1], high)))
