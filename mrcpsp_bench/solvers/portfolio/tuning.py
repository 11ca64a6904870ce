"""The parameters of `portfolio`. A penalty of 1 is about a mean demand too much for one period."""

from typing import NamedTuple

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.solvers.hybrid.tuning import Tuning as HybridTuning


@by_reference
class Weighting(NamedTuple):
    """The rule by which the weights of one kind of constraint change after each sweep."""

    rise: float  # The factor while it is violated.
    decay: float  # While it holds, it loses this share of its distance from the floor.
    floor: float


@by_reference
class Tuning(NamedTuple):
    """The parameters for projects with a choice of modes."""

    hybrid: HybridTuning = HybridTuning()
    hybrid_share: float = 0.3  # The share of the budget for `hybrid`,
    hybrid_most: float = 400.0  # and the most schedules per activity.
    hybrid_least: float = 300.0  # On a smaller budget, `hybrid` gets it all.

    periods: Weighting = Weighting(1.26, 0.063, 0.34)
    arcs: Weighting = Weighting(1.85, 0.04, 1.1)
    budgets: Weighting = Weighting(1.2, 0.053, 0.04)
    most_weight: float = 1.2  # All weights are scaled down if the periods' mean is above this.
    period_penalty: float = 0.85  # For violating a constraint at all, besides the amount.
    arc_penalty: float = 0.95
    budget_price: float = 1.5  # What a unit of a budget costs, over what overspending it adds.

    margin: int = 6  # How far an activity looks beyond its predecessors and successors.
    stay_penalty: float = 0.15  # The penalty for keeping a start.
    noise: float = 0.05
    skip_rate: float = 0.3  # How often an activity that violates nothing is skipped.
    decode_below: float = 0.4  # Decode when the violations are at most this share of their mean.

    def hybrid_schedules(self, schedules: float, size: int) -> float:
        """Return how many of a budget's schedules `hybrid` gets."""
        wanted = min(self.hybrid_share * schedules, self.hybrid_most * size)
        return max(wanted, self.hybrid_least)


# Without modes to trade, an activity that violates nothing seldom gains by a move.
ONE_MODE = Tuning(
    hybrid=HybridTuning(population=45.0, order_noise=32.0),
    hybrid_share=0.4,
    periods=Weighting(1.33, 0.05, 0.6),
    arcs=Weighting(1.65, 0.012, 1.3),
    period_penalty=1.5,
    margin=12,
    stay_penalty=0.6,
    noise=0.08,
    skip_rate=0.92,
)
