"""Rank tests. They are written here because SciPy's handling of ties varies with its version."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

MAX_EXACT_PAIRS = 50  # The signed-rank p-value is exact if at most this many pairs differ.
LEAST_P = 1e-300  # A smaller p-value would be printed as 0.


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
    adjusted, highest = list(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(adjusted)), key=p_values.__getitem__)):
        adjusted[at] = highest = max(highest, min(1.0, (len(adjusted) - rank) * p_values[at]))
    return adjusted
