"""The measures by which a report can compare solvers, and the tests on them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.reports.render.table import Best, Estimate
from mrcpsp_bench.reports.statistics import LEAST_P, holm, mean_interval, signed_rank_p

Floats = NDArray[np.float64]


class Measure(NamedTuple):
    """A figure that each run has, and whose mean a table shows."""

    key: str  # The column of summary.csv that has its mean.
    words: str  # What titles and axes call it. {base} is "optimum" or "reference".
    heading: str
    digits: int
    best: Best  # Which value is printed in bold, if any.
    unit: str = "percentage points"  # The unit of a difference.

    @property
    def name(self) -> str:
        """The words that are right on any set."""
        return self.words.format(base="reference")

    @property
    def is_gap(self) -> bool:
        """Whether the measure is a makespan's distance from a base."""
        return self in (GAP, CP_GAP)

    @property
    def is_share(self) -> bool:
        """Whether the measure is a share of runs, of which more is better."""
        return self.best is max

    @property
    def csv_digits(self) -> int:
        """The number of decimals in CSV and JSON."""
        return 6 if self is SECONDS else 3

    def interval(self, values: Floats) -> Estimate:
        """Return the mean with its interval, which stops at 0 unless some value is lower."""
        lowest = float(np.fmin.reduce(values, initial=0.0))
        return mean_interval(values).clipped(lowest, 100.0 if self.is_share else np.inf)


GAP = Measure(
    key="gap_percent",
    words="% above the {base}",
    heading="Gap, %",
    digits=2,
    best=min,
)
CP_GAP = Measure(
    key="critical_path_gap_percent",
    words="% above the critical path",
    heading="CP gap, %",
    digits=2,
    best=min,
)
AT_REFERENCE = Measure(
    key="at_reference_percent",
    words="% of runs at the {base}",
    heading="At ref., %",
    digits=1,
    best=max,
)
FEASIBLE = Measure(
    key="feasible_percent",
    words="% of runs with a schedule",
    heading="Feasible, %",
    digits=1,
    best=max,
)
SECONDS = Measure(
    key="seconds",
    words="CPU seconds per run",
    heading="CPU seconds",
    digits=4,
    best=None,
    unit="CPU seconds",
)
INTEGRAL = Measure(
    key="primal_integral",
    words="primal integral",
    heading="Primal integral",
    digits=3,
    best=min,
)
# The values of --measure.
MEASURES = {
    "gap": GAP,
    "cp-gap": CP_GAP,
    "at-reference": AT_REFERENCE,
    "feasible": FEASIBLE,
    "seconds": SECONDS,
}


class Scores:
    """One measure of one set at one budget, with the repeats averaged.

    `means` has a row per instance and a column per solver, and is NaN where an instance lacks the
    reference value that the measure needs. `solvers` are the positions of those that have runs.
    """

    def __init__(self, measure: Measure, means: Floats, solvers: Sequence[int]) -> None:
        self.measure = measure
        self.means = means
        self.solvers = solvers
        self.sign = -1 if measure.is_share else 1  # A value times this is lower if it is better.

    @cached_property
    def known(self) -> Floats:
        """The rows of `means` in which every solver with runs has a value."""
        return self.means[np.isfinite(self.means[:, self.solvers]).all(axis=1)]

    def differences(self, one: int, other: int) -> Floats:
        """Return one solver's value minus another's, on each instance."""
        # Rounded so that equal means tie whatever the order in which they were summed.
        return (self.known[:, one] - self.known[:, other]).round(9)

    @cached_property
    def p_values(self) -> dict[tuple[int, int], tuple[float, float]]:
        """Wilcoxon's p for each pair of solvers, before and after Holm's correction."""
        pairs = list(combinations(self.solvers, 2))
        raw = [max(LEAST_P, signed_rank_p(self.differences(*pair))) for pair in pairs]
        return dict(zip(pairs, zip(raw, holm(raw), strict=True), strict=True))
