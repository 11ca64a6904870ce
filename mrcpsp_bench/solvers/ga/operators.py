"""The GA's crossover and mutation (section 3.5)."""

from mrcpsp_bench.jit.marks import Array, inline, signed, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.project import Project, modes_of
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.solvers.ga.chromosome import Chromosome, Workspace


@step
def crossover(
    project: Project,
    best: Chromosome,
    other: Chromosome,
    junction: int,
    child: Chromosome,
    work: Workspace,
) -> None:
    """Section 3.5 (1) and Figure 3: make a child of two parents.

    The parent in which the junction starts earlier, the best on a tie, gives the genes of the
    junction and of all that precedes it. The other parent gives the rest. An order is raised where
    precedence needs it.
    """
    other_is_earlier = _start(project, other, junction) < _start(project, best, junction)
    head, rest = (other, best) if other_is_earlier else (best, other)
    _mark_with_predecessors(project, junction, work.inherited)
    for activity in range(project.size):
        from_head = work.inherited[activity] != 0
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
def draw_activities(rng: Array, shuffled: Array) -> int:
    """Section 3.5 (2a, i): draw n from 1 to N - 1, select n activities, and return n.

    `shuffled` is a permutation of the activities. The selected ones are moved to its front.
    """
    count = 1 + below(rng, len(shuffled) - 1)
    for at in range(count):
        pick = at + below(rng, len(shuffled) - at)
        shuffled[at], shuffled[pick] = shuffled[pick], shuffled[at]
    return count


@step
def mutate(
    project: Project, rng: Array, parent: Chromosome, selected: Array, child: Chromosome
) -> None:
    """Section 3.5 (2a, ii) and Figure 4: copy the parent, with other modes for the selected."""
    for activity in range(project.size):
        child.mode[activity] = parent.mode[activity]
        child.order[activity] = parent.order[activity]
    for at in range(len(selected)):
        activity = selected[at]
        child.mode[activity] = _another_mode(project, rng, activity, parent.mode[activity])


@inline
def _another_mode(project: Project, rng: Array, activity: int, current: int) -> int:
    """Draw one of the activity's other modes uniformly. An only mode is returned as it is."""
    first, end = modes_of(project, activity)
    count = end - first
    later = signed(current) + 1 + below(rng, count - 1)
    is_past_the_last = later >= end
    return later - count * is_past_the_last  # It wraps round without a branch to mispredict.
