"""Changes of mode that keep within the non-renewable budgets."""

import math

from mrcpsp_bench.jit.marks import inline, signed, step
from mrcpsp_bench.kernels.rng import below, exponential
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, NOBODY, State

_REPAIRS_PER_KICK = 4


@inline
def set_mode(state: State, row: int, mode: int) -> None:
    """Put a mode's activity in that mode, and keep the member's totals."""
    members, activity = state.members, state.owner[mode]
    old = members.mode[row, activity]
    for resource in range(len(state.work)):
        members.work[row, resource] += state.work[resource, mode] - state.work[resource, old]
    for resource in range(len(state.cost)):
        members.slack[row, resource] -= state.cost[resource, mode] - state.cost[resource, old]
    members.mode[row, activity] = mode


@inline
def is_affordable(state: State, old: int, new: int) -> bool:
    """Whether the candidate is within its budgets once one mode replaces another."""
    short = False
    for resource in range(len(state.cost)):
        extra = state.cost[resource, new] - state.cost[resource, old]
        short |= extra > state.members.slack[CANDIDATE, resource]
    return not short


@inline
def is_within_budgets(state: State) -> bool:
    """Whether the candidate is, as it stands."""
    return is_affordable(state, signed(0), signed(0))


@inline
def _weigh_reliefs(state: State) -> None:
    """By how much each mode would lower the candidate's scaled overspending."""
    mode, relief = state.members.mode[CANDIDATE], state.relief
    for other in range(len(relief)):
        relief[other] = 0.0
    for resource in range(len(state.cost)):
        cost, slack = state.cost[resource], state.members.slack[CANDIDATE, resource]
        over, scale = max(-slack, 0), state.cost_scale[resource]
        for other in range(len(relief)):
            extra = cost[other] - cost[mode[state.owner[other]]]
            relief[other] += scale * (over - max(extra - slack, 0))


@step
def relieve(context: Context, state: State, keep: int, noise: float) -> bool:
    """Make the change of mode that costs least per relief to the budgets, if any relieves them."""
    mode = state.members.mode[CANDIDATE]
    _weigh_reliefs(state)
    choice, least = NOBODY, math.inf
    for other in range(len(state.relief)):
        activity, relief = state.owner[other], state.relief[other]
        price = state.price[other] - state.price[mode[activity]]
        # Noise only adds, so most modes are out before any is drawn.
        if (relief > 0) & (price < least * relief) & (activity != keep):
            value = (price + noise * exponential(context.stream)) / relief
            if value < least:
                choice, least = other, value
    if choice != NOBODY:
        set_mode(state, CANDIDATE, choice)
    return choice != NOBODY


@step
def repair(context: Context, state: State, keep: int, steps: int, noise: float) -> bool:
    """Bring the candidate within its budgets, in at most so many changes."""
    for _ in range(steps):
        if is_within_budgets(state):
            return True
        if not relieve(context, state, keep, noise):
            return False
    return is_within_budgets(state)


@step
def kick(context: Context, state: State) -> bool:
    """Take the cheapest of a few random changes of mode, and repair. False if none was drawn."""
    tuning, mode = state.tuning, state.members.mode[CANDIDATE]
    choice, least = NOBODY, math.inf
    for _ in range(tuning.kick_draws):
        other = below(context.stream, len(state.price))
        current = mode[state.owner[other]]
        value = state.price[other] - state.price[current]
        value += tuning.kick_noise * exponential(context.stream)
        if other != current and value < least:
            choice, least = other, value
    if choice == NOBODY:
        return False
    set_mode(state, CANDIDATE, choice)
    repair(context, state, signed(state.owner[choice]), _REPAIRS_PER_KICK, tuning.repair_noise)
    return True
