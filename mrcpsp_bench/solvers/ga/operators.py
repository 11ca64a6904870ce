"""Crossover and mutation (section 3.5)."""

from mrcpsp_bench.jit.marks import Array, inline, signed, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.project import Project, modes_of
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.solvers.ga.chromosome import Chromosome, Scratch


@step
def crossover(
    project: Project,
    best: Chromosome,
    other: Chromosome,
    junction: int,
    child: Chromosome,
    scratch: Scratch,
) -> None:
    """Section 3.5 (1) and Figure 3.

    The parent in which the junction starts earlier, the best on a tie, gives the genes of
    the junction and of all that precedes it. The other parent gives the rest.
    """
    other_leads = _start(project, other, junction) < _start(project, best, junction)
    head, rest = (other, best) if other_leads else (best, other)
    inherited = scratch.tally
    _mark_with_predecessors(project, junction, inherited)
    for activity in range(project.size):
        from_head = inherited[activity] != 0
        child.mode[activity] = head.mode[activity] if from_head else rest.mode[activity]
        order = head.order[activity] if from_head else rest.order[activity]
        after = largest_among(project.predecessors, activity, child.order)
        child.order[activity] = max(order, after + 1)


@inline
def _start(project: Project, parent: Chromosome, activity: int) -> int:
    return parent.finish[activity] - project.duration[parent.mode[activity]]


@inline
def _mark_with_predecessors(project: Project, junction: int, marked: Array) -> None:
    for activity in range(project.size + 1):
        marked[activity] = 0
    marked[junction] = 1
    for activity in range(signed(junction) - 1, -1, -1):
        marked[activity] = largest_among(project.successors, activity, marked)


@inline
def draw_mutants(size: int, stream: Array, shuffled: Array) -> int:
    """Section 3.5 (2a): draw n from 1 to N - 1, and bring n random activities to the front."""
    count = 1 + below(stream, size - 1)
    for at in range(count):
        pick = at + below(stream, size - at)
        shuffled[at], shuffled[pick] = shuffled[pick], shuffled[at]
    return count


@step
def mutate(
    project: Project, stream: Array, parent: Chromosome, mutants: Array, child: Chromosome
) -> None:
    """Section 3.5 (2a) and Figure 4: each mutant moves to another mode, if it has one."""
    for activity in range(project.size):
        child.mode[activity] = parent.mode[activity]
        child.order[activity] = parent.order[activity]
    for at in range(len(mutants)):
        activity = mutants[at]
        first, end = modes_of(project, activity)
        moved = signed(parent.mode[activity]) + 1 + below(stream, end - first - 1)
        child.mode[activity] = moved - (end - first) * (moved >= end)
