"""The two ways to make a candidate from a member: mutation and crossover."""

from mrcpsp_bench.jit.marks import Array, inline, signed, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.project import arcs_before
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.sorting import sort_by_key
from mrcpsp_bench.solvers.hybrid.modes import change_mode, is_within_budgets, repair, set_mode
from mrcpsp_bench.solvers.hybrid.passes import build, reverse_direction
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, MEMBERS, NONE, State
from mrcpsp_bench.solvers.hybrid.surrogate import update_surrogate

_REPAIRS_PER_CROSSOVER = 8
_MATE_DRAWS = 4
_SHORTEST_SEGMENT = 0.2
_LONGEST_SEGMENT = 0.6


@inline
def mutate(context: Context, state: State, parent: int, threshold: float) -> bool:
    """Change a mode or shift activities, then build. Return False if the cost must be too high."""
    if uniform(context.rng) < state.tuning.change_rate and change_mode(context, state):
        if not is_within_budgets(state):
            return False
        update_surrogate(context.project, state, CANDIDATE)
    else:
        for _ in range(state.tuning.shifts):
            shift(context, state)
    limit = threshold - state.members.surrogate[CANDIDATE]
    return build(context, state, parent, limit, state.tuning.switch_rate)


@step
def shift(context: Context, state: State) -> None:
    """Move a random activity to a random place between its predecessors and successors."""
    project = context.project
    size = context.project.size
    sequence = state.members.sequence[CANDIDATE]
    direction = state.members.direction[CANDIDATE]
    origin = below(context.rng, size)
    activity = sequence[origin]
    _rank(sequence, state.scratch, False)
    low = largest_among(arcs_before(project, direction), activity, state.scratch)
    _rank(sequence, state.scratch, True)
    end = size - largest_among(arcs_before(project, 1 - direction), activity, state.scratch)
    goal = low + below(context.rng, end - low)
    sign = 1 if goal > origin else -1
    for position in range(origin, goal, sign):
        sequence[position] = sequence[position + sign]
    sequence[goal] = activity


@inline
def _rank(sequence: Array, rank: Array, from_end: bool) -> None:
    """Fill `rank` with each activity's place in the sequence, counting from 1."""
    for position in range(len(sequence)):
        rank[sequence[position]] = len(sequence) - position if from_end else position + 1


@inline
def cross(context: Context, state: State, parent: int, threshold: float) -> bool:
    """Give a segment of the sequence a mate's order and modes, then build in both directions.

    Return False if the cost must exceed `threshold`.
    """
    tuning = state.tuning
    members = state.members
    size = context.project.size
    mate = _draw_mate(context, state, parent)
    share = _SHORTEST_SEGMENT + (_LONGEST_SEGMENT - _SHORTEST_SEGMENT) * uniform(context.rng)
    length = int(size * share)
    first = below(context.rng, size - length + 1)
    segment = members.sequence[CANDIDATE][first : first + length]
    is_opposite = members.direction[mate] != members.direction[parent]
    _rank(members.sequence[mate], state.scratch, is_opposite)
    sort_by_key(segment, state.scratch, state.buffer)
    for activity in segment:
        set_mode(state, CANDIDATE, signed(members.mode[mate, activity]))
    if not repair(context, state, NONE, _REPAIRS_PER_CROSSOVER):
        return False
    update_surrogate(context.project, state, CANDIDATE)
    limit = threshold - members.surrogate[CANDIDATE]
    if not build(context, state, CANDIDATE, limit + tuning.crossover_slack, 0.0):
        return False
    reverse_direction(context, state)
    return build(context, state, CANDIDATE, limit, tuning.switch_rate)


@inline
def _draw_mate(context: Context, state: State, parent: int) -> int:
    """Draw another member, preferably one whose next pass has the parent's direction."""
    count = state.counters[MEMBERS]
    mate = parent
    for _ in range(_MATE_DRAWS):
        mate = (parent + 1 + below(context.rng, count - 1)) % count
        if state.members.direction[mate] == state.members.direction[parent]:
            break
    return mate
