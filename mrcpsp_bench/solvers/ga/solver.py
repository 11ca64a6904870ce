"""The GA as a solver."""

from mrcpsp_bench.jit.marks import lean_kernel
from mrcpsp_bench.kernels.project import Packing, Project, pack
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import GaParameters
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.ga.chromosome import Network, Scratch, describe_network, new_scratch
from mrcpsp_bench.solvers.ga.generation import (
    BEST,
    GENERATIONS,
    Population,
    first_generation,
    new_population,
    next_generation,
)

_PAPER = GaParameters()


def solve(
    instance: Instance,
    budget: Budget,
    seed: int,
    parameters: GaParameters = _PAPER,
    stop_below: int = 0,
) -> Result:
    """Evolve until the budget is spent or a generation beats `stop_below` (section 4).

    The trace has an entry at the end of each generation that held a new best.
    """
    network = describe_network(instance.predecessors, instance.order)
    return search_for(pack(instance), network, budget, seed, parameters, stop_below).result()


def search_for(
    packing: Packing | Project,
    network: Network,
    budget: Budget,
    seed: int,
    parameters: GaParameters,
    stop_below: int,
) -> Search:
    """The finished search."""
    search = Search(packing, budget, seed)
    size = search.context.project.size
    state = network, new_population(size, parameters), new_scratch(size)
    search.restart_clock(_evolve, *state)
    search.pursue(_evolve, *state, stop_below=stop_below)
    return search


@lean_kernel
def _evolve(
    context: Context, network: Network, population: Population, scratch: Scratch, pause: int
) -> bool:
    """Up to the end of a generation with a new best; False if it pauses before that."""
    progress, best = population.progress, context.best.makespan
    while True:
        if progress[GENERATIONS]:
            is_whole = next_generation(context, network, population, scratch, pause)
        else:
            is_whole = first_generation(context, network, population, scratch, pause)
        if not is_whole:
            return False
        if best[0] < progress[BEST]:
            progress[BEST] = best[0]
            return True
