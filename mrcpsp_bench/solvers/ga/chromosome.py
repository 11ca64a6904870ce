"""The direct representation (sections 3.1 to 3.3)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.serial import decode, overspend
from mrcpsp_bench.kernels.project import modes_of
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context, keep_if_best
from mrcpsp_bench.model.precedence import Arcs, invert, longest_paths


class Chromosome(NamedTuple):
    """A gene per activity: its mode, its order and its finish, which implies its start.

    A population holds the same three arrays with a row per chromosome.
    """

    mode: Array
    order: Array
    finish: Array


@by_reference
class Network(NamedTuple):
    """What the operators need to know of the precedence relations."""

    forward: Array  # f_i
    backward: Array  # b_i for I = N; a smaller I lowers them all alike.
    least_last: int  # f_N, or the largest f_i where there are several sinks.
    junctions: Array


@by_reference
class Scratch(NamedTuple):
    """Working arrays, a little longer than the number of activities."""

    sequence: Array
    tally: Array
    shuffled: Array  # Always a permutation of the activities.


def order_intervals(predecessors: Arcs, order: tuple[int, ...]) -> list[tuple[int, int]]:
    """Section 3.1: [f_i, b_i] for I = N, for the activities in topological `order`."""
    ones = [1] * len(order)
    forward = longest_paths(order, predecessors, ones)
    chain_to_sink = longest_paths(reversed(order), invert(predecessors), ones)
    return [(forward[at], len(order) + 1 - chain_to_sink[at]) for at in order]


@lru_cache(maxsize=1)  # The trials of a cell share their network.
def describe_network(predecessors: Arcs, order: tuple[int, ...]) -> Network:
    """Junctions go by the arcs as given. A network without one lets any activity serve."""
    forward, backward = np.array(order_intervals(predecessors, order), np.int64).T.copy()
    junctions = [place for place, at in enumerate(order) if len(predecessors[at]) > 1]
    candidates = np.array(junctions or range(len(order)), np.uint32)
    return Network(forward, backward, int(forward.max()), candidates)


def new_genes(size: int, rows: int) -> Chromosome:
    """Room for `rows` chromosomes, with the spare entry that `Links` needs."""
    shape = (rows, size + 1)
    return Chromosome(
        np.zeros(shape, np.uint32), np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    )


def new_scratch(size: int) -> Scratch:
    """Working arrays for `size` activities."""
    return Scratch(
        np.zeros(size, np.uint32), np.zeros(size + 2, np.uint32), np.arange(size, dtype=np.uint32)
    )


@inline
def row_of(genes: Chromosome, row: int) -> Chromosome:
    """One chromosome of a population, as a view."""
    return Chromosome(genes.mode[row], genes.order[row], genes.finish[row])


@step
def random_chromosome(context: Context, network: Network, child: Chromosome) -> None:
    """Section 3.3, and mutation (b): draw I, then each mode and a consistent order."""
    project, stream = context.project, context.stream
    shortfall = below(stream, project.size - network.least_last + 1)  # N - I
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        child.mode[activity] = first + below(stream, end - first)
        after = largest_among(project.predecessors, activity, child.order)
        low, high = (
            max(network.forward[activity], after + 1),
            network.backward[activity] - shortfall,
        )
        child.order[activity] = low + below(stream, high - low + 1)


@inline
def sort_by_order(size: int, order: Array, scratch: Scratch) -> None:
    """Fill the sequence with the activities by order, ties by number: a counting sort."""
    tally = scratch.tally
    for value in range(size + 2):
        tally[value] = 0
    for activity in range(size):
        tally[unsigned(order[activity] + 1)] += 1
    before = 0
    for value in range(size + 1):
        before += tally[value]
        tally[value] = before
    for activity in range(size):
        value = unsigned(order[activity])
        scratch.sequence[tally[value]] = activity
        tally[value] += 1


@step
def evaluate(context: Context, chromosome: Chromosome, scratch: Scratch) -> int:
    """Section 3.2: derive the times, and return the makespan.

    A chromosome that exceeds a budget gets the horizon plus its excess instead, which
    ranks it below every feasible one.
    """
    project = context.project
    sort_by_order(project.size, chromosome.order, scratch)
    makespan = decode(
        project, context.profile, scratch.sequence, chromosome.mode, chromosome.finish
    )
    excess = overspend(project, chromosome.mode)
    if excess:
        return project.horizon + excess
    keep_if_best(context, makespan, chromosome.mode, chromosome.finish)
    return makespan
