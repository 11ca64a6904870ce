"""The paper's instances: measures drawn on a network, each named by its place in a run."""

from functools import lru_cache
from random import Random

from mrcpsp_bench.generate.network import arc_count, draw_network
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.parameters import Measures
from mrcpsp_bench.model.precedence import Arcs
from mrcpsp_bench.model.seeds import derive_seed


def trial_seed(purpose: str, seed: int, n: int, c: float, network: int, trial: int) -> int:
    """One of a trial's seeds. C enters as its arc count, so 4 and 4.001 name one cell."""
    return derive_seed(seed, purpose, n, arc_count(n, c), network, trial)


@lru_cache(maxsize=1)
def trial_instance(
    seed: int, n: int, c: float, network: int, trial: int, measures: Measures
) -> Instance:
    """The instance of one trial; networks and trials count from 1."""
    successors = _network(seed, n, c, network)
    return draw_measures(successors, measures, trial_seed("measures", seed, n, c, network, trial))


@lru_cache(maxsize=1)
def _network(seed: int, n: int, c: float, network: int) -> Arcs:
    return draw_network(n, arc_count(n, c), trial_seed("network", seed, n, c, network, 0))


def draw_measures(successors: Arcs, ranges: Measures, seed: int) -> Instance:
    """Modes, durations, demands and capacities as in section 4."""
    uniform = Random(seed).random

    def draws(low: int, high: int, count: int) -> list[int]:
        width = high - low + 1
        return [low + int(uniform() * width) for _ in range(count)]

    counts = draws(ranges.modes_min, ranges.modes_max, len(successors))
    total = sum(counts)
    durations = iter(draws(ranges.duration_min, ranges.duration_max, total))
    columns = [draws(ranges.demand_min, ranges.demand_max, total) for _ in range(ranges.resources)]
    demands = zip(*columns, strict=True)
    r1 = ranges.r1_min + uniform() * (ranges.r1_max - ranges.r1_min)
    activities = [
        Activity(
            number,
            tuple([Mode(j, next(durations), next(demands, ())) for j in range(1, count + 1)]),
            tuple([later + 1 for later in heads]),
        )
        for number, (count, heads) in enumerate(zip(counts, successors, strict=True), 1)
    ]
    resources = [Resource(f"R{k}", int(r1 * max(column))) for k, column in enumerate(columns, 1)]
    return Instance(tuple(activities), tuple(resources))
