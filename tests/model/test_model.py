import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from support import EXAMPLE, INPUTS, brute_force, instances

from mrcpsp_bench import (
    Activity,
    Budget,
    InputError,
    Instance,
    Mode,
    Placement,
    Resource,
    Schedule,
    generate_instance,
    read_instance,
    verify,
)
from mrcpsp_bench.model.analysis.bounds import bounds, budgets_conflict
from mrcpsp_bench.model.analysis.reduction import efficient_modes

CLEAN = read_instance(INPUTS / "clean.mm")
GOOD = {1: (1, 0), 2: (1, 0), 3: (2, 0), 4: (2, 2), 5: (2, 4), 6: (1, 8)}
ONE = (Mode(1, 1, (1,)),)
R = (Resource("R", 1),)


def schedule(changes, makespan=None):
    rows = GOOD | changes
    return Schedule(tuple(Placement(name, *row) for name, row in rows.items() if row), makespan)


def test_a_valid_schedule_gets_its_makespan():
    verdict = verify(CLEAN, schedule({}))
    assert (verdict.violations, verdict.makespan) == ((), 8)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({3: None}, ("missing", (3,), None, None)),
        ({9: (1, 0)}, ("unknown", (9,), None, None)),
        ({3: (3, 0)}, ("mode", (3,), None, None)),
        ({1: (1, -1)}, ("start", (1,), None, -1)),
        ({6: (1, 8.5)}, ("start", (6,), None, None)),
        ({2: (1, 0, 3)}, ("finish", (2,), None, 2)),
        ({5: (2, 3)}, ("precedence", (3, 5), None, 3)),
        ({4: (2, 1)}, ("capacity", (2, 3, 4), "R1", 1)),
        ({5: (1, 4)}, ("budget", (2, 3, 4, 5), "N1", None)),
    ],
)
def test_each_rule_is_reported_with_its_activities_resource_and_time(changes, expected):
    found = [(v.kind, *v[2:]) for v in verify(CLEAN, schedule(changes)).violations]
    assert [v for v in found if v[2] != "R2"] == [expected]


def test_a_false_makespan_and_a_repeated_activity_are_violations():
    twice = Schedule((*schedule({}).activities, Placement(2, 1, 0)), 7)
    assert [v.kind for v in verify(CLEAN, twice).violations] == ["duplicate", "makespan"]


@pytest.mark.parametrize(
    ("activities", "resources", "cause"),
    [
        ((), R, "no activities"),
        ((Activity(1, ()),), R, "0 modes"),
        ((Activity(1, ONE), Activity("1", ONE)), R, "listed twice"),
        ((Activity(1, ONE + ONE),), R, "mode 1: it is listed twice"),
        ((Activity(1, ONE, (1,)),), R, "cycle: 1 -> 1"),
        ((Activity(1, ONE, (2,)),), R, "unknown successor 2"),
        ((Activity(1, (Mode(1, -1, (1,)),)),), R, "duration must be"),
        ((Activity(1, (Mode(1, 1, (1.5,)),)),), R, "demand must be"),
        ((Activity(1, (Mode(1, 1, (10**13,)),)),), R, "demand must be"),
        ((Activity(1, (Mode(1, True, (1,)),)),), R, "duration must be"),
        ((Activity(1, (Mode(1, 1, 1),)),), R, "must be lists or tuples"),
        ((Activity("a", ONE, "b"), Activity("b", ONE)), R, "must be lists or tuples"),
        ((Activity(1, ONE),), (), "1 demands for 0 resources"),
        ((Activity(1, ONE),), (Resource("R"),), "capacity, a budget or both"),
    ],
)
def test_an_invalid_instance_is_refused(activities, resources, cause):
    with pytest.raises(InputError, match=cause):
        Instance(activities, resources)


@pytest.mark.parametrize("number", [int, np.int64, np.uint8, np.float64])
@pytest.mark.parametrize("many", [tuple, list, np.array])
def test_lists_and_numpy_numbers_become_plain_ones(number, many):
    def numbers(values):
        return many([number(value) for value in values])

    activities = [
        Activity(
            number(name), [Mode(*map(number, m[:2]), numbers(m[2])) for m in modes], numbers(later)
        )
        for name, modes, later in CLEAN.activities
    ]
    resources = [
        Resource(np.str_(name), *[limit and number(limit) for limit in limits])
        for name, *limits in CLEAN.resources
    ]
    instance = Instance(activities, resources)
    assert pickle.loads(pickle.dumps(instance)) == CLEAN
    assert json.dumps([instance.activities, instance.resources]) == json.dumps(
        [CLEAN.activities, CLEAN.resources]
    )
    assert repr(instance) == repr(CLEAN)


@pytest.mark.parametrize(
    "activity",
    [
        Activity(np.int64(1), ONE, (2,)),
        Activity(1, list(ONE), (2,)),
        Activity(1, ONE, [2]),
        Activity(1, ONE, (np.int64(2),)),
        Activity(1, (Mode(1, 1, [1]),), (2,)),
        Activity(1, ((1, 1, (1,)),), (2,)),
    ],
)
def test_a_single_odd_value_is_found(activity):
    first = Instance((activity, Activity(2, ONE)), R).activities[0]
    assert repr(first) == repr(Activity(1, ONE, (2,)))
    assert {type(first.id), type(first.successors[0])} == {int}


def test_schedules_budgets_and_settings_take_numpy_numbers():
    rows = np.array([(name, *row) for name, row in GOOD.items()])
    given = Schedule([Placement(*row) for row in rows], np.int32(8))
    assert verify(CLEAN, given).valid
    assert json.dumps(vars(given)) == json.dumps(vars(schedule({}, 8)))
    budget = Budget(np.int64(5), np.float32(0.5))
    assert json.dumps(vars(budget)) == '{"schedules": 5, "seconds": 0.5}'
    values = {"seed": 3, "trial": 2, "duration_max": 12}
    as_numpy = {key: np.int64(value) for key, value in values.items()}
    assert generate_instance(np.int64(9), np.float32(2), **as_numpy) == generate_instance(
        9, 2, **values
    )


def test_a_mode_name_needs_its_mode():
    with pytest.raises(InputError, match=r"mode_names: \(1, 2\)"):
        Instance((Activity(1, ONE),), R, {(1, 2): "fast"})


def test_the_example_has_a_critical_path_of_11():
    assert bounds(read_instance(EXAMPLE))[:3] == (11, 30, 11)


def test_budgets_that_conflict_only_together_are_proved_to():
    modes = (Mode(1, 1, (2, 0)), Mode(2, 1, (0, 2)))
    activities = tuple(Activity(number, modes) for number in range(3))

    def with_budgets(first, second):
        return Instance(activities, (Resource("A", budget=first), Resource("B", budget=second)))

    assert bounds(with_budgets(3, 3)).lower == 1
    assert "A, B together" in budgets_conflict(with_budgets(3, 3))
    assert budgets_conflict(with_budgets(4, 3)) is None


@settings(max_examples=80)
@given(instances(most=4))
def test_bounds_proofs_and_reductions_agree_with_brute_force(instance):
    optimum, known = brute_force(instance), bounds(instance)
    assert (known.lower is None or bool(budgets_conflict(instance))) == (optimum is None)
    if optimum is not None:
        assert known.critical_path <= known.lower <= optimum <= known.horizon
        modes, _ = efficient_modes(instance)
        kept = [a._replace(modes=tuple(m)) for a, m in zip(instance.activities, modes, strict=True)]
        assert brute_force(Instance(tuple(kept), instance.resources)) == optimum
