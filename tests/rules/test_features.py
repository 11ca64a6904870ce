"""Every feature and the allowed choices, against their definitions."""

import random

import numpy as np
import pytest
from plain_rules import PartialSchedule, fixed_features, random_instance, usable_modes
from scipy.optimize import linprog

from mrcpsp_bench import Activity, Instance, Mode, Resource, ScheduleBuilder, verify

INSTANCES = [random_instance(seed) for seed in range(60)] + [random_instance(3, 70)]
OF_THE_STATE = ["start", "finish", "progress", "spare"]


def test_the_fixed_features_meet_their_definitions():
    builder = ScheduleBuilder(INSTANCES)
    names = [n for n in builder.feature_names if n not in (*OF_THE_STATE, "price", "impact")]
    values, planned = builder.features(names), builder.features("planned")[..., 0].argmax(2)
    for row, instance in enumerate(INSTANCES):
        expected = np.zeros(values.shape[1:])
        for a, slots in enumerate(fixed_features(instance, planned[row])):
            for slot in range(values.shape[2]):
                expected[a, slot] = [slots[min(slot, len(slots) - 1)][name] for name in names]
        np.testing.assert_allclose(values[row], expected, rtol=1e-12)


def test_the_prices_are_multipliers_of_the_least_sum_of_durations():
    """They are if they are linear in the consumption, and their bound meets the optimum."""
    checked = 0
    for instance in (random_instance(seed, 14, 1 + seed % 4) for seed in range(80)):
        modes, limits = usable_modes(instance), instance.budgets
        entries = [(a, slot, mode) for a, own in enumerate(modes) for slot, mode in enumerate(own)]
        scale = np.maximum(list(limits.values()), 1)
        costs = np.array([[mode.demands[k] for k in limits] for _, _, mode in entries]) / scale
        unit, allowed = (
            max(mode.duration for _, _, mode in entries) or 1,
            list(limits.values()) / scale,
        )
        durations = [mode.duration / unit for _, _, mode in entries]
        owners = np.equal.outer(range(14), [a for a, _, _ in entries])
        optimum = linprog(durations, costs.T, allowed, owners, np.ones(14)).fun
        x = ScheduleBuilder([instance]).features(["price", "duration + price"])[0] / unit
        prices = [x[a, slot, 0] for a, slot, _ in entries]
        rates = np.linalg.lstsq(costs, prices, rcond=None)[0]
        assert costs @ rates == pytest.approx(prices) and rates.min() > -1e-6
        assert x[..., 1].min(1).sum() - rates @ allowed == pytest.approx(optimum, abs=1e-6)
        checked += max(prices) > 0
    assert checked > 20


def test_a_mode_that_is_worse_in_every_way_has_more_impact_and_the_planned_one_has_none():
    x, compared = ScheduleBuilder(INSTANCES).features(["impact", "planned"]), 0
    assert np.isfinite(x).all() and not x[x[..., 1] == 1, 0].any()
    for row, instance in enumerate(INSTANCES):
        for a, modes in enumerate(usable_modes(instance)):
            needs = np.array([(mode.duration, *mode.demands) for mode in modes])
            for worse, better in np.argwhere((needs[:, None] >= needs).all(2)):
                assert x[row, a, worse, 0] >= x[row, a, better, 0] - 1e-9 * needs[worse, 0]
                compared += worse != better
    assert compared > 100


@pytest.mark.parametrize("guard", [True, False])
@pytest.mark.parametrize("scheme", ["serial", "parallel"])
def test_the_state_meets_its_definitions_along_random_choices(scheme, guard):
    instances = [instance for instance in INSTANCES if len(instance.activities) < 34][:36]
    builder, rng = ScheduleBuilder(instances, scheme, guard), random.Random(1)
    plain = list(map(PartialSchedule, instances))
    while not builder.done:
        x, allowed, choices = builder.features(OF_THE_STATE), builder.allowed, []
        assert not x[:, :, 0][~allowed[:, :, 0]][:, :2].any()
        for row, state in enumerate(plain):
            given = list(map(tuple, np.argwhere(allowed[row]).tolist()))
            possible = [(a, slot) for a in state.eligible() for slot in range(len(state.modes[a]))]
            possible = [choice for choice in possible if state.leaves_enough(*choice)]
            is_exact = len(state.instance.budgets) < 2 or not guard
            assert bool(given) == bool(possible)
            if scheme == "parallel" and given:
                state.now = min(
                    state.start(*choice) for choice in (possible if is_exact else given)
                )
                possible = [choice for choice in possible if state.start(*choice) == state.now]
            assert given == possible if is_exact else set(given) <= set(possible)
            for a, slot in given:
                start, progress = state.start(a, slot), len(state.placed) / len(state.modes)
                finish = start + state.modes[a][slot].duration
                assert x[row, a, slot].tolist() == [start, finish, progress, state.spare()]
            choices.append(rng.choice(given) if given else (-5, 99))
            if given:
                state.place(*choices[-1])
        builder.place(*zip(*choices, strict=True))
        for row in np.flatnonzero(~builder.failed):
            assert builder.makespans[row] == max(plain[row].finishes())
    assert builder.failed.any() != guard
    for state, schedule in zip(plain, builder.schedules(), strict=True):
        if len(state.placed) < len(state.modes):
            assert schedule is None
            continue
        assert verify(state.instance, schedule).valid
        expected = [(mode.id, start) for _, (mode, start) in sorted(state.placed.items())]
        assert [(placed.mode, placed.start) for placed in schedule.activities] == expected


def test_the_worst_start_meets_its_definition():
    instances = [instance for instance in INSTANCES if len(instance.activities) < 15]
    builder = ScheduleBuilder([*instances, random_instance(11, 35)], "parallel")
    plain = list(map(PartialSchedule, [*instances, random_instance(11, 35)]))
    rng = random.Random(1)
    put_off = 0
    while not builder.done:
        values = builder.features("worst_start")[..., 0]
        choices = []
        for row, state in enumerate(plain):
            state.now = int(builder.time[row])
            given = np.argwhere(builder.allowed[row]).tolist()
            for a, slot in rng.sample(given, min(len(given), 3)):
                assert values[row, a, slot] == state.worst_start(a, slot, given)
                put_off += values[row, a, slot] > state.now
            choices.append(rng.choice(given) if given else (0, 0))
            if given:
                state.place(*choices[-1])
        builder.place(*zip(*choices, strict=True))
    assert put_off > 50


def test_a_doubly_constrained_resource_counts_in_both_ways():
    modes = (Mode(1, 1, (3,)), Mode(2, 4, (1,)))
    instance = Instance([Activity(a, modes) for a in range(2)], [Resource("both", 3, 4)])
    builder = ScheduleBuilder([instance])
    assert builder.features(["work", "cost"])[0, 0].tolist() == [[1, 1.5], [4 / 3, 0.5]]
    assert builder.finish("lf", "duration").tolist() == [5]
