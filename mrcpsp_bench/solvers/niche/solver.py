"""Run `niche`: size its populations, find first modes, and evolve until the budget is spent."""

import math
from dataclasses import replace

from mrcpsp_bench.kernels.project import pack_efficient
from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.classics.population import expected_schedules
from mrcpsp_bench.solvers.hybrid import tuning as hybrid
from mrcpsp_bench.solvers.hybrid.initial_population import add_member
from mrcpsp_bench.solvers.hybrid.solver import clock_progress, populate
from mrcpsp_bench.solvers.hybrid.state import MEMBERS, new_state
from mrcpsp_bench.solvers.niche.evolution import evolve
from mrcpsp_bench.solvers.niche.state import Tuning, new_niche

_TUNED = Tuning()
_FEWEST_MEMBERS = 3
_MOST_MEMBERS = 2000
# Members times activities. Both populations together then take about 70 MB.
_MOST_ENTRIES = 4_000_000


def solve(instance: Instance, budget: Budget, seed: int, tuning: Tuning = _TUNED) -> Result:
    """Search until the budget is spent or the lower bound is reached."""
    began = thread_clock()()
    packing = pack_efficient(instance)
    search = Search(packing, budget, seed, began)
    pricing = new_state(packing.project, instance, hybrid.Tuning(), budget)
    members = population_size(instance, budget, tuning)
    niche = new_niche(packing.project, members, tuning, pricing)
    search.prepare(add_member, pricing)
    search.prepare(evolve, niche, 0.0)
    if niche.has_modes:
        conflict = populate(search, pricing, instance, budget)
        if conflict:
            return replace(search.result(), status="infeasible", reason=conflict)
        if pricing.counters[MEMBERS] == 0:
            return search.result()
        niche.population.mode[:] = pricing.members.mode[0]  # Vacant rows breed too.
    else:
        search.advance(evolve, niche, 0.0)  # Even the shortest time budget gets a first pass.
    while not search.spent and search.makespan > pricing.lower_bound:
        search.advance(evolve, niche, clock_progress(search, budget))
    return search.result()


def population_size(instance: Instance, budget: Budget, tuning: Tuning = _TUNED) -> int:
    """Return the number of members in each population, which grows with the budget."""
    members = int(tuning.members * math.sqrt(expected_schedules(instance, budget)))
    most = min(_MOST_MEMBERS, _MOST_ENTRIES // len(instance.activities))
    return max(_FEWEST_MEMBERS, min(members, most))
