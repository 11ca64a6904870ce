"""A reconstruction of Hartmann's genetic algorithm of 2001, for multi-mode projects.

S. Hartmann, "Project scheduling with multiple modes: a genetic algorithm", Annals of Operations
Research 102 (2001). We follow the field's descriptions, and have not read the paper.
"""

from dataclasses import dataclass

from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.modes import added_excess, redraw_modes, set_mode
from mrcpsp_bench.kernels.profile.resource_profile import clear, earliest_start, occupy, vacate
from mrcpsp_bench.kernels.project import modes_of
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context, can_afford, can_build, keep_if_best
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import Settings, setting
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.classics.hartmann_1998 import evaluate
from mrcpsp_bench.solvers.classics.operators import cross, draw_member, next_family, swap_neighbours
from mrcpsp_bench.solvers.classics.population import (
    Population,
    copy_member,
    evolve,
    population_setting,
    scaled_population,
)


@dataclass(frozen=True)
class Parameters(Settings):
    """The parameters of `hartmann-2001`."""

    population: int | None = population_setting()
    mutation: float = setting(0.05, "The chance that a position swaps with the next.", high=1)
    mode_mutation: float = setting(0.05, "The chance that a mode is drawn again.", high=1)


_DEFAULTS = Parameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: Parameters = _DEFAULTS
) -> Result:
    """Evolve activity lists with modes, and improve each feasible schedule by left shifts."""
    members = parameters.population or scaled_population(40, instance, budget)
    return evolve(
        _evolve, instance, budget, seed, members, parameters.mutation, parameters.mode_mutation
    )


@lean_kernel
def _evolve(
    context: Context, population: Population, mutation: float, mode_mutation: float, pause: int
) -> None:
    best = context.best.makespan[0]
    while can_build(context, pause) and context.best.makespan[0] == best:
        if population.passes[0]:
            _improve(context, population, population.child[0])
        else:
            child = _next_member(context, population, mutation, mode_mutation)
            population.born[0] += 1
            if evaluate(context, population, child):
                population.child[0] = child
                population.passes[0] = 1


@inline
def _next_member(
    context: Context, population: Population, mutation: float, mode_mutation: float
) -> int:
    """Draw one of the first members, or else breed a child. Return its row."""
    if population.born[0] < population.size:
        draw_member(context, population, population.born[0], by_regret=True)
        return population.born[0]
    mother, father, child = next_family(context, population)
    _cross(context, population, mother, father, child)
    swap_neighbours(context, population.sequence[child], mutation)
    redraw_modes(context, population.mode[child], mode_mutation)
    return child


@inline
def _cross(context: Context, population: Population, mother: int, father: int, child: int) -> None:
    """Cross the lists at one cut. A second cut says up to where the modes are the mother's."""
    size = context.project.size
    mode = population.mode
    list_cut = 1 + below(context.rng, size)
    cross(population, mother, father, child, cut=list_cut, end=size)
    mode_cut = 1 + below(context.rng, size)
    for position in range(size):
        activity = population.sequence[child, position]
        parent = mother if position < mode_cut else father
        mode[child, activity] = mode[parent, activity]


@inline
def _improve(context: Context, population: Population, child: int) -> None:
    """Make a pass of left shifts, and ask for another if it gave the best schedule so far.

    The first pass sets the child's score. The modes change in the spare row, and are not inherited.
    """
    spare = 2 * population.size
    mode = population.mode[spare]
    finish = population.finish
    is_first = population.passes[0] == 1
    if is_first:
        copy_member(population, child, spare)
    else:  # A profile lets each activity move only once, so it is built anew.
        clear(context.profile)
        for activity in range(context.project.size):
            start = finish[activity] - context.project.duration[mode[activity]]
            occupy(context.profile, mode[activity], start)
    makespan = 0
    for activity in population.sequence[spare]:
        _shift_left(context, population, mode, activity)
        makespan = max(makespan, finish[activity])
    if is_first:
        population.score[child] = makespan
    is_best = keep_if_best(context, makespan, mode, finish)
    population.passes[0] = population.passes[0] + 1 if is_best else 0


@inline
def _shift_left(context: Context, population: Population, mode: Array, activity: int) -> None:
    """Move an activity to the shortest mode that finishes earlier, which may be its own.

    No other activity moves, and no limit is broken. Every start time that is sought counts.
    """
    project, profile = context.project, context.profile
    finish = population.finish
    ready = largest_among(project.predecessors, activity, finish)
    current = mode[activity]
    start = finish[activity] - project.duration[current]
    is_placed = True
    first, end = modes_of(project, activity)
    for other in range(first, end):
        new = unsigned(other)
        if ready + project.duration[new] >= finish[activity] or not can_afford(context, 1):
            break
        if added_excess(project, population.slack, current, new) <= 0:
            if is_placed:
                vacate(profile, current, start)
                is_placed = False
            time = earliest_start(profile, new, ready)
            if time + project.duration[new] < finish[activity]:
                set_mode(project, mode, population.slack, activity, new)
                finish[activity] = occupy(profile, new, time)
                return
    if not is_placed:
        occupy(profile, current, start)
