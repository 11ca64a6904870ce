"""Lay a network out in layers with few crossings, in the steps of Sugiyama's method.

An arc that skips layers gets a waypoint in each. Arcs with a common end share their waypoints,
which makes one line of them and leaves no doubt about which activities they join.
"""

from collections import Counter
from collections.abc import Container, Sequence
from itertools import pairwise
from statistics import fmean, median_high, median_low
from typing import NamedTuple

from mrcpsp_bench.model.precedence import Arcs, invert, longest_paths
from mrcpsp_bench.model.seeds import derive_seed

Arc = tuple[int, int]

_WAYPOINT_HEIGHT = 0.3  # An activity's height is 1.
_STARTS = 30
_SWEEPS = 10
_STRAIGHTENINGS = 40
_MOST_STEPS_SEARCHED = 6000  # The starts together order at most about this many pieces of arcs.


class Layout(NamedTuple):
    """The layer and the height of each node, and the nodes along each arc.

    The first nodes are the activities, and the others are waypoints.
    """

    layer: list[int]
    height: list[float]
    routes: dict[Arc, list[int]]
    crossings: int


def lay_out(predecessors: Arcs, apart: Container[Arc] = ()) -> Layout:
    """Lay out a network that is numbered in topological order. Arcs in `apart` share no line."""
    layer = _assign_layers(predecessors)
    routes = _add_waypoints(predecessors, layer, apart)
    steps = sorted({step for route in routes.values() for step in pairwise(route)})
    left: list[list[int]] = [[] for _ in layer]
    right: list[list[int]] = [[] for _ in layer]
    for one, other in steps:
        right[one].append(other)
        left[other].append(one)
    starts = max(1, min(_STARTS, _MOST_STEPS_SEARCHED // (len(steps) + 1)))
    crossings, columns = min(_order(layer, left, right, start) for start in range(starts))
    return Layout(layer, _heights(columns, left, right, len(predecessors)), routes, crossings)


def _assign_layers(predecessors: Arcs) -> list[int]:
    """Put each activity in its earliest layer, and then move it to where its arcs are shortest."""
    nodes = range(len(predecessors))
    successors = invert(predecessors)
    layer = [count - 1 for count in longest_paths(nodes, predecessors, [1] * len(nodes))]
    for _ in range(3):
        for node in reversed(nodes):
            if len(successors[node]) > len(predecessors[node]):
                layer[node] = min(layer[later] for later in successors[node]) - 1
    return layer


def _add_waypoints(
    predecessors: Arcs, layer: list[int], apart: Container[Arc]
) -> dict[Arc, list[int]]:
    """Return the nodes along each arc, and append the layers of the new waypoints to `layer`."""
    arcs = [(tail, head) for head, tails in enumerate(predecessors) for tail in tails]
    long = [(tail, head) for tail, head in arcs if layer[head] - layer[tail] > 1]
    leaving = Counter(tail for tail, _ in long)
    entering = Counter(head for _, head in long)
    waypoints: dict[tuple[object, int], int] = {}
    routes = {}
    for tail, head in arcs:
        line: object = ("from", tail) if leaving[tail] > entering[head] else ("to", head)
        if (tail, head) in apart:
            line = tail, head
        between = range(layer[tail] + 1, layer[head])
        for at in between:
            if (line, at) not in waypoints:
                waypoints[line, at] = len(layer)
                layer.append(at)
        routes[tail, head] = [tail, *(waypoints[line, at] for at in between), head]
    return routes


def _order(
    layer: Sequence[int], left: Sequence[list[int]], right: Sequence[list[int]], start: int
) -> tuple[int, list[list[int]]]:
    """Return the fewest crossings that sweeps from one start reach, and each layer's order then."""
    columns: list[list[int]] = [[] for _ in range(max(layer) + 1)]
    for node in sorted(range(len(layer)), key=lambda n: derive_seed(start, n) if start else n):
        columns[layer[node]].append(node)
    place = {node: at for column in columns for at, node in enumerate(column)}
    tried = []
    for sweep in range(_SWEEPS):
        fixed, visited = (right, columns[::-1]) if sweep % 2 else (left, columns)
        for column in visited:
            middles = {n: _middle([place[m] for m in fixed[n]] or [place[n]]) for n in column}
            column.sort(key=middles.__getitem__)
            place.update((node, at) for at, node in enumerate(column))
        for column in visited:
            _swap_neighbours(column, place, left, right)
        tried.append((_crossings(columns, place, right), [list(column) for column in columns]))
    return min(tried)


def _middle(places: list[int]) -> tuple[int, float]:
    return median_low(places) + median_high(places), fmean(places)


def _swap_neighbours(
    column: list[int], place: dict[int, int], left: Sequence[list[int]], right: Sequence[list[int]]
) -> None:
    """Swap neighbours in a layer for as long as that removes crossings."""

    def crossed(upper: int, lower: int) -> int:
        sides = (left, right)
        return sum(place[a] > place[b] for side in sides for a in side[upper] for b in side[lower])

    at = 0
    while at + 1 < len(column):
        upper, lower = column[at : at + 2]
        if crossed(upper, lower) > crossed(lower, upper):
            column[at : at + 2] = lower, upper
            place[lower], place[upper] = at, at + 1
            at = max(0, at - 1)
        else:
            at += 1


def _crossings(columns: list[list[int]], place: dict[int, int], right: Sequence[list[int]]) -> int:
    total = 0
    for column in columns:
        ends: list[int] = []
        for node in column:
            own = [place[later] for later in right[node]]
            total += sum(above > end for end in own for above in ends)
            ends += own
    return total


def _heights(
    columns: list[list[int]], left: Sequence[list[int]], right: Sequence[list[int]], activities: int
) -> list[float]:
    """Move each node toward the mean height of its neighbours, and keep each layer's order."""
    height = [0.0] * len(left)
    for sweep in range(_STRAIGHTENINGS):
        for column in columns[::-1] if sweep % 2 else columns:
            wanted = [fmean([height[m] for m in left[n] + right[n]] or [0.0]) for n in column]
            sizes = [1.0 if node < activities else _WAYPOINT_HEIGHT for node in column]
            for node, spaced in zip(column, _spaced(wanted, sizes), strict=True):
                height[node] = spaced
    return height


def _spaced(wanted: Sequence[float], sizes: Sequence[float]) -> list[float]:
    """Return the centres nearest to the wanted ones at which things of these sizes do not overlap.

    Neighbours that would overlap join a block, which lies at the mean of what its members want.
    """
    offsets = []
    top = 0.0
    blocks: list[list[float]] = []
    for centre, size in zip(wanted, sizes, strict=True):
        offsets.append(top + size / 2)
        top += size
        blocks.append([centre - offsets[-1]])
        while len(blocks) > 1 and fmean(blocks[-2]) > fmean(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    shifts = [shift for block in blocks for shift in [fmean(block)] * len(block)]
    return [offset + shift for offset, shift in zip(offsets, shifts, strict=True)]
