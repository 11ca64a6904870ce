"""Choose a child's modes, always within the non-renewable limits.

The first modes, the prices and the repair are `hybrid`'s. They work on the candidate of
`niche.pricing`, so that candidate is kept in the same modes as the child.
"""

from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.profile.resource_profile import clear, earliest_start, occupy
from mrcpsp_bench.kernels.project import arcs_before, modes_of
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context, can_afford
from mrcpsp_bench.solvers.hybrid.modes import change_mode, is_affordable, repair, set_mode
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, MEMBERS, NONE
from mrcpsp_bench.solvers.hybrid.surrogate import update_prices
from mrcpsp_bench.solvers.niche.state import Niche

_CHILDREN_PER_PRICING = 8  # Prices cost about a pass, and fresher ones gain nothing.
_MOST_REPAIRS = 8


@step
def draw_modes(context: Context, niche: Niche) -> None:
    """Give the child the modes of one of `hybrid`'s first members."""
    pricing = niche.pricing
    member = below(context.rng, pricing.counters[MEMBERS])
    _take_modes(niche, pricing.members.mode[member])
    update_prices(context.project, pricing, CANDIDATE)


@step
def inherit_modes(context: Context, niche: Niche, stretch: Array, mother: int, father: int) -> None:
    """Give the stretch the father's modes, perhaps change a mode, and repair.

    If the repair fails, the child keeps its mother's modes.
    """
    pricing = niche.pricing
    population = niche.population
    mode = population.mode[population.child[0]]
    for activity in stretch:
        mode[activity] = population.mode[father, activity]
    _take_modes(niche, mode)
    if population.born[0] % _CHILDREN_PER_PRICING == 0:
        update_prices(context.project, pricing, CANDIDATE)
    if uniform(context.rng) < niche.tuning.change:
        change_mode(context, pricing)
    is_repaired = repair(context, pricing, NONE, _MOST_REPAIRS)
    _take_modes(niche, pricing.members.mode[CANDIDATE] if is_repaired else population.mode[mother])


@step
def _take_modes(niche: Niche, given: Array) -> None:
    """Put both the child and `hybrid`'s candidate in the given modes."""
    mode = niche.population.mode[niche.population.child[0]]
    candidate = niche.pricing.members.mode[CANDIDATE]
    for activity in range(len(given)):
        mode[activity] = given[activity]
        if candidate[activity] != given[activity]:
            set_mode(niche.pricing, CANDIDATE, signed(given[activity]))


@step
def pass_switching_modes(context: Context, niche: Niche) -> None:
    """Build the child by the serial scheme, in which a few activities try their other modes."""
    project = context.project
    profile = context.profile
    population = niche.population
    finish = population.finish
    mode = population.mode[population.child[0]]
    before = arcs_before(project, niche.backward[0])
    reserved = project.placements_per_schedule  # One for each activity that is still to come.
    clear(profile)
    for activity in population.sequence[population.child[0]]:
        ready = largest_among(before, activity, finish)
        start = earliest_start(profile, mode[activity], ready)
        reserved -= signed(project.counted[mode[activity]])
        if uniform(context.rng) < niche.tuning.switch:
            start = _switch(context, niche, activity, ready=ready, start=start, reserved=reserved)
        finish[activity] = occupy(profile, mode[activity], start)


@inline
def _switch(
    context: Context, niche: Niche, activity: int, ready: int, start: int, reserved: int
) -> int:
    """Give the activity the mode with the least finish plus work, and return its start."""
    mode = niche.population.mode[niche.population.child[0]]
    current = signed(mode[activity])
    choice = current
    least = start + context.project.duration[current] + niche.mean_work[current]
    first, end = modes_of(context.project, activity)
    for other in range(first, end):
        after_start = context.project.duration[other] + niche.mean_work[other]
        if (
            other != current
            and ready + after_start < least
            and is_affordable(niche.pricing, current, other)
            and can_afford(context, reserved + 1)
        ):
            time = earliest_start(context.profile, unsigned(other), ready)
            if time + after_start < least:
                choice = other
                least = time + after_start
                start = time
    if choice != current:
        mode[activity] = choice
        set_mode(niche.pricing, CANDIDATE, choice)
    return start
