"""The parameters. A penalty of 1 is about a mean demand too much, for one period."""

from typing import NamedTuple

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.solvers.hybrid.tuning import Tuning as HybridTuning


@by_reference
class Weighting(NamedTuple):
    """How the weights of one kind of constraint change with each sweep."""

    rise: float  # The factor while it is broken.
    decay: float  # While it holds, this share of the way down to the floor.
    floor: float


@by_reference
class Tuning(NamedTuple):
    """The values for projects with a choice of modes."""

    hybrid: HybridTuning = HybridTuning()
    opening: float = 0.3  # The share of the budget for `hybrid`,
    longest_opening: float = 400.0  # and the most schedules per activity.
    shortest_opening: float = 300.0  # On a smaller budget, `hybrid` gets it all.

    periods: Weighting = Weighting(1.26, 0.063, 0.34)
    arcs: Weighting = Weighting(1.85, 0.04, 1.1)
    budgets: Weighting = Weighting(1.2, 0.053, 0.04)
    heaviest: float = 1.2  # All weights are scaled down if the periods' mean is above this.
    period_fee: float = 0.85  # For breaking a constraint at all, besides the amount.
    arc_fee: float = 0.95
    thrift: float = 1.5  # What a unit of a budget costs, over what overspending it adds.

    margin: int = 6  # How far an activity looks beyond its predecessors and successors.
    unrest: float = 0.15  # The penalty for keeping a start.
    noise: float = 0.05
    rest_rate: float = 0.3  # How often an activity that breaks nothing is passed over.
    settling: float = 0.4  # Decode a plan that breaks less than this share of the usual.

    def opening_of(self, schedules: float, size: int) -> float:
        """The schedules that `hybrid` gets of a budget."""
        wanted = min(self.opening * schedules, self.longest_opening * size)
        return max(wanted, self.shortest_opening)


# Without modes to trade, an activity that breaks nothing has little to offer.
ONE_MODE = Tuning(
    hybrid=HybridTuning(population=45.0, jitter=32.0),
    opening=0.4,
    periods=Weighting(1.33, 0.05, 0.6),
    arcs=Weighting(1.65, 0.012, 1.3),
    period_fee=1.5,
    margin=12,
    unrest=0.6,
    noise=0.08,
    rest_rate=0.92,
)
