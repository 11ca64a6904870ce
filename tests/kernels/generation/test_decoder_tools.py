"""The decoder offers the baselines' operators, with the same results and the same counts."""

import pickle
import runpy

import numpy as np
import pytest
from hypothesis import given
from support import ROOT, instances

from mrcpsp_bench import Budget, Decoder, Placement, Schedule, generate_set, solve, verify
from mrcpsp_bench.kernels.generation.modes import measure_excess, repair_modes
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.project import pack_efficient
from mrcpsp_bench.kernels.search.context import UNLIMITED, new_context
from mrcpsp_bench.model.analysis.bounds import fitting_modes
from mrcpsp_bench.solvers.classics.passes import improving_pass
from mrcpsp_bench.solvers.classics.population import new_population

INSTANCE = generate_set(n=70, os=0.25, budgets=2, budget_rs=0.25, count=1)[0].instance


def drawn(mode_sets, rows):
    rng = np.random.default_rng(1)
    modes = np.column_stack([rng.choice(ids, rows) for ids in mode_sets])
    return rng.random(modes.shape).argsort(), modes


def check_justification(instance, direction):
    decoder = Decoder(instance, Budget(10**6))
    orders, modes = drawn(decoder.modes, 6)
    plain = Decoder(instance, Budget(10**6)).decode_many(orders, modes, direction=direction)
    unchanged = decoder.justify(orders, modes, direction=direction, change_modes=0)
    assert unchanged.finishes.tolist() == plain.finishes.tolist()
    assert decoder.result().schedules == 6
    built = decoder.justify(orders, modes, direction=direction)
    ids = [activity.id for activity in instance.activities]
    for row in range(6):
        assert (built.excess[row], built.makespans[row]) <= (
            plain.excess[row],
            plain.makespans[row],
        )
        fields = (ids, *(values[row].tolist() for values in (built.modes, *built[2:4])))
        schedule = Schedule(tuple(map(Placement, *fields)), built.makespans[row].item())
        assert len(verify(instance, schedule).violations) <= len(instance.budgets)
        assert verify(instance, schedule).valid == (built.excess[row] == 0)
    best = decoder.result().schedule
    assert best is None or verify(instance, best).valid
    assert (best is None) == built.excess.all()


@given(instances())
def test_justified_schedules_are_valid_and_no_worse_than_decoded_ones(instance):
    if all(fitting_modes(instance)):
        check_justification(instance, "forward")
        check_justification(instance, "backward")


def test_justification_with_more_activities_than_a_word_has_bits():
    check_justification(INSTANCE, "backward")


@pytest.mark.filterwarnings("ignore:overflow encountered")
def test_repair_and_a_pass_equal_the_baselines_own():
    """The baselines' steps run uncompiled here, on the packing that the baselines use."""
    decoder = Decoder(INSTANCE, Budget(100), seed=7)
    shortest = [ids[0] for ids in decoder.efficient_modes]
    repaired = decoder.repair(shortest)
    assert decoder.result().schedules == 0
    built = decoder.justify(INSTANCE.order, repaired, change_modes=0.5)

    packing = pack_efficient(INSTANCE)
    project = packing.project
    context = new_context(project, 7, UNLIMITED)._replace(profile=new_profile(project, True))
    population = new_population(project, 2)
    mode = population.mode[0]
    mode[:] = project.first_mode[:-1]
    population.sequence[0] = range(project.size)
    order = list(INSTANCE.order)

    repair_modes(context, mode, population.slack, project.size)
    assert [packing.modes[at].id for at in mode] == repaired[order].tolist() != shortest
    measure_excess(project, mode, population.slack)
    assert improving_pass(context, population, 0, False, 0.5) == built.makespans[0]
    assert [packing.modes[at].id for at in mode] == built.modes[0, order].tolist()
    assert decoder._search.placements == context.profile.placements[0] > 70


def test_repair_lowers_the_excess_and_leaves_feasible_rows_alone():
    decoder = Decoder(INSTANCE, Budget(1000))
    orders, modes = drawn(decoder.modes, 20)
    repaired = decoder.repair(modes)
    before, after = (decoder.decode_many(orders, each).excess for each in (modes, repaired))
    assert (after < before).all()
    feasible = repaired[after == 0]
    assert len(feasible)
    assert decoder.repair(feasible).tolist() == feasible.tolist()


@pytest.mark.parametrize("budget", [1, 2, 7, 50])
@pytest.mark.parametrize("own_budget", [True, False])
def test_justification_keeps_within_a_decoders_budget_and_a_runs(budget, own_budget):
    def solver(instance, budget, seed):
        decoder = Decoder(instance, budget if own_budget else Budget(10**6))
        orders, modes = drawn(decoder.efficient_modes, 3)
        while True:
            decoder.justify(orders, decoder.repair(modes), change_modes=[1, 1])

    result = solve(INSTANCE, solver, schedules=budget)
    assert result.status in ("feasible", "unknown")
    assert result.schedules == budget


def test_a_pickled_copy_draws_the_same_numbers():
    decoder = Decoder(INSTANCE, Budget(100), seed=3)
    _, modes = drawn(decoder.modes, 2)
    decoder.repair(modes)
    copy = pickle.loads(pickle.dumps(decoder))
    assert copy.repair(modes).tolist() == decoder.repair(modes).tolist()


def test_the_latest_finishes_and_the_bound():
    decoder = Decoder(INSTANCE, Budget(1))
    latest = decoder.latest_finishes
    shortest = [
        next(mode.duration for mode in activity.modes if mode.id == ids[0])
        for activity, ids in zip(INSTANCE.activities, decoder.efficient_modes, strict=True)
    ]
    for at, successors in enumerate(INSTANCE.successors):
        starts = [latest[later] - shortest[later] for later in successors]
        assert latest[at] == min(starts, default=latest.max())
    assert min(latest - shortest) == 0
    assert decoder.lower_bound == solve(INSTANCE, "hartmann-1998", schedules=1).lower_bound


@pytest.mark.parametrize("wrong", [-0.1, 2, "all", [], [[1]], [0] * 21, float("nan"), None])
def test_a_wrong_probability_is_refused(wrong):
    decoder = Decoder(INSTANCE, Budget(10))
    with pytest.raises(ValueError, match="change_modes must be a probability from 0 to 1"):
        decoder.justify(*drawn(decoder.modes, 1), change_modes=wrong)


def test_an_unknown_mode_is_refused_with_its_row():
    decoder = Decoder(INSTANCE, Budget(10))
    orders, modes = drawn(decoder.modes, 2)
    modes[1, 3] = 9
    for call in (lambda: decoder.repair(modes), lambda: decoder.justify(orders, modes)):
        with pytest.raises(ValueError, match=r"row 1: mode 9 is not among Decoder.modes\[3\]"):
            call()
    assert decoder.result().schedules == 0


def test_the_example_gains_by_the_tools():
    example = runpy.run_path(ROOT / "examples" / "equipped_ga.py")["solve"]
    keys = dict.fromkeys(["efficient", "latest", "repair", "justify"], False)
    plain = solve(INSTANCE, lambda *run: example(*run, **keys), schedules=2000)
    equipped = solve(INSTANCE, example, schedules=2000)
    assert equipped.schedules <= 2000
    assert equipped.makespan < (plain.makespan or np.inf)
