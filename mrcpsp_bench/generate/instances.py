"""Draw the instance of a trial, from seeds that depend only on the trial's place in a run."""

from functools import lru_cache
from itertools import repeat, starmap
from random import Random

import numpy as np

from mrcpsp_bench.generate.network import arc_count, draw_network
from mrcpsp_bench.model.arrays import FlatInstance, FlatNetwork, Integers
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import Measures
from mrcpsp_bench.model.seeds import derive_seed


def trial_seed(purpose: str, seed: int, n: int, c: float, network: int, trial: int) -> int:
    """Return a trial's seed for one purpose. C enters as its arc count, so 4 and 4.001 agree."""
    return derive_seed(seed, purpose, n, arc_count(n, c), network, trial)


def trial_instance(
    seed: int, n: int, c: float, network: int, trial: int, measures: Measures
) -> Instance:
    """Return the instance of one trial. Networks and trials count from 1."""
    return flat_trial_instance(seed, n, c, network, trial, measures).as_instance()


@lru_cache(maxsize=1)  # The readings of a trial share their instance.
def flat_trial_instance(
    seed: int, n: int, c: float, network: int, trial: int, measures: Measures
) -> FlatInstance:
    """Return the instance of one trial as arrays. Networks and trials count from 1."""
    own_seed = trial_seed("measures", seed, n, c, network, trial)
    return _draw_measures(_network(seed, n, c, network), measures, own_seed)


@lru_cache(maxsize=1)
def _network(seed: int, n: int, c: float, network: int) -> FlatNetwork:
    own_seed = trial_seed("network", seed, n, c, network, trial=0)
    return FlatNetwork(draw_network(n, arc_count(n, c), own_seed))


def _draw_measures(network: FlatNetwork, ranges: Measures, seed: int) -> FlatInstance:
    """Draw the modes, durations, demands and capacities for a network, as in section 4."""
    uniforms = starmap(Random(seed).random, repeat(()))

    def draws(low: int, high: int, count: int) -> Integers:
        scaled = np.fromiter(uniforms, np.float64, count) * float(high - low + 1)
        return scaled.astype(np.int64) + low

    first_mode = np.zeros(len(network.successors) + 1, np.int64)
    draws(ranges.modes_min, ranges.modes_max, len(network.successors)).cumsum(out=first_mode[1:])
    modes = first_mode.item(-1)
    duration = draws(ranges.duration_min, ranges.duration_max, modes)
    columns = draws(ranges.demand_min, ranges.demand_max, ranges.resources * modes)
    columns = columns.reshape(ranges.resources, modes)
    r1 = ranges.r1_min + next(uniforms) * (ranges.r1_max - ranges.r1_min)
    capacity = (r1 * columns.max(axis=1)).astype(np.int64)
    return FlatInstance(
        network=network,
        first_mode=first_mode,
        duration=duration,
        demand=columns.T.copy(),
        capacity=capacity,
    )
