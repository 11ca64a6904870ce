"""The precedence relations as flat arrays, which kernels can loop over."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, unsigned
from mrcpsp_bench.model.precedence import Arcs

# Without redundant arcs most activities have at most this many neighbours. Padding every
# list to whole groups makes the loop over them the same length, which is easy to predict.
GROUP = 4  # `largest_among` relies on this value.


@by_reference
class Adjacency(NamedTuple):
    """The predecessors, or the successors, of every activity.

    Activity i has neighbours[first[i] : first[i + 1]], of which the first degree[i] are real. The
    rest is padding that names activity N, so an array that is indexed by neighbours needs a spare
    entry at N.
    """

    first: Array
    neighbours: Array
    degree: Array


def pack_adjacency(arcs: Arcs) -> Adjacency:
    """Pack lists of neighbours into arrays, and pad each list to at least one whole group."""
    first = [0]
    flat: list[int] = []
    for neighbours in arcs:
        flat += neighbours
        flat += [len(arcs)] * (-len(neighbours) % GROUP if neighbours else GROUP)
        first.append(len(flat))
    degree = np.array(list(map(len, arcs)), np.uint32)
    return Adjacency(np.array(first, np.uint32), np.array(flat, np.uint32), degree)


def unpack_adjacency(adjacency: Adjacency) -> Arcs:
    """Return each activity's neighbours, without the padding."""
    neighbours = adjacency.neighbours.tolist()
    spans = zip(adjacency.first.tolist(), adjacency.degree.tolist(), strict=False)
    return tuple([tuple(neighbours[first : first + degree]) for first, degree in spans])


@inline
def largest_among(adjacency: Adjacency, activity: int, values: Array) -> int:
    """Return the largest value of the activity's neighbours. Values are >= 0; values[N] is 0."""
    neighbours = adjacency.neighbours
    at = signed(adjacency.first[activity])
    end = signed(adjacency.first[activity + 1])
    largest = 0
    while True:
        # A group is written out, since a lean kernel would not unroll a loop over it.
        front = max(values[neighbours[unsigned(at)]], values[neighbours[unsigned(at + 1)]])
        back = max(values[neighbours[unsigned(at + 2)]], values[neighbours[unsigned(at + 3)]])
        largest = max(largest, max(front, back))
        at += GROUP
        if at >= end:
            return largest


@inline
def total_among(adjacency: Adjacency, activity: int, values: Array) -> float:
    """Return the sum of the values of the activity's neighbours. values[N] must be 0."""
    at, end = signed(adjacency.first[activity]), signed(adjacency.first[activity + 1])
    total = 0.0
    while True:
        for offset in range(GROUP):
            total += values[adjacency.neighbours[unsigned(at + offset)]]
        at += GROUP
        if at >= end:
            return total
