"""Graph algorithms for a network that is given as one tuple of neighbours per node."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import Any

Arcs = tuple[tuple[int, ...], ...]


def invert(arcs: Arcs) -> Arcs:
    """Reverse every arc, which turns successors into predecessors and back."""
    inverse: list[list[int]] = [[] for _ in arcs]
    for tail, heads in enumerate(arcs):
        for head in heads:
            inverse[head].append(tail)
    return tuple(map(tuple, inverse))


def topological_order(
    successors: Arcs, predecessors: Arcs, ranks: Sequence[Any]
) -> tuple[int, ...]:
    """Return the nodes in precedence order, with the least rank first where there is a choice.

    Nodes on or after a cycle are left out.
    """
    waiting = list(map(len, predecessors))
    ready = sorted((ranks[node], node) for node, count in enumerate(waiting) if not count)
    order = []
    while ready:
        _, node = heappop(ready)
        order.append(node)
        for later in successors[node]:
            waiting[later] -= 1
            if not waiting[later]:
                heappush(ready, (ranks[later], later))
    return tuple(order)


def find_cycle(predecessors: Arcs, ordered: Iterable[int]) -> list[int]:
    """Return a cycle among the nodes that `topological_order` left out, from its least node."""
    stuck = set(range(len(predecessors))).difference(ordered)
    path: dict[int, int] = {}
    node = min(stuck)
    while node not in path:
        path[node] = len(path)
        node = next(earlier for earlier in predecessors[node] if earlier in stuck)
    cycle = list(path)[path[node] :][::-1]
    first = cycle.index(min(cycle))
    return cycle[first:] + cycle[:first]


def longest_paths(order: Iterable[int], before: Arcs, lengths: Sequence[int]) -> list[int]:
    """Return for each node the length of the longest path that ends with it, its own included."""
    reach = [0] * len(before)
    for node in order:
        longest = 0
        for other in before[node]:  # With so few, a loop is quicker than max().
            if reach[other] > longest:
                longest = reach[other]
        reach[node] = longest + lengths[node]
    return reach


def drop_redundant(predecessors: Iterable[Sequence[int]]) -> Arcs:
    """Return the transitive reduction of a network that is numbered in topological order."""
    ancestors: list[int] = []
    reduced = []
    for direct in predecessors:
        covered = 0
        kept = []
        for earlier in sorted(direct, reverse=True):
            if not covered >> earlier & 1:
                kept.append(earlier)
                covered |= ancestors[earlier] | 1 << earlier
        ancestors.append(covered)
        reduced.append(tuple(reversed(kept)))
    return tuple(reduced)
