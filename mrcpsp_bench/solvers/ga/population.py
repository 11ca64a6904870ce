"""How the GA stores its generations, so that it can pause between any two chromosomes."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context, can_build
from mrcpsp_bench.model.options.parameters import GaParameters
from mrcpsp_bench.solvers.ga.chromosome import Chromosome, new_genes, row_of

# The entries of `Population.counters`.
GENERATIONS = 0  # The number of whole generations.
FILLED = 1  # The number of filled slots of `children`.
ROW = 2  # The row for the next child.
REPORTED = 3  # The best makespan that the kernel has reported.


@by_reference
class Population(NamedTuple):
    """The current generation, and as much of the next as has been made.

    A generation is a list of rows of `genes`, so an elite is neither copied nor decoded again.
    """

    p1: int
    p2: int
    p3: int
    copies: bool  # Whether the elite is P1 copies of the best, instead of the P1 best.
    genes: Chromosome
    fitness: Array  # [row]
    taken: Array  # [row]: whether it holds a member of the current generation.
    members: Array  # The rows of the current generation, best first.
    children: Array  # The rows of the next generation.
    counters: Array


def new_population(size: int, parameters: GaParameters) -> Population:
    """Return an empty population with rows for the parents and their offspring."""
    rows = parameters.population + parameters.offspring
    counters = np.zeros(4, np.int64)
    counters[REPORTED] = NO_MAKESPAN
    return Population(
        p1=parameters.p1,
        p2=parameters.p2,
        p3=parameters.p3,
        copies=parameters.elite == "copies",
        genes=new_genes(size, rows),
        fitness=np.zeros(rows, np.int64),
        taken=np.zeros(rows, np.bool_),
        members=np.zeros(parameters.population, np.uint32),
        children=np.zeros(parameters.population, np.uint32),
        counters=counters,
    )


@inline
def can_add_child(context: Context, population: Population, pause: int) -> bool:
    """Return whether the next generation lacks a child, and the search may build one now."""
    return population.counters[FILLED] < len(population.children) and can_build(context, pause)


@inline
def blank_child(population: Population) -> Chromosome:
    """Return an unused chromosome, for an operator to fill before `add_child` is called."""
    while population.taken[population.counters[ROW]]:
        population.counters[ROW] += 1
    return row_of(population.genes, population.counters[ROW])


@inline
def add_child(population: Population, fitness: int) -> None:
    """Add the chromosome that `blank_child` returned to the next generation."""
    slot = population.counters[FILLED]
    row = population.counters[ROW]
    population.fitness[row] = fitness
    population.children[slot] = row
    population.counters[FILLED] = slot + 1
    population.counters[ROW] = row + 1


@step
def end_generation(population: Population) -> bool:
    """Section 3.4: make the children the members, sorted by fitness.

    If children are still missing, do nothing and return False. The sort is stable, so the best
    keeps its place until it is beaten.
    """
    members = population.members
    fitness = population.fitness
    counters = population.counters
    if counters[FILLED] < len(members):
        return False
    for row in range(len(population.taken)):
        population.taken[row] = False
    for slot in range(len(members)):
        row = population.children[slot]
        at = slot
        while at and fitness[members[at - 1]] > fitness[row]:
            members[at] = members[at - 1]
            at -= 1
        members[at] = row
        population.taken[row] = True
    counters[GENERATIONS] += 1
    counters[FILLED] = 0
    counters[ROW] = 0
    return True
