"""One step of the search: cull, pick a parent, make a candidate, and perhaps accept it."""

from mrcpsp_bench.jit.marks import inline
from mrcpsp_bench.kernels.rng import below, exponential, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.hybrid.member import copy_member, cost_of
from mrcpsp_bench.solvers.hybrid.moves import cross, mutate
from mrcpsp_bench.solvers.hybrid.passes import turn_round
from mrcpsp_bench.solvers.hybrid.pressure import update_pressure, update_prices
from mrcpsp_bench.solvers.hybrid.state import ALIVE, CANDIDATE, NOBODY, PARENT, PRICED, STEPS, State

_STEPS_PER_PARENT = 4  # A parent's prices serve until one of its candidates is accepted.


@inline
def anneal(context: Context, state: State, progress: float) -> None:
    """A candidate replaces only its own parent, which keeps the members apart."""
    project, tuning, members, tally = context.project, state.tuning, state.members, state.tally
    if state.target[0] != context.best.makespan[0]:
        _retarget(context, state)
    if tally[ALIVE] > 1 + tuning.population * (1 - progress) ** tuning.shrinking:
        _cull(state)
    parent = _pick_parent(context, state)
    cooling = (tuning.last_temperature / tuning.first_temperature) ** progress
    # Metropolis' rule with its draw made first, so that a hopeless pass can stop early.
    leeway = tuning.first_temperature * cooling * exponential(context.stream)
    threshold = cost_of(members, parent) + leeway
    copy_member(members, parent, CANDIDATE)
    if tally[ALIVE] > 1 and uniform(context.stream) < tuning.crossover_rate:
        built = cross(context, state, parent, threshold)
    else:
        built = mutate(context, state, parent, threshold)
    if built:
        update_pressure(project, state, CANDIDATE)
        if cost_of(members, CANDIDATE) <= threshold:
            turn_round(context, state)
            copy_member(members, CANDIDATE, parent)
            tally[PRICED] = NOBODY


@inline
def _retarget(context: Context, state: State) -> None:
    """Weigh work against the best makespan."""
    state.target[0] = context.best.makespan[0]
    for row in range(state.tally[ALIVE]):
        update_pressure(context.project, state, row)
    state.tally[PRICED] = NOBODY


@inline
def _cull(state: State) -> None:
    """Drop the costliest member."""
    worst = 0
    for row in range(state.tally[ALIVE]):
        if cost_of(state.members, row) > cost_of(state.members, worst):
            worst = row
    state.tally[ALIVE] -= 1
    copy_member(state.members, state.tally[ALIVE], worst)
    state.tally[PARENT], state.tally[PRICED] = 0, NOBODY


@inline
def _pick_parent(context: Context, state: State) -> int:
    """The member to change, with the modes priced for it."""
    tally = state.tally
    tally[STEPS] += 1
    if tally[STEPS] % _STEPS_PER_PARENT == 0:
        tally[PARENT] = below(context.stream, tally[ALIVE])
    if tally[PRICED] != tally[PARENT]:
        update_prices(context.project, state, tally[PARENT])
        tally[PRICED] = tally[PARENT]
    return tally[PARENT]
