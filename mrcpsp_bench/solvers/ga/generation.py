"""Generations: selection, sorting and the elite (sections 3.3, 3.4 and 3.6)."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context, can_afford
from mrcpsp_bench.model.options.parameters import GaParameters
from mrcpsp_bench.solvers.ga.chromosome import (
    Chromosome,
    Network,
    Scratch,
    evaluate,
    new_genes,
    random_chromosome,
    row_of,
)
from mrcpsp_bench.solvers.ga.operators import crossover, draw_mutants, mutate

# The entries of `Population.progress`.
GENERATIONS, SLOT, ROW, BEST = range(4)


@by_reference
class Population(NamedTuple):
    """A generation is a list of rows of `genes`, so an elite is neither copied nor decoded."""

    p1: int
    p2: int
    p3: int
    copies: bool
    genes: Chromosome
    fitness: Array  # [row]
    taken: Array  # [row]: whether a parent lives there.
    members: Array  # The rows of this generation, best first.
    children: Array  # The rows of the next.
    progress: Array  # Whole generations; the next child's slot and row; the last best reported.


def new_population(size: int, parameters: GaParameters) -> Population:
    """Room for the parents and their offspring."""
    rows = parameters.population + parameters.offspring
    return Population(
        parameters.p1,
        parameters.p2,
        parameters.p3,
        parameters.elite == "copies",
        new_genes(size, rows),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.bool_),
        np.zeros(parameters.population, np.uint32),
        np.zeros(parameters.population, np.uint32),
        np.array([0, 0, 0, NO_MAKESPAN], np.int64),
    )


@step
def first_generation(
    context: Context, network: Network, population: Population, scratch: Scratch, pause: int
) -> bool:
    """Section 3.3: P random chromosomes. False if it had to pause; the next call goes on."""
    for row in range(population.progress[SLOT], len(population.members)):
        if _must_pause(context, population, row, row, pause):
            return False
        child = row_of(population.genes, row)
        random_chromosome(context, network, child)
        population.fitness[row] = evaluate(context, child, scratch)
        population.children[row] = row
    _end_generation(population)
    return True


@step
def next_generation(
    context: Context, network: Network, population: Population, scratch: Scratch, pause: int
) -> bool:
    """Section 3.6: P1 elite, P2 crossovers, P3 mutations and P4 random chromosomes.

    It pauses as the first does.
    """
    project, stream = context.project, context.stream
    genes, members = population.genes, population.members
    _mark_parents(population)
    for slot in range(population.p1):
        population.children[slot] = members[0 if population.copies else slot]
    row = population.progress[ROW]
    for slot in range(max(population.p1, population.progress[SLOT]), len(members)):
        if _must_pause(context, population, slot, row, pause):
            return False
        while population.taken[row]:
            row += 1
        child = row_of(genes, row)
        if slot < population.p1 + population.p2:
            mate = row_of(genes, draw_mate(population, stream))
            junction = network.junctions[below(stream, len(network.junctions))]
            crossover(project, row_of(genes, members[0]), mate, junction, child, scratch)
        elif slot < population.p1 + population.p2 + population.p3:
            parent = row_of(genes, members[below(stream, len(members))])
            mutants = scratch.shuffled[: draw_mutants(project.size, stream, scratch.shuffled)]
            mutate(project, stream, parent, mutants, child)
        else:
            random_chromosome(context, network, child)
        population.fitness[row] = evaluate(context, child, scratch)
        population.children[slot] = row
        row += 1
    _end_generation(population)
    return True


@inline
def _must_pause(context: Context, population: Population, slot: int, row: int, pause: int) -> bool:
    population.progress[SLOT], population.progress[ROW] = slot, row
    affordable = can_afford(context, context.project.trials_per_schedule)
    return (context.profile.trials[0] >= pause) | (not affordable)


@inline
def draw_mate(population: Population, stream: Array) -> int:
    """Section 3.5 (1): one of those longer than the best, or else any other."""
    members, fitness = population.members, population.fitness
    first = 1
    while first < len(members) and fitness[members[first]] == fitness[members[0]]:
        first += 1
    if first == len(members):
        first = min(1, len(members) - 1)
    return members[first + below(stream, len(members) - first)]


@inline
def _mark_parents(population: Population) -> None:
    for row in range(len(population.taken)):
        population.taken[row] = False
    for slot in range(len(population.members)):
        population.taken[population.members[slot]] = True


@step
def _end_generation(population: Population) -> None:
    """Section 3.4. The sort is stable, so the best keeps its place until it is beaten."""
    population.progress[GENERATIONS] += 1
    population.progress[SLOT] = population.progress[ROW] = 0
    members, fitness = population.members, population.fitness
    for slot in range(len(members)):
        row, at = population.children[slot], slot
        while at and fitness[members[at - 1]] > fitness[row]:
            members[at] = members[at - 1]
            at -= 1
        members[at] = row
