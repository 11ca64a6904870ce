"""A reconstruction of the hybrid genetic algorithm of Lova, Tormos, Cervantes and Barber (2009).

A. Lova, P. Tormos, M. Cervantes and F. Barber, "An efficient hybrid genetic algorithm for
scheduling projects with resource constraints and multiple execution modes", International Journal
of Production Economics 117 (2009). We follow the field's descriptions, and have not read the paper.

Besides a list and modes, a member has two genes that say how it is decoded. Generations take turns
in the two halves of the population's rows. A list is stored forward, whatever its genes.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, signed, step
from mrcpsp_bench.kernels.generation.modes import measure_excess, redraw_modes, repair_modes
from mrcpsp_bench.kernels.generation.priority_list import (
    ListWorkspace,
    new_list_workspace,
    parallel_pass,
)
from mrcpsp_bench.kernels.project import Project, arcs_before, modes_of
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context, can_build
from mrcpsp_bench.kernels.sorting import reverse
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import Settings, setting
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.classics.operators import (
    best_member,
    cross,
    draw_list,
    move_activities,
    tournament,
    two_cuts,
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

_BACKWARD, _PARALLEL = 1, 2  # The bits of the two genes.
_PENALTY_UNIT = 2.0**20  # Scores are whole numbers, so a penalty is counted in such fractions.
_LARGEST_PENALTY = 2.0**40


@dataclass(frozen=True)
class Parameters(Settings):
    """The parameters of `lova-2009`."""

    population: int | None = population_setting()
    crossover: float = setting(0.9, "The chance that a child has two parents.", high=1)
    mutation: float = setting(0.05, "The chance that an activity moves, or a gene flips.", high=1)
    mode_mutation: float | None = rate_setting("The chance that a mode is drawn again.")
    replacement: float = setting(0.01, "The chance that a new member replaces a child.", high=1)
    massive_mutation: str = setting(
        "repair",
        "A child with an excess draws modes one by one while that adds no excess, or all at once.",
        choices=("repair", "redraw"),
    )


@by_reference
class Breeding(NamedTuple):
    """The parameters as a kernel reads them, the genes, and the parallel scheme's arrays."""

    crossover: float
    mutation: float
    mode_mutation: float
    replacement: float
    repairs: bool
    genes: Array  # [row]
    workspace: ListWorkspace


_DEFAULTS = Parameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: Parameters = _DEFAULTS
) -> Result:
    """Evolve members by tournaments, and improve the feasible ones by forward-backward passes."""
    members = parameters.population or scaled_population(42, instance, budget)
    breeding = Breeding(
        crossover=parameters.crossover,
        mutation=parameters.mutation,
        mode_mutation=scaled_rate(parameters.mode_mutation, 0.7, instance),
        replacement=parameters.replacement,
        repairs=parameters.massive_mutation == "repair",
        genes=np.zeros(2 * members, np.int64),
        workspace=new_list_workspace(len(instance.activities)),
    )
    return evolve(_evolve, instance, budget, seed, members, breeding)


@lean_kernel
def _evolve(context: Context, population: Population, breeding: Breeding, pause: int) -> None:
    best = context.best.makespan[0]
    while can_build(context, pause) and context.best.makespan[0] == best:
        if population.passes[0]:
            _improve(context, population, breeding, population.child[0])
        else:
            population.child[0] = _next_member(context, population, breeding)
            _evaluate(context, population, breeding, population.child[0])


@inline
def _next_member(context: Context, population: Population, breeding: Breeding) -> int:
    """Draw or breed the next member, and return its row.

    Each generation after the first begins with a copy of the best member of the one before.
    """
    size = population.size
    born = population.born[0]
    row = born % (2 * size)
    parents = size if row < size else 0  # The first row of the other half.
    if born >= size and row % size == 0:
        elite = best_member(population, parents)
        copy_member(population, elite, row)
        breeding.genes[row] = breeding.genes[elite]
        born += 1
        row += 1
    if born < size or uniform(context.rng) < breeding.replacement:
        _draw_member(context, population, breeding, row)
    else:
        _cross(context, population, breeding, parents, row)
        _mutate(context, population, breeding, row)
    population.born[0] = born + 1
    return row


