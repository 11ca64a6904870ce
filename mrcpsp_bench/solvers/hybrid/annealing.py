"""One step of the annealing, in which a candidate may replace a member of the population."""

from mrcpsp_bench.jit.marks import inline
from mrcpsp_bench.kernels.rng import below, exponential, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.hybrid.moves import cross, mutate
from mrcpsp_bench.solvers.hybrid.passes import reverse_direction
from mrcpsp_bench.solvers.hybrid.state import (
    CANDIDATE,
    MEMBERS,
    NONE,
    PARENT,
    PRICED,
    STEPS,
    State,
    copy_member,
    cost_of,
)
from mrcpsp_bench.solvers.hybrid.surrogate import update_prices, update_surrogate

_STEPS_PER_PARENT = 4  # A parent's prices serve until one of its candidates is accepted.


@inline
def anneal(context: Context, state: State, progress: float) -> None:
    """Pick a parent, make a candidate of it, and accept that by Metropolis' rule.

    A candidate replaces only its own parent, which keeps the members different. As `progress` goes
    from 0 to 1, the temperature falls and the population shrinks.
    """
    tuning = state.tuning
    members = state.members
    counters = state.counters
    if state.target[0] != context.best.makespan[0]:
        _update_target(context, state)
    if counters[MEMBERS] > 1 + tuning.population * (1 - progress) ** tuning.shrinking:
        _drop_worst(state)
    parent = _pick_parent(context, state)
    cooling = (tuning.last_temperature / tuning.first_temperature) ** progress
    # Metropolis' rule with its draw made first, so that a hopeless pass can stop early.
    allowance = tuning.first_temperature * cooling * exponential(context.rng)
    threshold = cost_of(members, parent) + allowance
    copy_member(members, parent, CANDIDATE)
    if counters[MEMBERS] > 1 and uniform(context.rng) < tuning.crossover_rate:
        built = cross(context, state, parent, threshold)
    else:
        built = mutate(context, state, parent, threshold)
    if built:
        update_surrogate(context.project, state, CANDIDATE)
        if cost_of(members, CANDIDATE) <= threshold:
            reverse_direction(context, state)
            copy_member(members, CANDIDATE, parent)
            counters[PRICED] = NONE


@inline
def _update_target(context: Context, state: State) -> None:
    """Make the best makespan the target of the work term, and update the members' costs."""
    state.target[0] = context.best.makespan[0]
    for row in range(state.counters[MEMBERS]):
        update_surrogate(context.project, state, row)
    state.counters[PRICED] = NONE


@inline
def _drop_worst(state: State) -> None:
    """Remove the member with the highest cost from the population."""
    worst = 0
    for row in range(state.counters[MEMBERS]):
        if cost_of(state.members, row) > cost_of(state.members, worst):
            worst = row
    state.counters[MEMBERS] -= 1
    copy_member(state.members, state.counters[MEMBERS], worst)
    state.counters[PARENT] = 0
    state.counters[PRICED] = NONE


@inline
def _pick_parent(context: Context, state: State) -> int:
    """Return the row of the member to change, and make sure that the prices are for it."""
    counters = state.counters
    counters[STEPS] += 1
    if counters[STEPS] % _STEPS_PER_PARENT == 0:
        counters[PARENT] = below(context.rng, counters[MEMBERS])
    if counters[PRICED] != counters[PARENT]:
        update_prices(context.project, state, counters[PARENT])
        counters[PRICED] = counters[PARENT]
    return counters[PARENT]
