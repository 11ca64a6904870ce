"""Precedence relations as flat arrays."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, unsigned
from mrcpsp_bench.model.precedence import Arcs

# Without redundant arcs most activities have at most this many neighbours. Padding every
# list to whole groups makes the loop over them the same length, which is easy to predict.
GROUP = 4


@by_reference
class Adjacency(NamedTuple):
    """Activity i has the neighbours other[first[i] : first[i + 1]].

    The first degree[i] are real. The rest is padding that names activity N, so an array
    that is indexed by neighbours has N + 1 entries.
    """

    first: Array
    other: Array
    degree: Array


def pack_links(arcs: Arcs) -> Adjacency:
    """The lists of neighbours, each padded to at least one whole group."""
    first, other = [0], list[int]()
    for neighbours in arcs:
        other += neighbours
        other += [len(arcs)] * (-len(neighbours) % GROUP if neighbours else GROUP)
        first.append(len(other))
    degree = np.array(list(map(len, arcs)), np.uint32)
    return Adjacency(np.array(first, np.uint32), np.array(other, np.uint32), degree)


def unpack_adjacency(links: Adjacency) -> Arcs:
    """The lists of neighbours, without padding."""
    other = links.other.tolist()
    spans = zip(links.first.tolist(), links.degree.tolist(), strict=False)
    return tuple([tuple(other[first : first + degree]) for first, degree in spans])


@inline
def largest_among(links: Adjacency, activity: int, values: Array) -> int:
    """The largest value of the activity's neighbours. Values are >= 0, and values[N] is 0."""
    at, end = signed(links.first[activity]), signed(links.first[activity + 1])
    largest = 0
    while True:
        for offset in range(GROUP):
            largest = max(largest, values[links.other[unsigned(at + offset)]])
        at += GROUP
        if at >= end:
            return largest


@inline
def total_among(links: Adjacency, activity: int, values: Array) -> float:
    """The sum of the values of the activity's neighbours; values[N] is 0."""
    at, end = signed(links.first[activity]), signed(links.first[activity + 1])
    total = 0.0
    while True:
        for offset in range(GROUP):
            total += values[links.other[unsigned(at + offset)]]
        at += GROUP
        if at >= end:
            return total
