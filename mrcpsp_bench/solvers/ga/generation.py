"""How the GA makes a generation (sections 3.3 and 3.6).

Both functions return False if the search must pause before the generation is whole. The next
call then continues it.
"""

from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.ga.chromosome import (
    Network,
    Workspace,
    evaluate,
    random_chromosome,
    row_of,
)
from mrcpsp_bench.solvers.ga.operators import crossover, draw_activities, mutate
from mrcpsp_bench.solvers.ga.population import (
    FILLED,
    Population,
    add_child,
    blank_child,
    can_add_child,
    end_generation,
)


@step
def first_generation(
    context: Context, network: Network, population: Population, work: Workspace, pause: int
) -> bool:
    """Section 3.3: make P random chromosomes."""
    while can_add_child(context, population, pause):
        child = blank_child(population)
        random_chromosome(context, network, child)
        add_child(population, evaluate(context, child, work))
    return end_generation(population)


@step
def next_generation(
    context: Context, network: Network, population: Population, work: Workspace, pause: int
) -> bool:
    """Section 3.6: keep P1 elite, then make P2 crossovers, P3 mutations and P4 at random."""
    project = context.project
    rng = context.rng
    genes = population.genes
    _keep_elite(population)
    while can_add_child(context, population, pause):
        child = blank_child(population)
        slot = population.counters[FILLED]
        if slot < population.p1 + population.p2:
            best = row_of(genes, population.members[0])
            mate = row_of(genes, draw_mate(population, rng))
            junction = network.junctions[below(rng, len(network.junctions))]
            crossover(project, best, mate, junction, child, work)
        elif slot < population.p1 + population.p2 + population.p3:
            parent = row_of(genes, population.members[below(rng, len(population.members))])
            count = draw_activities(rng, work.shuffled)
            mutate(project, rng, parent, work.shuffled[:count], child)
        else:
            random_chromosome(context, network, child)
        add_child(population, evaluate(context, child, work))
    return end_generation(population)


@inline
def _keep_elite(population: Population) -> None:
    """Section 3.6 (1): fill the first P1 slots of the next generation, unless that is done."""
    for slot in range(population.counters[FILLED], population.p1):
        population.children[slot] = population.members[0 if population.copies else slot]
    population.counters[FILLED] = max(population.counters[FILLED], population.p1)


@inline
def draw_mate(population: Population, rng: Array) -> int:
    """Section 3.5 (1): draw the row of a member that is longer than the best, else of any other."""
    members = population.members
    fitness = population.fitness
    first = 1
    while first < len(members) and fitness[members[first]] == fitness[members[0]]:
        first += 1
    if first == len(members):
        first = min(1, len(members) - 1)
    return members[first + below(rng, len(members) - first)]
