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
    project = context.project
    tuning = work.tuning
    deadline = work.counters[DEADLINE]
    current = signed(state.members.mode[CANDIDATE, activity])
    start = deadline - work.to_deadline[activity]
    finish = signed(work.finish[activity])
    ready = largest_among(project.predecessors, activity, work.finish)
    due = deadline - largest_among(project.successors, activity, work.to_deadline)
    is_feasible = (ready <= start) & (finish <= due)
    is_feasible &= work.overloads[unsigned(start)] == work.overloads[unsigned(finish)]
    if is_feasible & (uniform(context.rng) < tuning.skip_rate):
        return
    low = max(work.head[activity], min(ready, start) - tuning.margin, start - _REACH)
    high = min(deadline - work.tail[activity], max(due, finish) + tuning.margin, finish + _REACH)
    _fill_arc_penalties(project, work, activity, low=low, high=high, ready=ready, due=due)
    work.start_penalty[unsigned(start - low)] += tuning.stay_penalty

    first, end = modes_of(project, activity)
    choice = current
    place = start
    least = math.inf
    for turn in range(first - 1, end):  # The current mode first: it rules out most others.
        mode = current if turn < first else turn
        duration = project.duration[unsigned(mode)]
        if duration > high - low:
            break
        for_budgets = _budget_penalty(state, work, current, mode)
        can_win = for_budgets + (NOISE_OFFSET - 1) * tuning.noise < least
        if can_win & (turn != current) and can_afford(context, reserved + 1):
            penalty, time = best_start(
                context, work, mode, low=low, high=high, current=current, start=start
            )
            if for_budgets + penalty < least:
                choice = mode
                place = time
                least = for_budgets + penalty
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
    before = project.predecessors
    after = project.successors
    fee = as_bits(work.tuning.arc_penalty)
    for at in range(0, high - low + 1, LANES):
        # Where no arc can be violated, one arc gives the same zeros as all of them.
        first = signed(before.first[activity])
        end = signed(before.first[activity + 1]) if low + at < ready else first + 1
        charge_arcs(
            out=work.start_penalty,
            at=at,
            other=before.neighbours,
            arc=work.arc_before,
            first=first,
            end=end,
            times=work.finish,
            weights=work.arc_weight,
            time=low + at,
            way=1,
            fee=fee,
        )
        first = signed(after.first[activity])
        end = signed(after.first[activity + 1]) if low + at + LANES > due else first + 1
        charge_arcs(
            out=work.finish_penalty,
            at=at,
            other=after.neighbours,
            arc=work.arc_after,
            first=first,
            end=end,
            times=work.to_deadline,
            weights=work.arc_weight,
            time=work.counters[DEADLINE] - low - at,
            way=-1,
            fee=fee,
        )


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
    duration = project.duration[unsigned(mode)]
    finish = start + project.duration[unsigned(current)]
    work.load_penalty[0] = 0
    for at in range(0, high - low + 1, LANES):
        charge_overloads(
            out=work.load_penalty,
            at=at,
            free=work.free,
            weights=work.load_weight,
            time=low + at,
            periods=work.periods,
            demand=work.demand[unsigned(mode)],
            own_demand=work.demand[unsigned(current)],
            own_start=start,
            own_finish=finish,
            fee=work.fixed_penalty,
            resources=work.resources,
        )
    last = high - low - duration
    least = 2**31
    time = start
    for at in range(0, last + 1, LANES):
        drawn = below(context.rng, NOISES)
        found = cheapest_lane(
            early=work.start_penalty,
            late=work.finish_penalty,
            running=work.load_penalty,
            noise=work.noise,
            at=at,
            duration=duration,
            noise_at=drawn,
            last=last,
        )
        time = low + at + found % LANES if found < least else time
        least = min(least, found)
    return penalty_of(least), time
