"""The paper's instances: measures drawn on a network, each named by its place in a run."""

from functools import lru_cache
from itertools import islice, repeat
from math import floor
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
    return _draw_measures(successors, measures, trial_seed("measures", seed, n, c, network, trial))


@lru_cache(maxsize=1)
def _network(seed: int, n: int, c: float, network: int) -> Arcs:
    """The successors of activities 1 to N."""
    arcs = draw_network(n, arc_count(n, c), trial_seed("network", seed, n, c, network, 0))
    return tuple(tuple(later + 1 for later in heads) for heads in arcs)


def _draw_measures(successors: Arcs, ranges: Measures, seed: int) -> Instance:
    """Modes, durations, demands and capacities as in section 4."""
    uniform = Random(seed).random

    def draws(low: int, high: int, count: int) -> list[int]:
        width = float(high - low + 1)
        return [low + floor(uniform() * width) for _ in repeat(None, count)]

    counts = draws(ranges.modes_min, ranges.modes_max, len(successors))
    numbers = [number for count in counts for number in range(1, count + 1)]
    durations = draws(ranges.duration_min, ranges.duration_max, len(numbers))
    columns = [
        draws(ranges.demand_min, ranges.demand_max, len(numbers)) for _ in range(ranges.resources)
    ]
    r1 = ranges.r1_min + uniform() * (ranges.r1_max - ranges.r1_min)
    modes = map(Mode, numbers, durations, zip(*columns, strict=True) if columns else repeat(()))
    mode_sets = [tuple(islice(modes, count)) for count in counts]
    activities = map(Activity, range(1, len(counts) + 1), mode_sets, successors)
    resources = [Resource(f"R{k}", int(r1 * max(column))) for k, column in enumerate(columns, 1)]
    return Instance(tuple(activities), tuple(resources))
