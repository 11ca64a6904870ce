"""The critical path and the work on each renewable, stated as proofs."""

from mrcpsp_bench.model.analysis.bounds import fitting_modes
from mrcpsp_bench.model.checking.proof_checker import Proof
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.precedence import longest_paths


def simple_proof(instance: Instance, most_periods: int) -> Proof | None:
    """Return the strongest of these proofs; None if they show no more than a bound of 0.

    The path needs no prices. Work needs a price for each period, so it proves a bound of at most
    `most_periods`. Every activity must have a mode that fits the capacities.
    """
    modes, capacities = fitting_modes(instance), instance.capacities
    shortest = [min(mode.duration for mode in choices) for choices in modes]
    bound = max(longest_paths(instance.order, instance.predecessors, shortest))
    node: Proof = {}
    for k, capacity in capacities.items():
        work = sum(min(mode.duration * mode.demands[k] for mode in choices) for choices in modes)
        if (periods := min(-(-work // (capacity or 1)), most_periods)) > bound:
            bound = periods
            node = {"periods": [[int(other == k)] * (bound - 1) for other in capacities]}
    return {"deadline": bound - 1, "proof": node} if bound else None
