"""Check a trial's schedule as arrays, by the rules of `verify`. No kernel's code is used."""

import numpy as np

from mrcpsp_bench.model.arrays import FlatInstance, Integers


def broken_rule(instance: FlatInstance, modes: Integers, finishes: Integers, makespan: int) -> str:
    """Return the `Violation.kind` of the first broken rule, or "" if the schedule is valid."""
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
