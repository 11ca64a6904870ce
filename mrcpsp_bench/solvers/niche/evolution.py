"""The life of a child: it is made, built in alternating directions, and offered after each pass.

The kernel makes one whole pass at a time, so that a budget can end it after any pass.
"""

from mrcpsp_bench.jit.marks import inline, kernel, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.priority_list import parallel_pass
from mrcpsp_bench.kernels.profile.resource_profile import clear, earliest_near_or_far, occupy
from mrcpsp_bench.kernels.project import arcs_before
from mrcpsp_bench.kernels.rng import uniform
from mrcpsp_bench.kernels.search.context import Context, can_build
from mrcpsp_bench.solvers.classics.passes import offer, turn_around
from mrcpsp_bench.solvers.niche.admission import admit, mean_distance
from mrcpsp_bench.solvers.niche.breeding import breed, draw
from mrcpsp_bench.solvers.niche.modes import pass_switching_modes
from mrcpsp_bench.solvers.niche.state import Niche

# The parallel scheme's time grows with the square of the number of activities.
_MOST_ACTIVITIES_IN_PARALLEL = 2000


@kernel
def evolve(context: Context, niche: Niche, by_clock: float, pause: int) -> None:
    """Make passes until there is a new best schedule, or until the kernel must pause.

    `by_clock` is the share of the time budget that is used.
    """
    best = context.best.makespan[0]
    while can_build(context, pause) and context.best.makespan[0] == best:
        in_parallel = niche.population.passes[0] == 0 and _make_child(context, niche)
        _build(context, niche, in_parallel)
        progress = max(context.profile.placements[0] / context.limit, by_clock)
        radius = 1 + niche.tuning.radius * niche.spread[0] * (1 - progress)
        _judge(context, niche, radius)


@inline
def _make_child(context: Context, niche: Niche) -> bool:
    """Draw or breed the next child, and return whether its first pass is by the parallel scheme.

    That scheme gives good schedules at once, but cannot reach every schedule.
    """
    tuning = niche.tuning
    population = niche.population
    born = population.born[0]
    population.born[0] += 1
    niche.backward[0] = born % 2  # The populations take turns.
    draws = 2 * population.size * tuning.draws
    if born < draws:
        draw(context, niche)
        return True
    if born == draws:
        niche.spread[0] = mean_distance(niche)
    breed(context, niche)
    return uniform(context.rng) < tuning.parallel_share * (1 - born / tuning.parallel_children)


@inline
def _build(context: Context, niche: Niche, in_parallel: bool) -> None:
    """Make one pass over the child's list, and keep the schedule if it is the best so far."""
    project = context.project
    population = niche.population
    child = population.child[0]
    backward = niche.backward[0]
    if in_parallel and project.size <= _MOST_ACTIVITIES_IN_PARALLEL:
        parallel_pass(
            context.profile,
            before=arcs_before(project, backward),
            after=arcs_before(project, 1 - backward),
            order=population.sequence[child],
            mode=population.mode[child],
            work=niche.parallel_work,
        )
    elif niche.has_modes:
        pass_switching_modes(context, niche)
    else:
        _single_mode_pass(context, niche)
    offer(context, population, child, backward == 1)


@step
def _single_mode_pass(context: Context, niche: Niche) -> None:
    """Build the child by the serial scheme. Each activity's one mode has the activity's number."""
    population = niche.population
    finish = population.finish
    before = arcs_before(context.project, niche.backward[0])
    clear(context.profile)
    for activity in population.sequence[population.child[0]]:
        ready = largest_among(before, activity, finish)
        start = earliest_near_or_far(context.profile, activity, ready)
        finish[activity] = occupy(context.profile, activity, start)


@inline
def _judge(context: Context, niche: Niche, radius: float) -> None:
    """Offer the child just built to a population, and decide whether it gets another pass.

    The next pass runs the other way, latest finish first, which justifies the schedule.
    """
    population = niche.population
    child = population.child[0]
    makespan = context.profile.end[0]
    niche.backward[0] = 1 - niche.backward[0]
    behind_worst = makespan - population.score[niche.worst[niche.backward[0]]]
    if population.passes[0] == 0:
        goes_on = behind_worst <= niche.tuning.slack * niche.mean_duration
    else:
        goes_on = behind_worst <= 0 and makespan < population.score[child]
    population.passes[0] = population.passes[0] + 1 if goes_on else 0
    population.score[child] = makespan
    if goes_on or behind_worst <= 0:
        turn_around(population, child, makespan)
    if behind_worst <= 0:
        admit(context, niche, radius)
