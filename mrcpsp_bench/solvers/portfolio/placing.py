"""Move one activity of a tentative schedule to the mode and start with the least penalty."""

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
    change_load,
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
    context: Context, state: State, work: TentativeSchedule, activity: int, reserved: int
) -> None:
    """Give an activity the mode and start of least penalty in a window around its place.

    Each mode for which a start is sought counts as one placement. `reserved` placements of the
    budget are left unused.
    """
    project, tuning, deadline = context.project, work.tuning, work.counters[DEADLINE]
    current = signed(state.members.mode[CANDIDATE, activity])
    start, finish = deadline - work.to_deadline[activity], signed(work.finish[activity])
    ready = largest_among(project.predecessors, activity, work.finish)
    due = deadline - largest_among(project.successors, activity, work.to_deadline)
    is_feasible = (ready <= start) & (finish <= due)
    is_feasible &= work.overloads[unsigned(start)] == work.overloads[unsigned(finish)]
    if is_feasible & (uniform(context.rng) < tuning.skip_rate):
        return
    low = max(work.head[activity], min(ready, start) - tuning.margin, start - _REACH)
    high = min(deadline - work.tail[activity], max(due, finish) + tuning.margin, finish + _REACH)
    _fill_arc_penalties(project, work, activity, low, high, ready, due)
    work.start_penalty[unsigned(start - low)] += tuning.stay_penalty

    first, end = modes_of(project, activity)
    choice, place, least = current, start, math.inf
    for turn in range(first - 1, end):  # The current mode first: it rules out most others.
        mode = current if turn < first else turn
        duration = project.duration[unsigned(mode)]
        if duration > high - low:
            break
        for_budgets = _budget_penalty(state, work, current, mode)
        can_win = for_budgets + (NOISE_OFFSET - 1) * tuning.noise < least
        if can_win & (turn != current) and can_afford(context, reserved + 1):
            penalty, time = best_start(context, work, mode, low, high, current, start)
            if for_budgets + penalty < least:
                choice, place, least = mode, time, for_budgets + penalty
    if (choice != current) | (place != start):
        change_load(work, unsigned(current), start, finish, 1)
        insert(project, work, activity, unsigned(choice), place)
        if choice != current:
            set_mode(state, CANDIDATE, unsigned(choice))


@inline
def insert(project: Project, work: TentativeSchedule, activity: int, mode: int, start: int) -> None:
    """Add an activity to the tentative schedule, in this mode and at this start."""
    work.finish[activity] = start + project.duration[mode]
    work.to_deadline[activity] = work.counters[DEADLINE] - start
    change_load(work, mode, start, start + project.duration[mode], -1)


@inline
def _fill_arc_penalties(
    project: Project,
    work: TentativeSchedule,
    activity: int,
    low: int,
    high: int,
    ready: int,
    due: int,
) -> None:
    """Fill in the arcs' penalties for a start and for a finish at each time in the window."""
    before, after, fixed = (
        project.predecessors,
        project.successors,
        as_bits(work.tuning.arc_penalty),
    )
    for at in range(0, high - low + 1, LANES):
        # Where no arc can be violated, one arc gives the same zeros as all of them.
        first = signed(before.first[activity])
        end = signed(before.first[activity + 1]) if low + at < ready else first + 1
        charge_arcs(
            work.start_penalty, at, before.neighbours, work.arc_before, first, end,
            work.finish, work.arc_weight, low + at, 1, fixed,
        )  # fmt: skip
        first = signed(after.first[activity])
        end = signed(after.first[activity + 1]) if low + at + LANES > due else first + 1
        charge_arcs(
            work.finish_penalty, at, after.neighbours, work.arc_after, first, end,
            work.to_deadline, work.arc_weight, work.counters[DEADLINE] - low - at, -1, fixed,
        )  # fmt: skip


@inline
def _budget_penalty(state: State, work: TentativeSchedule, current: int, mode: int) -> float:
    """Return the budgets' penalty for a change of mode. Using a budget costs even within it."""
    penalty = 0.0
    for resource in range(len(state.cost)):
        extra = state.cost[resource, unsigned(mode)] - state.cost[resource, unsigned(current)]
        excess = max(extra - state.members.slack[CANDIDATE, resource], 0)
        weight = work.budget_weight[resource] * state.cost_scale[resource]
        penalty += weight * (excess + work.tuning.budget_price * extra)
    return 0.2 * penalty  # `cost_scale` makes the modes of an activity 5 apart.


@inline
def best_start(
    context: Context,
    work: TentativeSchedule,
    mode: int,
    low: int,
    high: int,
    current: int,
    start: int,
) -> tuple[float, int]:
    """Return a mode's least penalty in the window, and its start. This counts as one placement."""
    project = context.project
    context.profile.placements[0] += project.counted[unsigned(mode)]
    duration, finish = project.duration[unsigned(mode)], start + project.duration[unsigned(current)]
    work.load_penalty[0] = 0
    for at in range(0, high - low + 1, LANES):
        charge_overloads(
            work.load_penalty, at, work.free, work.cell_weight, low + at, work.periods,
            work.demand[unsigned(mode)], work.demand[unsigned(current)], start, finish,
            work.fixed_penalty, work.resources,
        )  # fmt: skip
    last, least, time = high - low - duration, 2**31, start
    for at in range(0, last + 1, LANES):
        drawn = below(context.rng, NOISES)
        found = cheapest_lane(
            work.start_penalty, work.finish_penalty, work.load_penalty, work.noise,
            at, duration, drawn, last,
        )  # fmt: skip
        time = low + at + found % LANES if found < least else time
        least = min(least, found)
    return penalty_of(least), time
