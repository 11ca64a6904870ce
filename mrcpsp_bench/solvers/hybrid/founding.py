"""The first members: modes from a Lagrangian relaxation, sequences from the critical path."""

import math

from mrcpsp_bench.jit.marks import inline, signed, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.project import modes_of
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.sorting import sort_by_key
from mrcpsp_bench.solvers.hybrid.member import FORWARD, copy_member
from mrcpsp_bench.solvers.hybrid.modes import is_within_budgets, relieve, set_mode
from mrcpsp_bench.solvers.hybrid.passes import build, turn_round
from mrcpsp_bench.solvers.hybrid.pressure import bound, update_prices
from mrcpsp_bench.solvers.hybrid.state import (
    ALIVE,
    CANDIDATE,
    FAILURES,
    NOBODY,
    PASSES,
    RELAXED,
    REPAIRS,
    State,
)

_LATER_SWEEPS = 6  # Each further member costs this many times fewer sweeps than the first.
_MOVING_SHARE = 0.3  # If all activities answered the same prices at once, they would overshoot.
_MULTIPLIER_STEP = 0.02
_TARGET_OVER_BOUND = 1.1
_REPAIRS_PER_ACTIVITY = 3
_MODES_PER_PAUSE = 200_000  # A repair weighs every mode; so many take about a millisecond.


@inline
def resume_founding(context: Context, state: State, pause: int) -> bool:
    """Begin or go on with a try to add a member. False if it has paused.

    It pauses within the repair or between passes. `FAILURES` counts the tries since one worked.
    """
    project, tally = context.project, state.tally
    if tally[REPAIRS] + tally[PASSES] == 0:
        _choose_modes(context, state)
    if tally[PASSES] == 0:
        noise, weighed = state.tuning.repair_noise * (1 + tally[FAILURES]), 0
        while not is_within_budgets(state):
            if weighed >= _MODES_PER_PAUSE:
                return False
            is_spent = tally[REPAIRS] == _REPAIRS_PER_ACTIVITY * project.size
            if is_spent or not relieve(context, state, NOBODY, noise):
                tally[FAILURES] += 1
                tally[REPAIRS] = 0
                return True
            tally[REPAIRS] += 1
            weighed += len(state.price)
        tally[FAILURES] = tally[REPAIRS] = 0
        _sequence_by_tails(context, state)
    while build(context, state, CANDIDATE, math.inf, 0.0):
        turn_round(context, state)
        tally[PASSES] += 1
        if tally[PASSES] == 2:
            copy_member(state.members, CANDIDATE, tally[ALIVE])
            tally[ALIVE] += 1
            break
        if context.profile.trials[0] >= pause:
            return False
    tally[PASSES] = 0
    return True


@inline
def _choose_modes(context: Context, state: State) -> None:
    tally = state.tally
    if tally[FAILURES] & (tally[FAILURES] - 1) == 0:  # Afresh at 0, 1, 2, 4, 8... failures.
        is_later = tally[ALIVE] + tally[FAILURES]
        _relax(context, state, state.tuning.sweeps // (_LATER_SWEEPS if is_later else 1))
        copy_member(state.members, RELAXED, CANDIDATE)
        update_prices(context.project, state, CANDIDATE)
    else:  # The greedy repair is stuck: shake it, and heed the prices less.
        for _ in range(2):
            set_mode(state, CANDIDATE, below(context.stream, len(state.price)))


@step
def _relax(context: Context, state: State, sweeps: int) -> None:
    """Let modes follow their prices, while each budget's multiplier follows its overspending."""
    project = context.project
    for sweep in range(sweeps + 1):
        state.target[0] = _TARGET_OVER_BOUND * max(bound(project, state, RELAXED), 1)
        if sweep == sweeps:
            return
        update_prices(project, state, RELAXED)
        for activity in range(project.size):
            if uniform(context.stream) < _MOVING_SHARE * (1.1 - sweep / sweeps):
                set_mode(state, RELAXED, _cheapest_mode(context, state, activity))
        for resource in range(len(state.multiplier)):
            slack = state.members.slack[RELAXED, resource] * state.cost_scale[resource]
            change = _MULTIPLIER_STEP * state.unit * slack / project.size
            state.multiplier[resource] = max(state.multiplier[resource] - change, 0.0)


@inline
def _cheapest_mode(context: Context, state: State, activity: int) -> int:
    first, end = modes_of(context.project, activity)
    choice, least = first, math.inf
    for mode in range(first, end):
        value = state.price[mode] / (1 + state.tally[FAILURES])  # In trouble, the budgets go first.
        for resource in range(len(state.multiplier)):
            rate = state.multiplier[resource] * state.cost_scale[resource]
            value += rate * state.cost[resource, mode]
        if value < least:
            choice, least = mode, value
    return choice


@inline
def _sequence_by_tails(context: Context, state: State) -> None:
    """Earliest latest start first, with noise, and never before a predecessor."""
    project, members = context.project, state.members
    members.direction[CANDIDATE] = FORWARD
    length = bound(project, state, CANDIDATE)
    for activity in range(project.size):
        duration = project.duration[members.mode[CANDIDATE, activity]]
        latest = length - state.tail[activity] - duration
        key = latest + signed(state.tuning.jitter * uniform(context.stream))
        state.spare[activity] = max(key, largest_among(project.predecessors, activity, state.spare))
        members.sequence[CANDIDATE, activity] = activity
    sort_by_key(members.sequence[CANDIDATE], state.spare, state.buffer)
