"""A reconstruction of Hartmann's genetic algorithm of 1998, for single-mode projects.

S. Hartmann, "A competitive genetic algorithm for resource-constrained project scheduling", Naval
Research Logistics 45 (1998). We follow the field's descriptions, and have not read the paper.

If a project has several modes, the first members draw theirs as in `hartmann_2001`, and children
only inherit them. That is our addition.
"""

import math
from dataclasses import dataclass

from mrcpsp_bench.jit.marks import inline, lean_kernel
from mrcpsp_bench.kernels.generation.modes import measure_excess
from mrcpsp_bench.kernels.generation.schemes import decode
from mrcpsp_bench.kernels.search.context import Context, can_build, keep_if_best
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import Settings, setting
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.classics.operators import (
    cross,
    draw_member,
    next_family,
    swap_neighbours,
    two_cuts,
)
from mrcpsp_bench.solvers.classics.population import (
    Population,
    even_population,
    evolve,
    expected_schedules,
    population_setting,
)


@dataclass(frozen=True)
class Parameters(Settings):
    """The parameters of `hartmann-1998`."""

    population: int | None = population_setting()
    mutation: float = setting(0.05, "The chance that a position swaps with the next.", high=1)


_DEFAULTS = Parameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: Parameters = _DEFAULTS
) -> Result:
    """Evolve activity lists by two-point crossover, swaps and the survival of the best half."""
    # The population is 40 at 1,000 schedules, and grows with the budget to the power of 3/4.
    growth = expected_schedules(instance, budget) / 1000
    members = parameters.population or even_population(40 * math.sqrt(growth * math.sqrt(growth)))
    return evolve(_evolve, instance, budget, seed, members, parameters.mutation)


@lean_kernel
def _evolve(context: Context, population: Population, mutation: float, pause: int) -> None:
    best = context.best.makespan[0]
    while can_build(context, pause) and context.best.makespan[0] == best:
        evaluate(context, population, _next_member(context, population, mutation))
        population.born[0] += 1


@inline
def _next_member(context: Context, population: Population, mutation: float) -> int:
    """Draw one of the first members, or else breed a child. Return its row."""
    if population.born[0] < population.size:
        draw_member(context, population, population.born[0], by_regret=True)
        return population.born[0]
    mother, father, child = next_family(context, population)
    cut, end = two_cuts(context)
    cross(population, mother, father, child, cut=cut, end=end)
    swap_neighbours(context, population.sequence[child], mutation)
    return child


@inline
def evaluate(context: Context, population: Population, row: int) -> bool:
    """Decode and score a member, and return whether it keeps within the non-renewable limits.

    If it does not, its score is the sum of the longest durations plus its excess.
    """
    project = context.project
    mode = population.mode[row]
    finish = population.finish
    makespan = decode(project, context.profile, population.sequence[row], mode, finish)
    excess = measure_excess(project, mode, population.slack)
    population.score[row] = project.horizon + excess if excess else makespan
    if excess == 0:
        keep_if_best(context, makespan, mode, finish)
    return excess == 0