@step
def _draw_member(context: Context, population: Population, breeding: Breeding, row: int) -> None:
    """Take the modes of least normalised consumption, draw half of them again, and repair them."""
    project = context.project
    mode = population.mode[row]
    draw_list(context, population, row, by_regret=True)
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        least = math.inf
        for other in range(first, end):
            consumption = 0.0
            for resource in range(len(project.budget)):
                consumption += project.cost[other, resource] / max(project.budget[resource], 1)
            if consumption < least:
                least = consumption
                mode[activity] = other
    redraw_modes(context, mode, 0.5)
    repair_modes(context, mode, population.slack, project.size)
    breeding.genes[row] = below(context.rng, 4)


@inline
def _cross(
    context: Context, population: Population, breeding: Breeding, parents: int, child: int
) -> None:
    """Cross the winners of two tournaments at two cuts, or copy the first of them.

    The child has the genes of the first, its mother.
    """
    mother = tournament(context, population, parents)
    breeding.genes[child] = breeding.genes[mother]
    if uniform(context.rng) < breeding.crossover:
        cut, end = two_cuts(context)
        father = tournament(context, population, parents)
        cross(population, mother, father, child, cut=cut, end=end)
    else:
        copy_member(population, mother, child)


@inline
def _mutate(context: Context, population: Population, breeding: Breeding, child: int) -> None:
    """Flip genes and move activities. Change a few modes, or many if the child has an excess."""
    project = context.project
    mode = population.mode[child]
    for gene in (_BACKWARD, _PARALLEL):
        if uniform(context.rng) < breeding.mutation:
            breeding.genes[child] ^= gene
    move_activities(context, population, child, backward=False, rate=breeding.mutation)
    if measure_excess(project, mode, population.slack) == 0:
        redraw_modes(context, mode, breeding.mode_mutation)
    elif breeding.repairs:
        repair_modes(context, mode, population.slack, project.size)
    else:
        redraw_modes(context, mode, 1.0)


@inline
def _evaluate(context: Context, population: Population, breeding: Breeding, row: int) -> None:
    """Decode a member as its genes say, and score it. A feasible one goes on to be improved."""
    project, profile = context.project, context.profile
    work = breeding.workspace
    sequence = population.sequence[row]
    mode = population.mode[row]
    backward = (breeding.genes[row] & _BACKWARD) != 0
    excess = measure_excess(project, mode, population.slack)
    if backward:
        reverse(sequence)
    if breeding.genes[row] & _PARALLEL:
        before = arcs_before(project, backward)
        after = arcs_before(project, not backward)
        parallel_pass(profile, before, after, sequence, mode, work)
        for activity in range(project.size):
            population.finish[activity] = work.finish[activity]
    else:
        improving_pass(context, population, row, backward, rate=0.0)
    if excess == 0:
        population.score[row] = profile.end[0]
        population.passes[0] = 1
        offer(context, population, row, backward)
        return
    population.score[row] = project.horizon + 1 + _penalty(project, population, profile.end[0])
    if backward:
        reverse(sequence)


@inline
def _penalty(project: Project, population: Population, makespan: int) -> int:
    """Return the makespan's relative distance to the critical path, plus the relative excess."""
    penalty = (makespan - population.critical_path) / max(makespan, 1)
    for resource in range(len(project.budget)):
        penalty += max(-population.slack[resource], 0) / max(project.budget[resource], 1)
    return signed(min(penalty, _LARGEST_PENALTY) * _PENALTY_UNIT)


@inline
def _improve(context: Context, population: Population, breeding: Breeding, row: int) -> None:
    """Build the schedule again the other way, with each activity in the mode that ends first.

    The member inherits the result. The passes end with the first that does not shorten it.
    """
    began_backward = (breeding.genes[row] & _BACKWARD) != 0
    has_turned = population.passes[0] % 2 == 1  # Each pass runs the other way than the last.
    backward = began_backward != has_turned
    previous = population.score[row]
    turn_around(population, row, previous)
    population.score[row] = improving_pass(context, population, row, backward, rate=1.0)
    offer(context, population, row, backward)
    population.passes[0] = population.passes[0] + 1 if population.score[row] < previous else 0
    if backward and population.passes[0] == 0:
        reverse(population.sequence[row])
