"""Go on where the options break a limit by so little that the prices do not respond.

The search computes in 32-bit reals, which cannot see an excess of 1 in millions. Whole numbers can.
Either the splits so far force the excess, and a price of 1 on that limit is a leaf, or some
activity that adds to the excess can still be split.
"""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.solvers.prove.leaves import Leaf
from mrcpsp_bench.solvers.prove.relaxation import MODE, START, Relaxation, heaviest_options


class Excess(NamedTuple):
    """A broken limit: a budget, or a capacity at a time. It lacks a split if it is forced."""

    resource: int
    time: int | None
    split: tuple[int, int, int] | None  # The kind, the activity and the last value inside.

    def put_price(self, leaf: Leaf) -> None:
        """Give this limit the price 1 in a leaf, and every other limit the price 0."""
        leaf.periods[:] = 0
        leaf.budgets[:] = 0
        if self.time is None:
            leaf.budgets[self.resource] = 1
        else:
            leaf.periods[self.resource, self.time] = 1


def find_excess(node: Relaxation) -> Excess | None:
    """Return the first limit that the heaviest options break, or None if they break none."""
    project = node.project
    modes, starts = heaviest_options(node)
    for k in np.flatnonzero(project.cost[modes].sum(axis=0) > project.budget).tolist():
        uses = project.cost[:, k].astype(np.int64)
        return Excess(
            k,
            None,
            _split(node, modes, used=uses[modes], sure=uses, limit=project.budget[k], time=0),
        )
    finishes = starts + node.duration[modes]
    for time in np.unique(starts[starts < node.deadline]).tolist():
        running = np.where(
            ((starts <= time) & (time < finishes))[:, None], project.demand[modes], 0
        )
        for k in np.flatnonzero(running.sum(axis=0) > project.capacity).tolist():
            owner = np.arange(project.size).repeat(np.diff(project.first_mode))
            must_run = (node.latest[owner] <= time) & (time < node.earliest[owner] + node.duration)
            sure = np.where(must_run, project.demand[:, k], 0).astype(np.int64)
            return Excess(
                k, time, _split(node, modes, running[:, k], sure, project.capacity[k], time)
            )
    return None


def _split(
    node: Relaxation, modes: Array, used: Array, sure: Array, limit: int, time: int
) -> tuple[int, int, int] | None:
    """Split the activity whose use lies furthest above its least, unless the least is too much.

    `used` has each activity's use in its heaviest option, and `sure` each mode's at any start.
    """
    low, high = node.low[MODE].tolist(), node.high[MODE].tolist()
    least = np.array([sure[first : last + 1].min() for first, last in zip(low, high, strict=True)])
    if least.sum() > limit:
        return None
    j = int(np.argmax(used.astype(np.int64) - least))
    if low[j] < high[j]:
        return MODE, j, min(int(modes[j]), high[j] - 1)
    return START, j, time if node.latest[j] > time else time - int(node.duration[modes[j]])
