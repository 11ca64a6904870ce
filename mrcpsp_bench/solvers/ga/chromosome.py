"""The GA's direct representation of a schedule (sections 3.1 to 3.3)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.schemes import budget_excess, decode
from mrcpsp_bench.kernels.project import modes_of
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context, keep_if_best
from mrcpsp_bench.kernels.search.meter import check_time
from mrcpsp_bench.model.precedence import Arcs, invert, longest_paths


class Chromosome(NamedTuple):
    """Section 3.2: a schedule with a gene per activity, which has a mode, an order and a finish.

    The start follows from the finish. A population has the same arrays with a row per chromosome.
    """

    mode: Array
    order: Array
    finish: Array


@by_reference
class Network(NamedTuple):
    """The order intervals and the junctions of a precedence network."""

    forward: Array  # f_i
    backward: Array  # b_i for I = N; a smaller I lowers them all alike.
    least_i: int  # The least I: f_N, or the largest f_i where there are several sinks.
    junctions: Array


@by_reference
class Workspace(NamedTuple):
    """The working arrays of `evaluate` and of the operators."""

    sequence: Array  # The activities in the order in which they are placed.
    counts: Array  # [order]: for the counting sort.
    inherited: Array  # [activity]: 1 if it is the junction or precedes it.
    shuffled: Array  # Always a permutation of the activities.


def order_intervals(predecessors: Arcs, order: tuple[int, ...]) -> list[tuple[int, int]]:
    """Section 3.1: return [f_i, b_i] for I = N, for the activities in topological `order`."""
    ones = [1] * len(order)
    forward = longest_paths(order, predecessors, ones)
    check_time()  # With a million arcs, each of these steps is a noticeable part of a time budget.
    successors = invert(predecessors)
    check_time()
    chain_to_sink = longest_paths(reversed(order), successors, ones)
    return [(forward[at], len(order) + 1 - chain_to_sink[at]) for at in order]


@lru_cache(maxsize=1)  # The trials of a cell share their network.
def describe_network(predecessors: Arcs, order: tuple[int, ...]) -> Network:
    """Find the order intervals and the junctions of a network.

    Redundant arcs count towards a junction. If there is no junction, any activity serves as one.
    """
    intervals = np.array(order_intervals(predecessors, order), np.int64)
    forward, backward = intervals.T.copy()
    junctions = [place for place, at in enumerate(order) if len(predecessors[at]) > 1]
    candidates = np.array(junctions or range(len(order)), np.uint32)
    return Network(
        forward=forward, backward=backward, least_i=int(forward.max()), junctions=candidates
    )


def new_genes(size: int, rows: int) -> Chromosome:
    """Return arrays for `rows` chromosomes, with the spare entry that `Adjacency` needs."""
    shape = (rows, size + 1)
    return Chromosome(
        mode=np.zeros(shape, np.uint32),
        order=np.zeros(shape, np.int64),
        finish=np.zeros(shape, np.int64),
    )


def new_workspace(size: int) -> Workspace:
    """Return the working arrays for `size` activities."""
    return Workspace(
        sequence=np.zeros(size + 2, np.uint32),
        counts=np.zeros(size + 2, np.uint32),
        inherited=np.zeros(size + 2, np.uint32),
        shuffled=np.arange(size, dtype=np.uint32),
    )


@inline
def row_of(genes: Chromosome, row: int) -> Chromosome:
    """Return a view of one chromosome of a population."""
    return Chromosome(genes.mode[row], genes.order[row], genes.finish[row])


@step
def random_chromosome(context: Context, network: Network, child: Chromosome) -> None:
    """Sections 3.3 and 3.5 (2b): draw I, then each activity's mode and a consistent order."""
    project = context.project
    rng = context.rng
    below_n = below(rng, project.size - network.least_i + 1)  # N - I
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        child.mode[activity] = first + below(rng, end - first)
        after = largest_among(project.predecessors, activity, child.order)
        low = max(network.forward[activity], after + 1)
        high = network.backward[activity] - below_n
        child.order[activity] = low + below(rng, high - low + 1)


@inline
def sort_by_order(size: int, order: Array, work: Workspace) -> None:
    """Fill `work.sequence` with the activities by order, ties by number, in a counting sort."""
    counts = work.counts
    for value in range(size + 2):
        counts[value] = 0
    for activity in range(size):
        counts[unsigned(order[activity] + 1)] += 1
    before = 0
    for value in range(size + 1):
        before += counts[value]
        counts[value] = before
    for activity in range(size):
        value = unsigned(order[activity])
        work.sequence[counts[value]] = activity
        counts[value] += 1


@step
def evaluate(context: Context, chromosome: Chromosome, work: Workspace) -> int:
    """Section 3.2: derive the times, and return the makespan.

    A chromosome that exceeds a budget gets the horizon plus its excess instead, which
    ranks it below every feasible one.
    """
    project = context.project
    sort_by_order(project.size, chromosome.order, work)
    makespan = decode(project, context.profile, work.sequence, chromosome.mode, chromosome.finish)
    excess = budget_excess(project, chromosome.mode)
    if excess:
        return project.horizon + excess
    keep_if_best(context, makespan, chromosome.mode, chromosome.finish)
    return makespan
