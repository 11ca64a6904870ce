"""The rules of `verifier`, on arrays. It too shares no code with the kernels."""

import numpy as np

from mrcpsp_bench.model.arrays import Integers
from mrcpsp_bench.model.flat import FlatInstance


def broken_rule(instance: FlatInstance, modes: Integers, finishes: Integers, makespan: int) -> str:
    """The kind of a violation, as in `Violation.kind`; empty for a valid schedule."""
    first = instance.first_mode
    if not len(modes) == len(finishes) == len(first) - 1:
        return "missing"
    if np.count_nonzero((modes < first[:-1]) | (modes >= first[1:])):
        return "mode"
    starts = finishes - instance.duration.take(modes)
    if np.count_nonzero(starts < 0):
        return "start"
    tails, heads = instance.network.arcs
    if np.count_nonzero(starts.take(heads) < finishes.take(tails)):
        return "precedence"
    # The sort is stable, so at one time the finishes come first.
    events = np.concatenate((finishes, starts)).argsort(kind="stable")
    demands = instance.demand.take(modes, axis=0)
    loads = np.concatenate((-demands, demands)).take(events, axis=0).cumsum(axis=0)
    if np.count_nonzero(loads > instance.capacity):
        return "capacity"
    return "" if makespan == finishes.max() else "makespan"
