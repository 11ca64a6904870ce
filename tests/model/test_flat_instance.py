"""A trial works on arrays. It must agree with the objects that everything else works on."""

from collections import Counter
from random import Random

import numpy as np
import pytest

from mrcpsp_bench import Placement, Schedule, solve, verify
from mrcpsp_bench.generate.instances import flat_trial_instance
from mrcpsp_bench.kernels.project import pack, pack_flat
from mrcpsp_bench.model.checking.flat_verifier import broken_rule
from mrcpsp_bench.model.options.parameters import Measures

MEASURES = [
    Measures(),
    Measures(duration_min=0, duration_max=2, r1_min=1, r1_max=1.5),
    Measures(duration_min=0, duration_max=0),
    Measures(modes_min=1, modes_max=1, resources=0),
    Measures(duration_max=10**12, demand_max=10**9, resources=1, r1_max=1.6),
]


@pytest.mark.parametrize("measures", MEASURES)
def test_arrays_and_objects_are_packed_alike(measures):
    flat = flat_trial_instance(1, 25, 2.0, 1, 1, measures)
    np.testing.assert_equal(tuple(pack_flat(flat)), tuple(pack(flat.as_instance()).project))


def test_both_verifiers_name_the_same_rule():
    rng, seen = Random(1), Counter()
    for measures in MEASURES:
        flat = flat_trial_instance(1, 12, 1.2, 1, 1, measures)
        instance = flat.as_instance()
        valid = solve(instance, "random", schedules=5).schedule.activities
        for _ in range(300):
            at, rows = rng.randrange(12), [[p.mode, p.finish] for p in valid]
            rows[at][rng.randrange(2)] += rng.choice([-2, -1, 0, 1, 3])
            numbers, finishes = np.array(rows).T
            modes = flat.first_mode[:-1] + numbers - 1
            starts = (finishes - flat.duration.take(modes, mode="clip")).tolist()
            makespan = int(finishes.max()) + (rng.random() < 0.05)
            placements = map(Placement, range(1, 13), numbers.tolist(), starts)
            violations = verify(instance, Schedule(tuple(placements), makespan)).violations
            rule = broken_rule(flat, modes, finishes, makespan)
            assert rule == (violations[0].kind if violations else "")
            seen[rule] += 1
    assert seen.keys() == {"", "mode", "start", "precedence", "capacity", "makespan"}
    assert broken_rule(flat, modes[1:], finishes[1:], makespan) == "missing"
