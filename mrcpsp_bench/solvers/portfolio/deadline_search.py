"""Fit a schedule into a shorter deadline, and move activities until no constraint is violated."""

from mrcpsp_bench.jit.marks import Array, inline, kernel, signed, step
from mrcpsp_bench.kernels.profile.bits import rough_log
from mrcpsp_bench.kernels.rng import below, exponential
from mrcpsp_bench.kernels.search.context import Context, can_afford
from mrcpsp_bench.solvers.hybrid.modes import is_within_budgets, set_mode
from mrcpsp_bench.solvers.hybrid.passes import build, reverse_direction, sort_forward, start_early
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, State
from mrcpsp_bench.solvers.portfolio.placing import NOISE_OFFSET, insert, move
from mrcpsp_bench.solvers.portfolio.tentative_schedule import (
    CURSOR,
    DEADLINE,
    SWEEPS,
    TentativeSchedule,
)
from mrcpsp_bench.solvers.portfolio.weights import update_weights

RESERVED = 3  # The schedules that `_decode` may build.
_SWEEPS_PER_SHUFFLE = 64
_SMOOTHING = 0.02  # The weight of a sweep in the moving mean of the violations.


@kernel
def initialise(
    context: Context, state: State, work: TentativeSchedule, mode: Array, pause: int
) -> None:
    """Give the tentative schedule its modes, and draw its table of noise.

    The noise is Gumbel's, so a move picks each start with a Boltzmann probability.
    """
    for activity in range(context.project.size):
        set_mode(state, CANDIDATE, mode[activity])
    for at in range(len(work.noise)):
        gumbel = rough_log(max(exponential(context.rng), 1e-9))
        work.noise[at] = work.tuning.noise * max(gumbel + NOISE_OFFSET, 0.0)


@kernel
def meet_deadline(
    context: Context, state: State, work: TentativeSchedule, deadline: int, pause: int
) -> None:
    """Move activities until a schedule meets the deadline, the budget ends, or it must pause.

    The critical path of the shortest modes must fit the deadline.
    """
    counters = work.counters
    placements = context.profile.placements
    reserved = RESERVED * context.project.placements_per_schedule
    if deadline < counters[DEADLINE]:
        _shorten(context, state, work, deadline)
    while can_continue(context):
        move(context, state, work, work.order[counters[CURSOR]], reserved)
        counters[CURSOR] += 1
        if counters[CURSOR] == len(work.order):
            _end_sweep(context, state, work)
        if placements[0] >= pause or context.best.makespan[0] <= deadline:
            return


@inline
def can_continue(context: Context) -> bool:
    """Return whether the budget allows for a shorter deadline, and for decoding after it."""
    return can_afford(context, (RESERVED + 1) * context.project.placements_per_schedule)


@step
def _shorten(context: Context, state: State, work: TentativeSchedule, deadline: int) -> None:
    """Fit the deadline by cutting out evenly spaced periods. This counts as one schedule."""
    project = context.project
    old = work.counters[DEADLINE]
    context.profile.placements[0] += project.placements_per_schedule
    work.counters[DEADLINE] = deadline
    for resource in range(work.resources):
        work.free[resource * work.periods : (resource + 1) * work.periods] = work.capacity[resource]
    offset = below(context.rng, old)
    for activity in range(project.size):
        mode = signed(state.members.mode[CANDIDATE, activity])
        start = ((work.finish[activity] - project.duration[mode]) * deadline + offset) // old
        low, high = work.head[activity], deadline - work.tail[activity]
        while project.duration[mode] > high - low:
            mode -= 1
        if not project.counted[mode] and not project.successors.degree[activity]:
            start = deadline  # A last dummy never moves, and must delay no other activity.
        set_mode(state, CANDIDATE, mode)
        insert(project, work, activity, mode, max(low, min(start, high - project.duration[mode])))


@inline
def _end_sweep(context: Context, state: State, work: TentativeSchedule) -> None:
    """Update the weights, decode if few constraints are violated, and begin the next sweep."""
    violations = update_weights(state, work)
    order = work.order
    mean = work.mean_violations
    mean[0] += _SMOOTHING * (violations - mean[0])
    if violations <= work.tuning.decode_below * mean[0] and is_within_budgets(state):
        _decode(context, state, work, violations)
    if work.counters[SWEEPS] % _SWEEPS_PER_SHUFFLE == 0:
        for at in range(1, len(order)):
            other = below(context.rng, at + 1)
            order[at], order[other] = order[other], order[at]
    work.counters[CURSOR] = 0
    work.counters[SWEEPS] += 1


@step
def _decode(context: Context, state: State, work: TentativeSchedule, violations: int) -> None:
    """Decode the activities in the order of their tentative starts, and justify the result.

    That may give a schedule within the deadline even if some constraints were violated.
    """
    project = context.project
    deadline = work.counters[DEADLINE]
    for activity in range(project.size):
        state.scratch[activity] = deadline - work.to_deadline[activity]
    sort_forward(project, state)
    if build(context, state, CANDIDATE, deadline + state.tuning.crossover_slack, 0.0):
        reverse_direction(context, state)
        build(context, state, CANDIDATE, deadline + 0.0, 0.0)
    if context.best.makespan[0] <= deadline:
        start_early(context, state)
        if violations:
            for activity in range(project.size):
                work.finish[activity] = context.best.finish[activity]
