import numpy as np
import pytest
from hypothesis import given, settings
from support import DATA, brute_force, instances, needs_data

from mrcpsp_bench import Activity, Budget, Instance, Mode, Resource, read_set, solve
from mrcpsp_bench.jit.marks import kernel
from mrcpsp_bench.kernels.project import pack_efficient
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.solvers.hybrid import tuning as hybrid
from mrcpsp_bench.solvers.hybrid.state import new_state
from mrcpsp_bench.solvers.niche import admission, breeding, evolution, solver
from mrcpsp_bench.solvers.niche.state import VACANT, Tuning, new_niche

# Steps that are called from Python wrap around in the random generator, as machine code does.
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def crowded(size, seed=1):
    """A single-mode project without arcs, whose optimum lies above the simple bounds."""
    rng = np.random.default_rng(seed)
    activities = [
        Activity(at, (Mode(1, int(rng.integers(1, 10)), tuple(rng.integers(1, 8, 2).tolist())),))
        for at in range(size)
    ]
    return Instance(activities, (Resource("A", capacity=9), Resource("B", capacity=9)))


def started(instance, members, schedules=1000, **changes):
    budget = Budget(schedules)
    packing = pack_efficient(instance)
    pricing = new_state(packing.project, instance, hybrid.Tuning(), budget)
    niche = new_niche(packing.project, members, Tuning(**changes), pricing)
    return Search(packing, budget, 1), niche


@kernel
def distance(niche, one, other):
    return admission.distance(niche, one, other)


def test_the_distance_adds_the_differences_of_all_starts():
    _, niche = started(crowded(300), 3)
    niche.starts[:, :300] = np.random.default_rng(1).integers(0, 256, (7, 300))
    expected = np.abs(niche.starts[1].astype(int) - niche.starts[4]).sum()
    assert distance(niche, 1, 4) == admission.distance(niche, 4, 1) == expected


@pytest.mark.parametrize(
    ("makespan", "start", "scores"),
    [
        (52, 1, [50, 55, 56, 60]),  # A better member is near.
        (50, 1, [50, 55, 56, 60]),  # It replaces its equal.
        (49, 1, [49, 55, 56, 60]),
        (58, 40, [50, 55, 56, 58]),  # Nobody is near, so the worst gives way.
        (54, 21, [50, VACANT, 54, 60]),  # It drives out both that are near.
    ],
)
def test_a_child_enters_unless_a_better_member_is_near(makespan, start, scores):
    search, niche = started(crowded(2), 4)
    population = niche.population
    population.score[:4] = 50, 55, 56, 60
    niche.starts[:4, 0] = 0, 20, 22, 30
    niche.worst[0] = 3
    population.score[-1] = makespan
    population.finish[:2] = makespan - start, makespan
    admission.admit(search.context, niche, 3.0)
    assert population.score[:4].tolist() == scores
    assert population.score[niche.worst[0]] == max(scores)
    assert (start in niche.starts[:4, 0]) == (makespan != 52)


def test_a_child_is_its_mother_with_a_stretch_in_its_fathers_order():
    search, niche = started(crowded(40), 2, mutation=0.0)
    sequence = niche.population.sequence
    sequence[1] = sequence[0][::-1]
    for _ in range(20):
        breeding.breed(search.context, niche)
        child = sequence[-1]
        first, *_, last = min((np.flatnonzero(child != parent) for parent in sequence[:2]), key=len)
        mother = sequence[0] if child[first] > child[last] else sequence[1]
        assert 10 <= last + 1 - first <= 30
        assert child[first : last + 1].tolist() == mother[first : last + 1][::-1].tolist()


def test_the_members_end_closer_than_they_were_half_way():
    search, niche = started(crowded(60), 10, schedules=4000)
    nearest = {}
    while not search.spent:
        search.advance(evolution.evolve, niche, 0.0)
        rows = np.flatnonzero(niche.population.score[:10] < VACANT).tolist()
        apart = [distance(niche, one, other) for one in rows for other in rows if one < other]
        nearest[search.schedules <= 2000] = min(apart, default=0)
    assert nearest[True] >= niche.tuning.radius * niche.spread[0] / 2 > nearest[False]


@pytest.mark.parametrize("schedules", [1, 2, 77, 1500])
def test_a_single_mode_run_makes_as_many_whole_passes_as_its_budget(schedules):
    search, niche = started(crowded(60), 5, schedules)
    while not search.spent:
        search.advance(evolution.evolve, niche, 0.0)
        assert search.placements % 60 == 0
    assert search.placements == 60 * schedules
    assert solve(crowded(60), "niche", schedules=schedules).schedules == schedules


@settings(max_examples=60)
@given(instances(most=4))
def test_it_agrees_with_brute_force(instance):
    assert solve(instance, "niche", schedules=2000).makespan == brute_force(instance)


def test_the_population_follows_the_root_of_the_budget_up_to_a_limit_on_memory():
    assert solver.population_size(crowded(120), Budget(1)) == 3
    assert solver.population_size(crowded(120), Budget(40_000)) == 50
    assert solver.population_size(crowded(120), Budget(None, 36_000)) == 2000
    assert solver.population_size(crowded(20_000), Budget(None, 36_000)) == 200


@needs_data
def test_it_is_well_ahead_of_hartmann_on_j120():
    items = read_set(f"{DATA / 'archives' / 'j120.sm.zip'}:test")[::12]
    ours, theirs = (
        sum(solve(item.instance, name, schedules=2000).makespan for item in items)
        for name in ("niche", "hartmann-1998")
    )
    assert ours < 0.98 * theirs
