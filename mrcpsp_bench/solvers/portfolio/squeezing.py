"""Squeeze a schedule into a shorter deadline, and move activities until nothing is broken."""

from mrcpsp_bench.jit.marks import Array, inline, kernel, signed, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.profile.bits import rough_log
from mrcpsp_bench.kernels.rng import below, exponential
from mrcpsp_bench.kernels.search.context import Context, can_afford
from mrcpsp_bench.kernels.sorting import sort_by_key
from mrcpsp_bench.solvers.hybrid.member import FORWARD
from mrcpsp_bench.solvers.hybrid.modes import is_within_budgets, set_mode
from mrcpsp_bench.solvers.hybrid.passes import build, start_early, turn_round
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, State
from mrcpsp_bench.solvers.portfolio.placing import NOISE_OFFSET, move, put
from mrcpsp_bench.solvers.portfolio.tentative_schedule import (
    CURSOR,
    DEADLINE,
    SWEEPS,
    TentativeSchedule,
)
from mrcpsp_bench.solvers.portfolio.weights import reweigh

RESERVED = 3  # The schedules that settling may take.
_SWEEPS_PER_SHUFFLE = 64
_MEMORY = 0.02  # The weight of a sweep in the usual number of broken constraints.


@kernel
def begin(context: Context, state: State, plan: TentativeSchedule, mode: Array, pause: int) -> None:
    """Give the plan its modes, and draw its noise: Gumbel's, so that a move is a heat bath."""
    for activity in range(context.project.size):
        set_mode(state, CANDIDATE, mode[activity])
    for at in range(len(plan.noise)):
        gumbel = rough_log(max(exponential(context.stream), 1e-9))
        plan.noise[at] = plan.tuning.noise * max(gumbel + NOISE_OFFSET, 0.0)


@kernel
def squeeze(
    context: Context, state: State, plan: TentativeSchedule, deadline: int, pause: int
) -> None:
    """Go on until a schedule meets the deadline, which the shortest modes' paths must allow."""
    tally, trials = plan.tally, context.profile.trials
    reserved = RESERVED * context.project.trials_per_schedule
    if deadline < tally[DEADLINE]:
        _shorten(context, state, plan, deadline)
    while can_go_on(context):
        move(context, state, plan, plan.order[tally[CURSOR]], reserved)
        tally[CURSOR] += 1
        if tally[CURSOR] == len(plan.order):
            _end_sweep(context, state, plan)
        if trials[0] >= pause or context.best.makespan[0] <= deadline:
            return


@inline
def can_go_on(context: Context) -> bool:
    """Whether the budget allows for a shorter deadline, and for settling after it."""
    return can_afford(context, (RESERVED + 1) * context.project.trials_per_schedule)


@step
def _shorten(context: Context, state: State, plan: TentativeSchedule, deadline: int) -> None:
    """Cut periods out at even spaces from a random one. It counts as one schedule."""
    project, old = context.project, plan.tally[DEADLINE]
    context.profile.trials[0] += project.trials_per_schedule
    plan.tally[DEADLINE] = deadline
    for resource in range(plan.resources):
        plan.free[resource * plan.periods : (resource + 1) * plan.periods] = plan.capacity[resource]
    offset = below(context.stream, old)
    for activity in range(project.size):
        mode = signed(state.members.mode[CANDIDATE, activity])
        start = ((plan.finish[activity] - project.duration[mode]) * deadline + offset) // old
        low, high = plan.head[activity], deadline - plan.tail[activity]
        while project.duration[mode] > high - low:
            mode -= 1
        if not project.counted[mode] and not project.successors.degree[activity]:
            start = deadline  # A last dummy never moves, and must be in nobody's way.
        set_mode(state, CANDIDATE, mode)
        put(project, plan, activity, mode, max(low, min(start, high - project.duration[mode])))


@inline
def _end_sweep(context: Context, state: State, plan: TentativeSchedule) -> None:
    broken, order = reweigh(state, plan), plan.order
    plan.usual[0] += _MEMORY * (broken - plan.usual[0])
    if broken <= plan.tuning.settling * plan.usual[0] and is_within_budgets(state):
        _settle(context, state, plan, broken)
    if plan.tally[SWEEPS] % _SWEEPS_PER_SHUFFLE == 0:
        for at in range(1, len(order)):
            other = below(context.stream, at + 1)
            order[at], order[other] = order[other], order[at]
    plan.tally[CURSOR] = 0
    plan.tally[SWEEPS] += 1


@step
def _settle(context: Context, state: State, plan: TentativeSchedule, broken: int) -> None:
    """Decode the plan in the order of its starts, and justify that. It may mend what is broken."""
    project, members, deadline = context.project, state.members, plan.tally[DEADLINE]
    for activity in range(project.size):
        latest = largest_among(project.predecessors, activity, state.spare)
        state.spare[activity] = max(deadline - plan.left[activity], latest)
        members.sequence[CANDIDATE, activity] = activity
    sort_by_key(members.sequence[CANDIDATE], state.spare, state.buffer)
    members.direction[CANDIDATE] = FORWARD
    if build(context, state, CANDIDATE, deadline + state.tuning.crossover_slack, 0.0):
        turn_round(context, state)
        build(context, state, CANDIDATE, deadline + 0.0, 0.0)
    if context.best.makespan[0] <= deadline:
        start_early(context, state)
        if broken:
            for activity in range(project.size):
                plan.finish[activity] = context.best.finish[activity]
