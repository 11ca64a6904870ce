"""Decide whether a child enters a population, in which members keep a distance from each other.

The distance of two members is the sum of the differences between their starts.
"""

import numpy as np

from mrcpsp_bench.jit.marks import Array, inline, instruction, step
from mrcpsp_bench.jit.vectors import Value
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.classics.population import copy_member
from mrcpsp_bench.solvers.niche.state import STARTS_AT_ONCE, VACANT, Niche

_LARGEST_BYTE = 255


@step
def admit(context: Context, niche: Niche, radius: float) -> None:
    """Let the child enter the population of its next direction, unless a better member is near.

    It drives out the other members within the radius, and takes the row of one of them. If there
    are none it replaces the worst member, whose makespan must be no shorter than the child's.
    """
    population = niche.population
    score = population.score
    child = population.child[0]
    first = niche.backward[0] * population.size
    _note_starts(niche, child)
    for row in range(first, first + population.size):
        if score[row] < score[child] and distance(niche, child, row) < radius:
            return
    place = niche.worst[niche.backward[0]]
    for row in range(first, first + population.size):
        if score[child] <= score[row] < VACANT and distance(niche, child, row) < radius:
            score[row] = VACANT
            place = row
    copy_member(population, child, place)
    for activity in range(context.project.size):
        niche.starts[place, activity] = niche.starts[child, activity]
    niche.worst[niche.backward[0]] = first + _highest(context, score[first:][: population.size])


@inline
def _note_starts(niche: Niche, child: int) -> None:
    """Keep the starts of the last pass as seen from its far end. Bytes are quickest to compare."""
    makespan = niche.population.score[child]
    if niche.scale[0] == 0:
        niche.scale[0] = _LARGEST_BYTE / max(makespan, _LARGEST_BYTE)
    scale = niche.scale[0]
    starts = niche.starts[child]
    finish = niche.population.finish
    for activity in range(len(finish) - 1):
        starts[activity] = int(min(scale * (makespan - finish[activity]), _LARGEST_BYTE))


@inline
def _highest(context: Context, scores: Array) -> int:
    """Return the place of the highest score. Starting at a random one spreads the ties."""
    place = below(context.rng, len(scores))
    highest = scores[place]
    for at in range(len(scores)):
        if scores[at] > highest:
            place = at
            highest = scores[at]
    return place


@step
def mean_distance(niche: Niche) -> float:
    """Return the mean distance of the members in consecutive rows of the first population."""
    total = 0
    for row in range(1, niche.population.size):
        total += distance(niche, row - 1, row)
    return total / (niche.population.size - 1)


@inline
def distance(niche: Niche, one: int, other: int) -> int:
    """Return the distance between the members in two rows."""
    total = 0
    for at in range(0, niche.starts.shape[1], STARTS_AT_ONCE):
        total += _partial_distance(niche.starts[one], niche.starts[other], at)
    return total


def _with_vectors(one: Value, other: Value, at: Value) -> Value:
    return one.load(at, STARTS_AT_ONCE).byte_distance(other.load(at, STARTS_AT_ONCE))


def _in_python(one: Array, other: Array, at: int) -> int:
    part = slice(at, at + STARTS_AT_ONCE)
    return int(np.abs(one[part].astype(np.int64) - other[part]).sum())


_partial_distance = instruction(_with_vectors, _in_python)
