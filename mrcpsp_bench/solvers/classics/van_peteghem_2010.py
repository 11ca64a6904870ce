"""A reconstruction of Van Peteghem and Vanhoucke's bi-population genetic algorithm of 2010.

V. Van Peteghem and M. Vanhoucke, "A genetic algorithm for the preemptive and non-preemptive
multi-mode resource-constrained project scheduling problem", European Journal of Operational
Research 201 (2010). We follow the field's descriptions, and have not read the paper.

One population holds left-justified schedules, and the other right-justified ones. The children of
each are decoded in the opposite direction, and join the other. A member's times are its keys, and
it stores them as its list of activities, latest finish first.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel
from mrcpsp_bench.kernels.generation.modes import excess_of, measure_excess, redraw_modes
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context, can_build
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import Settings, setting
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.classics.operators import (
    best_member,
    cross,
    draw_member,
    move_activities,
    tournament,
)
from mrcpsp_bench.solvers.classics.passes import improving_pass, offer, turn_around
from mrcpsp_bench.solvers.classics.population import (
    Population,
    copy_member,
    evolve,
    population_setting,
    rate_setting,
    scaled_population,
    scaled_rate,
)


@dataclass(frozen=True)
class Parameters(Settings):
    """The parameters of `van-peteghem-2010`. `population` is the size of each of the two."""

    population: int | None = population_setting()
    mutation: float | None = rate_setting("The chance that an activity moves in the list.")
    mode_mutation: float | None = rate_setting("The chance that a mode is drawn again.")
    improvement: float = setting(0.3, "The chance that an activity tries its other modes.", high=1)


@by_reference
class Breeding(NamedTuple):
    """The parameters as a kernel reads them, and what the two children of a pair share."""

    mutation: float
    mode_mutation: float
    improvement: float
    mate: Array  # One number: a row.
    cut: Array  # One number: a position.


_DEFAULTS = Parameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: Parameters = _DEFAULTS
) -> Result:
    """Evolve two populations, and let activities improve their modes while they are decoded."""
    members = parameters.population or scaled_population(36, instance, budget)
    breeding = Breeding(
        mutation=scaled_rate(parameters.mutation, 1.0, instance),
        mode_mutation=scaled_rate(parameters.mode_mutation, 0.7, instance),
        improvement=parameters.improvement,
        mate=np.zeros(1, np.int64),
        cut=np.zeros(1, np.int64),
    )
    return evolve(_evolve, instance, budget, seed, members, breeding)


@lean_kernel
def _evolve(context: Context, population: Population, breeding: Breeding, pause: int) -> None:
    """Draw the left-justified members, and then let each member in turn have two children.

    The left-justified members have the first rows, and a child is made in the spare row. The better
    of the two children replaces the member at the same position in the other population. That
    population's best member is replaced only by a better child.
    """
    size = population.size
    child = 2 * size
    best = context.best.makespan[0]
    while can_build(context, pause) and context.best.makespan[0] == best:
        born = population.born[0]
        if born < size:
            draw_member(context, population, child, by_regret=False)
            place = born
            always_replaces = True
        else:
            children = born - size
            member = children // 2 % (2 * size)
            is_first = children % 2 == 0
            _breed(context, population, breeding, member, is_first)
            place = (member + size) % (2 * size)
            is_empty = children < 2 * size  # The right-justified rows are filled by children.
            always_replaces = is_first and (is_empty or not _is_best(population, place))
        makespan = _evaluate(context, population, place >= size, breeding.improvement)
        if always_replaces or population.score[child] < population.score[place]:
            turn_around(population, child, makespan)
            copy_member(population, child, place)
        population.born[0] += 1


@inline
def _breed(
    context: Context, population: Population, breeding: Breeding, member: int, is_first: bool
) -> None:
    """Make one of a member's two children with a tournament's winner, by one cut and mutation."""
    project = context.project
    child = 2 * population.size
    is_left_justified = member < population.size
    if is_first:
        first_row = 0 if is_left_justified else population.size
        breeding.mate[0] = tournament(context, population, first_row)
        breeding.cut[0] = below(context.rng, project.size)
    mother = member if is_first else breeding.mate[0]
    father = breeding.mate[0] if is_first else member
    cross(population, mother, father, child, cut=breeding.cut[0], end=project.size)
    move_activities(context, population, child, backward=is_left_justified, rate=breeding.mutation)
    redraw_modes(context, population.mode[child], breeding.mode_mutation)


@inline
def _is_best(population: Population, row: int) -> bool:
    return row == best_member(population, row - row % population.size)


@inline
def _evaluate(context: Context, population: Population, backward: bool, improvement: float) -> int:
    """Decode and score the child, and return its makespan.

    With an excess, it ranks below every feasible member, by its makespan plus its excess.
    """
    project = context.project
    child = 2 * population.size
    measure_excess(project, population.mode[child], population.slack)
    makespan = improving_pass(context, population, child, backward, improvement)
    excess = excess_of(population.slack)
    population.score[child] = project.horizon + makespan + excess if excess else makespan
    if excess == 0:
        offer(context, population, child, backward)
    return makespan
