"""The parameters of the search for a proof. A change to one changes the proofs that are found."""

from typing import NamedTuple

from mrcpsp_bench.jit.arguments import by_reference


@by_reference
class Tuning(NamedTuple):
    """The tuned values. Costs are in bits: an option that costs 1 more gets half the weight."""

    # A step moves a price by the amount by which its rule is broken, times one of these.
    period_step: float = 0.6
    budget_step: float = 10.0
    arc_step: float = 0.05
    momentum: float = 1.0
    negligible: float = 12.0  # A mode that costs this much more than the cheapest is left out.
    refresh: int = 8  # After so many steps, all modes are priced again.

    round_steps: int = 32
    # A node gets another round if, at the pace of the last, it would be refuted within so many.
    patience: float = 3.0
    root_patience: float = 100.0

    mode_splits: bool = True
    start_splits: bool = True
    load_weight: float = 0.2  # In a first estimate of a split, beside 1 for the prices of arcs.
    candidates: int = 4  # The splits of a node that may be probed.
    probes: int = 2  # How often an activity's split is probed before its past gains are trusted.
    probe_steps: int = 12


_SMALL = Tuning(load_weight=2.0, candidates=8, probes=2**30)
_MOST_SMALL_ACTIVITIES = 32


def tuning_for(activities: int) -> Tuning:
    """Return the values for a project. In a small one steps are cheap, so every split is probed."""
    return _SMALL if activities <= _MOST_SMALL_ACTIVITIES else Tuning()
