"""Propose for each activity a split on its modes and one on its start, from the weights."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, step
from mrcpsp_bench.solvers.prove.ascent import logarithm
from mrcpsp_bench.solvers.prove.relaxation import MODE, START, Relaxation

INSIDE, OUTSIDE = 0, 1

_LEAST_SHARE = 0.002  # A side with less weight is not worth a split.
_LEAST_TENSION = 0.001


@by_reference
class Proposals(NamedTuple):
    """The splits of a node. The first three arrays are indexed by [MODE or START, activity]."""

    last_inside: Array  # The greatest mode or start on the inside.
    estimate: Array  # The spread in time that the split removes, times the activity's tension.
    share: Array  # The inside's share of the activity's weight.
    bits: Array  # [MODE or START, activity, side]: minus the logarithm of the side's share.
    tension: Array  # [activity]: how highly the rules that it takes part in are priced.


def new_proposals(size: int) -> Proposals:
    """Return room for the splits of so many activities."""
    reals = np.zeros((2, size)), np.zeros((2, size)), np.zeros((2, size, 2)), np.zeros(size)
    return Proposals(np.zeros((2, size), np.int64), *reals)


@lean_kernel
def propose(node: Relaxation, proposals: Proposals) -> None:
    """Fill in the splits that best separate short modes from long ones, and early from late.

    A split gets the estimate 0 if all of the activity's weight lies on one mode, or on one start.
    """
    _measure_tension(node, proposals.tension)
    for j in range(node.project.size):
        proposals.estimate[MODE, j] = proposals.estimate[START, j] = 0.0
        if node.tuning.mode_splits:
            _propose_modes(node, proposals, j)
        if node.tuning.start_splits:
            _propose_start(node, proposals, j)
        for kind in MODE, START:
            if proposals.estimate[kind, j] > 0:
                proposals.estimate[kind, j] *= proposals.tension[j]
                proposals.bits[kind, j, INSIDE] = -logarithm(proposals.share[kind, j])
                proposals.bits[kind, j, OUTSIDE] = -logarithm(1 - proposals.share[kind, j])


@step
def _measure_tension(node: Relaxation, tension: Array) -> None:
    """Sum what each activity pays for renewables, and its arcs' prices where starts are unsure."""
    prices = node.prices
    started = node.started
    finished = node.finished
    for j in range(node.project.size):
        tension[j] = _LEAST_TENSION
        for k in range(len(node.load_change)):
            demand = paid = 0.0
            for mode in range(node.low[MODE, j], node.high[MODE, j] + 1):
                demand += node.share[mode] * node.demand[mode, k]
            for time in range(node.earliest[j], node.latest_finish[j]):
                paid += (
                    max(started[j, time] - finished[j, time], 0) * prices[len(node.arcs) + k, time]
                )
            tension[j] += node.tuning.load_weight * demand * paid
    for arc in range(len(node.arcs)):
        i = node.arcs[arc, 0]
        j = node.arcs[arc, 1]
        paid = 0.0
        for time in range(node.earliest[j], node.latest_finish[i]):
            paid += prices[arc, time] * started[j, time] * max(1 - started[j, time], 0)
        tension[i] += paid
        tension[j] += paid


@step
def _propose_modes(node: Relaxation, proposals: Proposals, j: int) -> None:
    mean = share = moment = 0.0
    for mode in range(node.low[MODE, j], node.high[MODE, j] + 1):
        mean += node.share[mode] * _length(node, j, mode)
    for mode in range(node.low[MODE, j], node.high[MODE, j]):
        share += node.share[mode]
        moment += node.share[mode] * (mean - _length(node, j, mode))
        _offer(proposals, MODE, j, mode, share, moment)


@step
def _propose_start(node: Relaxation, proposals: Proposals, j: int) -> None:
    mean = float(node.latest[j])
    share = 0.0
    moment = 0.0
    for start in range(node.earliest[j], node.latest[j]):
        mean -= node.started[j, start]
    for start in range(node.earliest[j], node.latest[j]):
        moment += (node.started[j, start] - share) * (mean - start)
        share = node.started[j, start]
        _offer(proposals, START, j, start, share, moment)


@inline
def _length(node: Relaxation, j: int, mode: int) -> float:
    """Return the mode's duration, plus a little that tells modes of equal duration apart."""
    return node.duration[mode] + 0.25 * (mode - node.low[MODE, j])


@inline
def _offer(proposals: Proposals, kind: int, j: int, last: int, share: float, moment: float) -> None:
    """Keep this split if it removes more of the variance than the activity's best so far."""
    if _LEAST_SHARE < share < 1 - _LEAST_SHARE:
        spread = moment / math.sqrt(share * (1 - share))
        if spread > proposals.estimate[kind, j]:
            proposals.estimate[kind, j] = spread
            proposals.share[kind, j] = share
            proposals.last_inside[kind, j] = last
