"""Two-sided 95% intervals, and rank tests.

They are written here because SciPy's import takes longer than a short study, and its handling of
ties varies with its version. The numbered formulas are from Abramowitz and Stegun (1964), Handbook
of Mathematical Functions, National Bureau of Standards.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from mrcpsp_bench.reports.render.table import Estimate

_Z = 1.959963984540054
MAX_EXACT_PAIRS = 50  # The signed-rank p-value is exact if at most this many pairs differ.
LEAST_P = 1e-300  # A smaller p-value would be printed as 0.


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
    angle = math.atan(t / math.sqrt(degrees))
    odd = degrees % 2
    total = 0.0
    term = math.sin(angle) * math.cos(angle) ** odd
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
    mean = float(values.mean())
    margin = t_quantile(len(values) - 1) * spread
    return Estimate(mean, mean - margin, mean + margin)


def share_interval(percentages: Any, trials: float, predict: bool = False) -> Estimate:
    """Return the mean of the networks' percentages with its confidence or prediction interval.

    `trials` is the mean number of trials per network. The interval is never narrower than Wilson's
    for independent trials, so it keeps a width even if the networks happen to agree.
    """
    mean, low, high = mean_interval(percentages, predict)
    count = trials * (1 if predict else len(percentages))
    share = mean / 100
    middle = share + _Z**2 / (2 * count)
    margin = _Z * math.sqrt(share * (1 - share) / count + _Z**2 / (4 * count**2))
    wilson = [100 * (middle + sign * margin) / (1 + _Z**2 / count) for sign in (-1, 1)]
    return Estimate(mean, max(0.0, min(wilson[0], low)), min(100.0, max(wilson[1], high)))


def signed_rank_p(differences: Any) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test. Zero differences are dropped."""
    nonzero = differences[differences != 0]
    _, group, ties = np.unique(np.abs(nonzero), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(ties) - ties + 1)[group]  # Doubled, so that shared ranks are whole.
    if len(ranks) > MAX_EXACT_PAIRS:
        score = abs(np.sum(np.sign(nonzero) * ranks)) / math.sqrt(np.sum(ranks**2.0))
        return math.erfc(score / math.sqrt(2))
    # ways[s] counts the ways to sign the ranks so that the positive ones add up to s.
    ways = np.zeros(min(ranks[nonzero > 0].sum(), ranks[nonzero < 0].sum()) + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] += ways[:-rank].copy()
    return min(1.0, float(2 * ways.sum() / 2 ** len(ranks)))


def friedman(values: Any) -> tuple[Any, float, float]:
    """Return each column's mean rank within the rows, Friedman's statistic, and its p-value.

    The statistic is corrected for ties.
    """
    columns = values.shape[1]
    balance = np.column_stack([np.sign(own[:, None] - values).sum(axis=1) for own in values.T])
    ranks = balance / 2  # These ranks are centred: their mean in each row is 0.
    spread = float(np.sum(ranks**2))
    statistic = (columns - 1) * float(np.sum(ranks.sum(axis=0) ** 2)) / spread if spread else 0.0
    return ranks.mean(axis=0) + (columns + 1) / 2, statistic, chi_square_p(statistic, columns - 1)


def chi_square_p(statistic: float, degrees: int) -> float:
    """Return the upper tail of chi-square, by Abramowitz and Stegun 26.4.4 and 26.4.5."""
    if statistic <= 0:
        return 1.0
    half = statistic / 2
    powers = (step / 2 for step in range(degrees % 2, degrees, 2))
    total = sum(math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in powers)
    return min(1.0, total + degrees % 2 * math.erfc(math.sqrt(half)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust a family of p-values for multiple testing, by Holm's step-down method."""
    adjusted = list(p_values)
    highest = 0.0
    for rank, at in enumerate(sorted(range(len(adjusted)), key=p_values.__getitem__)):
        adjusted[at] = highest = max(highest, min(1.0, (len(adjusted) - rank) * p_values[at]))
    return adjusted
