"""Change the candidate's modes, and repair them to fit the non-renewable budgets."""

import math

from mrcpsp_bench.jit.marks import inline, signed, step
from mrcpsp_bench.kernels.rng import below, exponential
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, NONE, State

_REPAIRS_PER_CHANGE = 4


@inline
def set_mode(state: State, row: int, mode: int) -> None:
    """Put the mode's activity in that mode, and update the member's work and slack."""
    members = state.members
    activity = state.activity_of[mode]
    old = members.mode[row, activity]
    for resource in range(len(state.work)):
        members.work[row, resource] += state.work[resource, mode] - state.work[resource, old]
    for resource in range(len(state.cost)):
        members.slack[row, resource] -= state.cost[resource, mode] - state.cost[resource, old]
    members.mode[row, activity] = mode


@inline
def is_affordable(state: State, old: int, new: int) -> bool:
    """Return whether the candidate is within its budgets once mode `new` replaces `old`."""
    exceeds = False
    for resource in range(len(state.cost)):
        extra = state.cost[resource, new] - state.cost[resource, old]
        exceeds |= extra > state.members.slack[CANDIDATE, resource]
    return not exceeds


@inline
def is_within_budgets(state: State) -> bool:
    """Return whether the candidate's modes meet all budgets."""
    return is_affordable(state, signed(0), signed(0))


@inline
def _compute_reductions(state: State) -> None:
    """Work out by how much each mode would lower the candidate's scaled excess over the budgets."""
    mode = state.members.mode[CANDIDATE]
    reduction = state.reduction
    for other in range(len(reduction)):
        reduction[other] = 0.0
    for resource in range(len(state.cost)):
        cost = state.cost[resource]
        slack = state.members.slack[CANDIDATE, resource]
        over = max(-slack, 0)
        scale = state.cost_scale[resource]
        for other in range(len(reduction)):
            extra = cost[other] - cost[mode[state.activity_of[other]]]
            reduction[other] += scale * (over - max(extra - slack, 0))


@step
def reduce_excess(context: Context, state: State, keep: int, noise: float) -> bool:
    """Make the change of mode with the least price per unit of excess that it removes.

    The activity `keep` is left as it is. Return False if no change lowers the excess.
    """
    mode = state.members.mode[CANDIDATE]
    _compute_reductions(state)
    choice = NONE
    least = math.inf
    for other in range(len(state.reduction)):
        activity = state.activity_of[other]
        reduction = state.reduction[other]
        price = state.price[other] - state.price[mode[activity]]
        # Noise only adds, so most modes are out before any is drawn.
        if (reduction > 0) & (price < least * reduction) & (activity != keep):
            value = (price + noise * exponential(context.rng)) / reduction
            if value < least:
                choice = other
                least = value
    if choice != NONE:
        set_mode(state, CANDIDATE, choice)
    return choice != NONE


@step
def repair(context: Context, state: State, keep: int, steps: int) -> bool:
    """Try to bring the candidate within its budgets in `steps` changes; return whether it is."""
    for _ in range(steps):
        if is_within_budgets(state):
            return True
        if not reduce_excess(context, state, keep, state.tuning.repair_noise):
            return False
    return is_within_budgets(state)


@step
def change_mode(context: Context, state: State) -> bool:
    """Make the cheapest of a few random changes of mode, and repair the budgets.

    Return False if the draws gave only modes that the candidate already has.
    """
    tuning = state.tuning
    mode = state.members.mode[CANDIDATE]
    choice = NONE
    least = math.inf
    for _ in range(tuning.change_draws):
        other = below(context.rng, len(state.price))
        current = mode[state.activity_of[other]]
        value = state.price[other] - state.price[current]
        value += tuning.change_noise * exponential(context.rng)
        if other != current and value < least:
            choice = other
            least = value
    if choice == NONE:
        return False
    set_mode(state, CANDIDATE, choice)
    repair(context, state, signed(state.activity_of[choice]), _REPAIRS_PER_CHANGE)
    return True
