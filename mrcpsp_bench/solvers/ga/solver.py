"""Run the GA until its budget is spent or it beats a given makespan (section 4)."""

from typing import Any

from mrcpsp_bench.jit.marks import lean_kernel
from mrcpsp_bench.kernels.project import Packing, Project, pack
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import GaParameters
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.ga.chromosome import Network, Workspace, describe_network, new_workspace
from mrcpsp_bench.solvers.ga.generation import first_generation, next_generation
from mrcpsp_bench.solvers.ga.population import GENERATIONS, REPORTED, Population, new_population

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
    search, arguments = set_up(
        pack(instance), network, budget=budget, seed=seed, parameters=parameters
    )
    search.run(*arguments, stop_below=stop_below)
    return search.result()


def set_up(
    packing: Packing | Project,
    network: Network,
    *,
    budget: Budget,
    seed: int,
    parameters: GaParameters,
) -> tuple[Search, tuple[Any, ...]]:
    """Return a search by the GA on a packed project, and the arguments for its `run`."""
    search = Search(packing, budget, seed)
    size = search.context.project.size
    arguments = (_evolve, network, new_population(size, parameters), new_workspace(size))
    search.prepare(*arguments)
    return search, arguments


@lean_kernel
def _evolve(
    context: Context, network: Network, population: Population, work: Workspace, pause: int
) -> bool:
    """Make generations until one holds a new best. Return False if it pauses before that."""
    counters = population.counters
    best = context.best.makespan
    while True:
        if counters[GENERATIONS]:
            is_whole = next_generation(context, network, population, work, pause)
        else:
            is_whole = first_generation(context, network, population, work, pause)
        if not is_whole:
            return False
        if best[0] < counters[REPORTED]:
            counters[REPORTED] = best[0]
            return True
