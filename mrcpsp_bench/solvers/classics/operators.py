"""Draw, cross, mutate and select activity lists. Every list keeps to the precedence relations."""

from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.kernels.adjacency import Adjacency, largest_among
from mrcpsp_bench.kernels.generation import schemes
from mrcpsp_bench.kernels.generation.modes import redraw_modes, repair_modes
from mrcpsp_bench.kernels.project import arcs_before
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.sorting import reverse, sort_by_key
from mrcpsp_bench.solvers.classics.population import Population


@step
def draw_list(context: Context, population: Population, row: int, by_regret: bool) -> None:
    """Draw a list, uniformly among the eligible activities or by their regrets on `lft`."""
    project = context.project
    work = population.construction
    count = schemes.begin(project, context.profile, work)
    for position in range(project.size):
        if by_regret and not context.profile.alarm[0]:
            slot = _by_regret(context, population, count)
        else:
            slot = below(context.rng, count)
        population.sequence[row, position] = work.eligible[slot]
        count = schemes.release(project, work, slot, count)


@inline
def _by_regret(context: Context, population: Population, count: int) -> int:
    """Draw an eligible slot, weighted by 1 + how much earlier than the last it must finish."""
    tail = population.tail
    eligible = population.construction.eligible
    least = tail[eligible[0]]
    total = 0.0
    for slot in range(count):
        least = min(least, tail[eligible[slot]])
        total += tail[eligible[slot]]
    left = uniform(context.rng) * (total - count * (least - 1.0))
    for slot in range(count - 1):
        left -= tail[eligible[slot]] - least + 1
        if left < 0:
            return slot
    return count - 1


@inline
def draw_member(context: Context, population: Population, row: int, by_regret: bool) -> None:
    """Draw a list and random modes, and repair the modes."""
    draw_list(context, population, row, by_regret)
    redraw_modes(context, population.mode[row], 1.0)
    repair_modes(context, population.mode[row], population.slack, context.project.size)


@inline
def two_cuts(context: Context) -> tuple[int, int]:
    """Return two places at which to cut a list, in order."""
    size = context.project.size
    one = below(context.rng, size)
    other = below(context.rng, size)
    return min(one, other), max(one, other) + 1


@step
def cross(population: Population, mother: int, father: int, child: int, cut: int, end: int) -> None:
    """Make the order crossover, in which each activity brings its mode from its parent.

    The child follows the mother up to position `cut`, the father up to `end`, and then the mother
    again. It skips the activities that it already has.
    """
    size = population.sequence.shape[1]
    for activity in range(size):
        population.key[activity] = 0
    _inherit(population, mother, child, at=0, filled=0, end=cut)
    _inherit(population, father, child, at=0, filled=cut, end=end)
    _inherit(population, mother, child, at=cut, filled=end, end=size)


@inline
def _inherit(
    population: Population, parent: int, child: int, at: int, filled: int, end: int
) -> None:
    """Fill the child up to position `end`, reading the parent from position `at` on."""
    given = population.sequence[parent]
    taken = population.sequence[child]
    is_taken = population.key
    first = filled
    while filled < end:
        activity = given[unsigned(at)]
        taken[unsigned(filled)] = activity
        filled += 1 - is_taken[activity]  # An activity that the child has is overwritten next.
        is_taken[activity] = 1
        at += 1
    parents_mode = population.mode[parent]
    childs_mode = population.mode[child]
    for position in range(first, end):
        activity = taken[unsigned(position)]
        childs_mode[activity] = parents_mode[activity]


@inline
def _is_among(adjacency: Adjacency, activity: int, other: int) -> bool:
    found = False
    for at in range(adjacency.first[activity], adjacency.first[activity + 1]):
        found |= adjacency.neighbours[at] == other
    return found


@step
def swap_neighbours(context: Context, sequence: Array, rate: float) -> None:
    """Swap each position with the next with probability `rate`, if precedence allows."""
    for at in range(len(sequence) - 1):
        if uniform(context.rng) < rate:
            one, other = sequence[at], sequence[at + 1]
            if not _is_among(context.project.successors, one, other):
                sequence[at] = other
                sequence[at + 1] = one


@step
def move_activities(
    context: Context, population: Population, row: int, backward: bool, rate: float
) -> None:
    """Move each activity, with probability `rate`, to a random place that precedence allows."""
    project = context.project
    sequence = population.sequence[row]
    place = population.key
    before = arcs_before(project, backward)
    after = arcs_before(project, not backward)
    for at in range(project.size):
        place[sequence[at]] = at + 1  # From 1, since the padding of `Adjacency` must read 0.
    for activity in range(project.size):
        if uniform(context.rng) < rate:
            first = largest_among(before, activity, place)
            end = project.size
            for arc in range(after.degree[activity]):
                later = after.neighbours[signed(after.first[activity]) + arc]
                end = min(end, place[later] - 1)
            target = first + below(context.rng, end - first)
            at = place[activity] - 1
            stride = 1 if target > at else -1
            while at != target:
                other = sequence[unsigned(at + stride)]
                sequence[unsigned(at)] = other
                place[other] = at + 1
                at += stride
            sequence[target] = activity
            place[activity] = target + 1


@inline
def tournament(context: Context, population: Population, first: int) -> int:
    """Return the better of two random members of the generation that begins at row `first`."""
    one = first + below(context.rng, population.size)
    other = first + below(context.rng, population.size)
    return one if population.score[one] <= population.score[other] else other


@step
def best_member(population: Population, first: int) -> int:
    """Return the best member of the generation that begins at row `first`."""
    best = first
    for row in range(first + 1, first + population.size):
        if population.score[row] < population.score[best]:
            best = row
    return best


@step
def next_family(context: Context, population: Population) -> tuple[int, int, int]:
    """Return the rows of a mother, a father and their next child, by Hartmann's selection.

    Parents are paired at random, and each pair has two children, with the roles exchanged. When
    all have had theirs, the best half of parents and children become the parents.
    """
    rows = population.rows
    size = population.size
    born = population.born[0]
    turn = born % size
    if turn == 0:
        if born > size:
            reverse(rows)  # A child wins a tie, which lets the search drift.
            sort_by_key(rows, population.score, population.buffer)
        for at in range(1, size):
            other = below(context.rng, at + 1)
            rows[at], rows[other] = rows[other], rows[at]
    partner = (turn ^ 1) % size  # 0 goes with 1, 2 with 3, and an odd one out with 0.
    return signed(rows[turn]), signed(rows[partner]), signed(rows[size + turn])
