from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare
from support import EXAMPLE

from mrcpsp_bench import Budget, generate_instance, read_instance
from mrcpsp_bench.jit.marks import Caller, kernel
from mrcpsp_bench.kernels.project import pack
from mrcpsp_bench.kernels.rng import new_rng
from mrcpsp_bench.model.options.parameters import StocomParameters
from mrcpsp_bench.solvers.stocom import construction, solver

draw = Caller(kernel(construction.draw))
INSTANCE = read_instance(EXAMPLE)
PROJECT = pack(INSTANCE).project
# By hand, from Table 1: the horizon is 30.
LATEST_FINISH = [22, 22, 30, 26, 26, 30, 30]


def probabilities(eligible, variant, alpha, epsilon):
    durations = {(i, m.id): m.duration for i in eligible for m in INSTANCE.activities[i].modes}
    omega = {key: (max(durations.values()) - d + epsilon) ** alpha for key, d in durations.items()}
    if variant == 1:
        return {key: weight / sum(omega.values()) for key, weight in omega.items()}
    latest = max(LATEST_FINISH[i] for i in eligible)
    gamma = {i: (latest - LATEST_FINISH[i] + epsilon) ** alpha for i in eligible}
    return {
        (i, j): gamma[i] / sum(gamma.values()) * weight / (omega[i, 1] + omega[i, 2])
        for (i, j), weight in omega.items()
    }


@pytest.mark.parametrize("variant", [1, 2])
@pytest.mark.parametrize(("alpha", "epsilon"), [(2, 1), (0, 1), (0.5, 0.25), (3, 4)])
def test_draw_frequencies_match_equations_1_and_2(variant, alpha, epsilon):
    weights = construction.new_draw_weights(PROJECT, StocomParameters(alpha, epsilon, variant))
    rng, counts = new_rng(5), {(0, 1, 2): Counter(), (1, 3): Counter()}
    for _ in range(10_000):  # The sets alternate, so that a weight kept too long would show.
        for eligible, count in counts.items():
            slot, mode = draw(PROJECT, weights, rng, np.array(eligible, np.uint32), len(eligible))
            count[eligible[slot], mode - int(PROJECT.first_mode[eligible[slot]]) + 1] += 1
    for eligible, count in counts.items():
        expected = probabilities(eligible, variant, alpha, epsilon)
        observed = [count[key] for key in expected]
        assert chisquare(observed, [10_000 * p for p in expected.values()]).pvalue > 1e-4


@pytest.mark.parametrize("variant", [1, 2])
def test_a_huge_alpha_is_greedy_and_does_not_overflow(variant):
    result = solver.solve(INSTANCE, Budget(1), 1, StocomParameters(5000.0, 1.0, variant))
    assert [placement.mode for placement in result.schedule.activities] == [1, 1, 1, 2, 2, 1, 1]


@pytest.mark.parametrize("seed", range(5))
def test_the_parallel_scheme_never_leaves_a_startable_mode_waiting(seed):
    instance = generate_instance(25, 1.5, trial=seed + 1)
    result = solver.solve(instance, Budget(1), seed, StocomParameters(stocom_scheme="parallel"))
    placed = result.schedule.activities
    used = [a.modes[p.mode - 1].demands for a, p in zip(instance.activities, placed, strict=True)]
    for at, activity in enumerate(instance.activities):
        ready = max((placed[p].finish for p in instance.predecessors[at]), default=0)
        for time in range(ready, placed[at].start):
            running = [q for q, p in zip(used, placed, strict=True) if p.start <= time < p.finish]
            free = np.array(list(instance.capacities.values())) - np.sum(running, axis=0)
            assert not any((mode.demands <= free).all() for mode in activity.modes)
