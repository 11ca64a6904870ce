"""Intervals and tests. All are two-sided, at 95%."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mrcpsp_bench.reports.table import Estimate

_Z = 1.959963984540054


def _t_quantile(degrees: int) -> float:
    if degrees >= 60:  # Cornish and Fisher's series is good to 1e-5 here, and spares an import.
        return (
            _Z + (_Z**3 + _Z) / (4 * degrees) + (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96 / degrees**2
        )
    from scipy.special import stdtrit

    return float(stdtrit(degrees, 0.975))


def mean_interval(units: Any, predict: bool = False) -> Estimate:
    """Student's interval for the mean of independent units or, with `predict`, for one more."""
    values = np.asarray(units, float)
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else math.nan)
    spread = float(values.std(ddof=1)) * math.sqrt(predict + 1 / len(values))
    mean, margin = float(values.mean()), _t_quantile(len(values) - 1) * spread
    return Estimate(mean, mean - margin, mean + margin)


def share_interval(percentages: Any, trials: int, predict: bool = False) -> Estimate:
    """The same for a share per network, of `trials` each.

    It is never narrower than Wilson's interval for independent trials, so that networks
    that happen to agree do not give an interval without width.
    """
    mean, low, high = mean_interval(percentages, predict)
    count, share = trials * (1 if predict else len(percentages)), mean / 100
    middle = share + _Z**2 / (2 * count)
    margin = _Z * math.sqrt(share * (1 - share) / count + _Z**2 / (4 * count**2))
    wilson = [100 * (middle + side * margin) / (1 + _Z**2 / count) for side in (-1, 1)]
    return Estimate(mean, max(0.0, min(wilson[0], low)), min(100.0, max(wilson[1], high)))


def signed_rank_p(differences: Any) -> float:
    """Wilcoxon's p for paired differences, of which the zeros are dropped."""
    nonzero = differences[differences != 0]
    count = len(nonzero)
    if count <= 50:
        from scipy.stats import wilcoxon

        return float(wilcoxon(nonzero).pvalue) if count else 1.0
    # SciPy takes this normal approximation too, but importing it costs a second.
    _, group, ties = np.unique(np.abs(nonzero), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[group]
    score = abs(np.sum(np.sign(nonzero) * ranks)) / math.sqrt(np.sum(ranks**2))
    return math.erfc(score / math.sqrt(2))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values adjusted for being one family, by Holm's step-down method."""
    adjusted, floor = list(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(adjusted)), key=p_values.__getitem__)):
        adjusted[at] = floor = max(floor, min(1.0, (len(adjusted) - rank) * p_values[at]))
    return adjusted
