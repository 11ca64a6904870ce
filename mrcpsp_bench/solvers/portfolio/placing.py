"""Move one activity to the mode and start where it breaks the least weight of constraints."""

import math

from mrcpsp_bench.jit.marks import inline, signed, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.project import Project, modes_of
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context, can_afford
from mrcpsp_bench.solvers.hybrid.modes import set_mode
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, State
from mrcpsp_bench.solvers.portfolio.tentative_schedule import (
    DEADLINE,
    NOISES,
    TentativeSchedule,
    book,
)
from mrcpsp_bench.solvers.portfolio.vector_penalties import (
    LANES,
    as_bits,
    charge_arcs,
    charge_overloads,
    cheapest_lane,
    penalty_of,
)

NOISE_OFFSET = 5.0  # In units of the noise. It keeps penalties from being negative.
_REACH = 64  # Periods, either way. In a long project a window could span it all.


@inline
def move(
    context: Context, state: State, plan: TentativeSchedule, activity: int, reserved: int
) -> None:
    """Each mode for which a start is sought is one trial by Lova's rule."""
    project, tuning, deadline = context.project, plan.tuning, plan.tally[DEADLINE]
    current = signed(state.members.mode[CANDIDATE, activity])
    start, finish = deadline - plan.left[activity], signed(plan.finish[activity])
    ready = largest_among(project.predecessors, activity, plan.finish)
    due = deadline - largest_among(project.successors, activity, plan.left)
    is_sound = (ready <= start) & (finish <= due)
    is_sound &= plan.overloads[unsigned(start)] == plan.overloads[unsigned(finish)]
    if is_sound & (uniform(context.stream) < tuning.rest_rate):
        return
    low = max(plan.head[activity], min(ready, start) - tuning.margin, start - _REACH)
    high = min(deadline - plan.tail[activity], max(due, finish) + tuning.margin, finish + _REACH)
    _charge_window(project, plan, activity, low, high, ready, due)
    plan.early[unsigned(start - low)] += tuning.unrest

    first, end = modes_of(project, activity)
    choice, place, least = current, start, math.inf
    for turn in range(first - 1, end):  # The current mode first: it rules out most others.
        mode = current if turn < first else turn
        duration = project.duration[unsigned(mode)]
        if duration > high - low:
            break
        spending = _spending(state, plan, current, mode)
        is_hopeful = spending + (NOISE_OFFSET - 1) * tuning.noise < least
        if is_hopeful & (turn != current) and can_afford(context, reserved + 1):
            penalty, time = best_start(context, plan, mode, low, high, current, start)
            if spending + penalty < least:
                choice, place, least = mode, time, spending + penalty
    if (choice != current) | (place != start):
        book(plan, unsigned(current), start, finish, 1)
        put(project, plan, activity, unsigned(choice), place)
        if choice != current:
            set_mode(state, CANDIDATE, unsigned(choice))


@inline
def put(project: Project, plan: TentativeSchedule, activity: int, mode: int, start: int) -> None:
    """Add an activity to the plan."""
    plan.finish[activity] = start + project.duration[mode]
    plan.left[activity] = plan.tally[DEADLINE] - start
    book(plan, mode, start, start + project.duration[mode], -1)


@inline
def _charge_window(
    project: Project,
    plan: TentativeSchedule,
    activity: int,
    low: int,
    high: int,
    ready: int,
    due: int,
) -> None:
    """The penalties of the arcs, for a start and for a finish at each time in the window."""
    before, after, fee = project.predecessors, project.successors, as_bits(plan.tuning.arc_fee)
    for at in range(0, high - low + 1, LANES):
        # Where no arc can be broken, one link gives the same zeros as all of them.
        first = signed(before.first[activity])
        end = signed(before.first[activity + 1]) if low + at < ready else first + 1
        charge_arcs(
            plan.early, at, before.other, plan.arc_before, first, end,
            plan.finish, plan.arc_weight, low + at, 1, fee,
        )  # fmt: skip
        first = signed(after.first[activity])
        end = signed(after.first[activity + 1]) if low + at + LANES > due else first + 1
        charge_arcs(
            plan.late, at, after.other, plan.arc_after, first, end,
            plan.left, plan.arc_weight, plan.tally[DEADLINE] - low - at, -1, fee,
        )  # fmt: skip


@inline
def _spending(state: State, plan: TentativeSchedule, current: int, mode: int) -> float:
    """The penalty of the budgets. Even within one, a mode pays for what it takes from others."""
    penalty = 0.0
    for resource in range(len(state.cost)):
        extra = state.cost[resource, unsigned(mode)] - state.cost[resource, unsigned(current)]
        excess = max(extra - state.members.slack[CANDIDATE, resource], 0)
        weight = plan.budget_weight[resource] * state.cost_scale[resource]
        penalty += weight * (excess + plan.tuning.thrift * extra)
    return 0.2 * penalty  # `cost_scale` makes the modes of an activity 5 apart.


@inline
def best_start(
    context: Context,
    plan: TentativeSchedule,
    mode: int,
    low: int,
    high: int,
    current: int,
    start: int,
) -> tuple[float, int]:
    """The least penalty of a mode in the window, and its start: one trial by Lova's rule."""
    project = context.project
    context.profile.trials[0] += project.counted[unsigned(mode)]
    duration, finish = project.duration[unsigned(mode)], start + project.duration[unsigned(current)]
    plan.running[0] = 0
    for at in range(0, high - low + 1, LANES):
        charge_overloads(
            plan.running, at, plan.free, plan.cell_weight, low + at, plan.periods,
            plan.demand[unsigned(mode)], plan.demand[unsigned(current)], start, finish,
            plan.fee, plan.resources,
        )  # fmt: skip
    last, least, time = high - low - duration, 2**31, start
    for at in range(0, last + 1, LANES):
        drawn = below(context.stream, NOISES)
        found = cheapest_lane(
            plan.early, plan.late, plan.running, plan.noise, at, duration, drawn, last
        )
        time = low + at + found % LANES if found < least else time
        least = min(least, found)
    return penalty_of(least), time
