"""Create the first members, with modes from a Lagrangian relaxation of the budgets."""

import math

from mrcpsp_bench.jit.marks import inline, kernel, signed, step
from mrcpsp_bench.kernels.project import modes_of
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.hybrid.modes import is_within_budgets, reduce_excess, set_mode
from mrcpsp_bench.solvers.hybrid.passes import build, reverse_direction, sort_forward
from mrcpsp_bench.solvers.hybrid.state import (
    CANDIDATE,
    FAILURES,
    FORWARD,
    MEMBERS,
    NONE,
    PASSES,
    RELAXED,
    REPAIRS,
    State,
    copy_member,
)
from mrcpsp_bench.solvers.hybrid.surrogate import makespan_bound, update_prices

_LATER_SWEEPS = 6  # Each further member costs this many times fewer sweeps than the first.
_MOVING_SHARE = 0.3  # If all activities followed the same prices at once, they would overshoot.
_MULTIPLIER_STEP = 0.02
_TARGET_OVER_BOUND = 1.1
_REPAIRS_PER_ACTIVITY = 3
_MODES_PER_PAUSE = 200_000  # A repair step rates every mode. This many take about 1 ms.


@kernel
def add_member(context: Context, state: State, pause: int) -> bool:
    """Begin or continue an attempt to add a member. Return False if the attempt has paused.

    It pauses within the repair or between passes. FAILURES counts the failed attempts in a row.
    """
    project = context.project
    counters = state.counters
    if counters[REPAIRS] + counters[PASSES] == 0:
        _choose_modes(context, state)
    if counters[PASSES] == 0:
        noise = state.tuning.repair_noise * (1 + counters[FAILURES])
        weighed = 0
        while not is_within_budgets(state):
            if weighed >= _MODES_PER_PAUSE:
                return False
            is_spent = counters[REPAIRS] == _REPAIRS_PER_ACTIVITY * project.size
            if is_spent or not reduce_excess(context, state, NONE, noise):
                counters[FAILURES] += 1
                counters[REPAIRS] = 0
                return True
            counters[REPAIRS] += 1
            weighed += len(state.price)
        counters[FAILURES] = counters[REPAIRS] = 0
        _sequence_by_tails(context, state)
    while build(context, state, CANDIDATE, math.inf, 0.0):
        reverse_direction(context, state)
        counters[PASSES] += 1
        if counters[PASSES] == 2:
            copy_member(state.members, CANDIDATE, counters[MEMBERS])
            counters[MEMBERS] += 1
            break
        if context.profile.placements[0] >= pause:
            return False
    counters[PASSES] = 0
    return True


@inline
def _choose_modes(context: Context, state: State) -> None:
    """Give the candidate modes, which may still exceed the budgets."""
    counters = state.counters
    if counters[FAILURES] & (counters[FAILURES] - 1) == 0:  # Afresh at 0, 1, 2, 4, 8... failures.
        is_later = counters[MEMBERS] + counters[FAILURES]
        _relax(context, state, state.tuning.sweeps // (_LATER_SWEEPS if is_later else 1))
        copy_member(state.members, RELAXED, CANDIDATE)
        update_prices(context.project, state, CANDIDATE)
    else:  # The greedy repair is stuck, so change two modes at random.
        for _ in range(2):
            set_mode(state, CANDIDATE, below(context.rng, len(state.price)))


@step
def _relax(context: Context, state: State, sweeps: int) -> None:
    """Move modes towards their least Lagrangian price, and each multiplier by its slack."""
    project = context.project
    for sweep in range(sweeps + 1):
        state.target[0] = _TARGET_OVER_BOUND * max(makespan_bound(project, state, RELAXED), 1)
        if sweep == sweeps:
            return
        update_prices(project, state, RELAXED)
        for activity in range(project.size):
            if uniform(context.rng) < _MOVING_SHARE * (1.1 - sweep / sweeps):
                set_mode(state, RELAXED, _cheapest_mode(context, state, activity))
        for resource in range(len(state.multiplier)):
            slack = state.members.slack[RELAXED, resource] * state.cost_scale[resource]
            change = _MULTIPLIER_STEP * state.unit * slack / project.size
            state.multiplier[resource] = max(state.multiplier[resource] - change, 0.0)


@inline
def _cheapest_mode(context: Context, state: State, activity: int) -> int:
    first, end = modes_of(context.project, activity)
    choice = first
    least = math.inf
    for mode in range(first, end):
        value = state.price[mode] / (1 + state.counters[FAILURES])  # Failures favour the budgets.
        for resource in range(len(state.multiplier)):
            rate = state.multiplier[resource] * state.cost_scale[resource]
            value += rate * state.cost[resource, mode]
        if value < least:
            choice = mode
            least = value
    return choice


@inline
def _sequence_by_tails(context: Context, state: State) -> None:
    """Order the candidate's activities by latest start plus noise, each after its predecessors."""
    project = context.project
    members = state.members
    members.direction[CANDIDATE] = FORWARD  # The tails depend on it.
    length = makespan_bound(project, state, CANDIDATE)
    for activity in range(project.size):
        duration = project.duration[members.mode[CANDIDATE, activity]]
        latest = length - state.tail[activity] - duration
        state.scratch[activity] = latest + signed(state.tuning.order_noise * uniform(context.rng))
    sort_forward(project, state)
