"""Tests on ranks. They are ours because SciPy's handling of ties changes between its versions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

MOST_EXACT = 50


def signed_rank_p(differences: Any) -> float:
    """Wilcoxon's two-sided p for paired differences, of which the zeros are dropped."""
    nonzero = differences[differences != 0]
    _, group, ties = np.unique(np.abs(nonzero), return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(ties) - ties + 1)[group]  # Doubled, so that shared ranks are whole.
    if len(ranks) > MOST_EXACT:
        score = abs(np.sum(np.sign(nonzero) * ranks)) / math.sqrt(np.sum(ranks**2.0))
        return math.erfc(score / math.sqrt(2))
    # The number of ways to sign the ranks so that the positive ones make each sum.
    ways = np.zeros(min(ranks[nonzero > 0].sum(), ranks[nonzero < 0].sum()) + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] += ways[:-rank].copy()
    return min(1.0, float(2 * ways.sum() / 2 ** len(ranks)))


def friedman(values: Any) -> tuple[Any, float, float]:
    """The mean rank of each column over the rows, Friedman's statistic with ties, and its p."""
    columns = values.shape[1]
    below = np.column_stack([np.sign(own[:, None] - values).sum(axis=1) for own in values.T])
    ranks = below / 2  # Less their mean.
    spread = float(np.sum(ranks**2))
    statistic = (columns - 1) * float(np.sum(ranks.sum(axis=0) ** 2)) / spread if spread else 0.0
    return ranks.mean(axis=0) + (columns + 1) / 2, statistic, chi_square_p(statistic, columns - 1)


def chi_square_p(statistic: float, degrees: int) -> float:
    """The upper tail, by the finite sums of Abramowitz and Stegun 26.4.4 and 26.4.5."""
    if statistic <= 0:
        return 1.0
    half = statistic / 2
    powers = (step / 2 for step in range(degrees % 2, degrees, 2))
    total = sum(math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in powers)
    return min(1.0, total + degrees % 2 * math.erfc(math.sqrt(half)))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for being one family, by Holm's step-down method."""
    adjusted, floor = list(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(adjusted)), key=p_values.__getitem__)):
        adjusted[at] = floor = max(floor, min(1.0, (len(adjusted) - rank) * p_values[at]))
    return adjusted
