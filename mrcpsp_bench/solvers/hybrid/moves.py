"""The two ways to make a candidate from a member: mutation and crossover."""

from mrcpsp_bench.jit.marks import Array, inline, signed, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.sorting import sort_by_key
from mrcpsp_bench.solvers.hybrid.member import links_before
from mrcpsp_bench.solvers.hybrid.modes import is_within_budgets, kick, repair, set_mode
from mrcpsp_bench.solvers.hybrid.passes import build, turn_round
from mrcpsp_bench.solvers.hybrid.pressure import update_pressure
from mrcpsp_bench.solvers.hybrid.state import ALIVE, CANDIDATE, NOBODY, State

_REPAIRS_PER_CROSSOVER = 8
_MATE_DRAWS = 4
_SHORTEST_STRETCH, _LONGEST_STRETCH = 0.2, 0.6


@inline
def mutate(context: Context, state: State, parent: int, threshold: float) -> bool:
    """Kick a mode or shift activities, then build. False if the cost must exceed `threshold`."""
    if uniform(context.stream) < state.tuning.kick_rate and kick(context, state):
        if not is_within_budgets(state):
            return False
        update_pressure(context.project, state, CANDIDATE)
    else:
        for _ in range(state.tuning.shifts):
            shift(context, state)
    limit = threshold - state.members.pressure[CANDIDATE]
    return build(context, state, parent, limit, state.tuning.switch_rate)


@step
def shift(context: Context, state: State) -> None:
    """Move a random activity to a random place between its predecessors and successors."""
    project, size = context.project, context.project.size
    sequence, direction = state.members.sequence[CANDIDATE], state.members.direction[CANDIDATE]
    origin = below(context.stream, size)
    activity = sequence[origin]
    _number(sequence, state.spare, False)
    low = largest_among(links_before(project, direction), activity, state.spare)
    _number(sequence, state.spare, True)
    end = size - largest_among(links_before(project, 1 - direction), activity, state.spare)
    goal = low + below(context.stream, end - low)
    way = 1 if goal > origin else -1
    for position in range(origin, goal, way):
        sequence[position] = sequence[position + way]
    sequence[goal] = activity


@inline
def _number(sequence: Array, rank: Array, from_end: bool) -> None:
    """Give each activity its place in the sequence, counting from 1."""
    for position in range(len(sequence)):
        rank[sequence[position]] = len(sequence) - position if from_end else position + 1


@inline
def cross(context: Context, state: State, parent: int, threshold: float) -> bool:
    """A stretch of the sequence takes a mate's order and modes; then build there and back."""
    tuning, members, size = state.tuning, state.members, context.project.size
    mate = _draw_mate(context, state, parent)
    share = _SHORTEST_STRETCH + (_LONGEST_STRETCH - _SHORTEST_STRETCH) * uniform(context.stream)
    length = int(size * share)
    first = below(context.stream, size - length + 1)
    stretch = members.sequence[CANDIDATE][first : first + length]
    _number(
        members.sequence[mate], state.spare, members.direction[mate] != members.direction[parent]
    )
    sort_by_key(stretch, state.spare, state.buffer)
    for activity in stretch:
        set_mode(state, CANDIDATE, signed(members.mode[mate, activity]))
    if not repair(context, state, NOBODY, _REPAIRS_PER_CROSSOVER, tuning.repair_noise):
        return False
    update_pressure(context.project, state, CANDIDATE)
    limit = threshold - members.pressure[CANDIDATE]
    if not build(context, state, CANDIDATE, limit + tuning.crossover_slack, 0.0):
        return False
    turn_round(context, state)
    return build(context, state, CANDIDATE, limit, tuning.switch_rate)


@inline
def _draw_mate(context: Context, state: State, parent: int) -> int:
    """Another member, preferably one that is about to run in the same direction."""
    alive, mate = state.tally[ALIVE], parent
    for _ in range(_MATE_DRAWS):
        mate = (parent + 1 + below(context.stream, alive - 1)) % alive
        if state.members.direction[mate] == state.members.direction[parent]:
            break
    return mate
