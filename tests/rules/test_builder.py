import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from functools import partial

import numpy as np
import pytest
from plain_rules import choose, random_instance
from support import EXAMPLE, HOUSE, INPUTS

from mrcpsp_bench import (
    Activity,
    Budget,
    BudgetSpent,
    Decoder,
    InputError,
    Instance,
    Mode,
    Resource,
    ScheduleBuilder,
    generate_instance,
    read_instance,
    solve,
    verify,
)

INSTANCES = [random_instance(seed) for seed in range(100, 160)] + [random_instance(4, 130)]
RULES = [
    ("ls", "duration"),
    ("0", "0"),
    ("-tail - duration", "-planned"),
    ("ls - work / 2", "duration + price"),
    ("lf * progress - successors", "cost * spare - work"),
    ("mts", "finish + price"),
    ("start", "work"),
    ("ls + work", "finish - spare * cost"),
    ("ls + finish", "ls + finish"),
    ("log(duration - 2) * 1e308 * es", "sqrt(work - 1) - 1 / cost"),
]


@pytest.fixture(scope="module", params=["serial", "parallel"])
def batch(request):
    return ScheduleBuilder(INSTANCES, request.param), request.param


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_steps_rollouts_and_the_solver_give_the_schedules_of_finish(batch, rule):
    builder, scheme = batch
    builder.reset()
    makespans, schedules = builder.finish(*rule), builder.schedules()
    assert [verify(*pair).makespan for pair in zip(INSTANCES, schedules, strict=True)] == [
        *makespans
    ]
    assert all(verify(*pair).valid for pair in zip(INSTANCES, schedules, strict=True))
    builder.reset()
    for turn in range(130):
        if turn in (1, 7):
            rollout = builder.copy()
            rollout.finish(*rule)
            assert rollout.schedules() == schedules
        builder.place(*choose(builder, *rule))
    assert builder.done and not builder.allowed.any() and builder.schedules() == schedules
    text = "rule,priority={},mode={},scheme={}".format(*rule, scheme)
    assert [solve(instance, text).schedule for instance in INSTANCES[-4:]] == schedules[-4:]


def test_a_pass_that_pauses_goes_on_where_it_stopped():
    instance = generate_instance(1200, 1.2)
    rule = "ls + finish" + " + progress * 0" * 60, "finish"
    builder = ScheduleBuilder([instance, INSTANCES[0], instance])
    slow, quick = builder.copy(), builder.copy()
    slow.finish(*rule), quick.finish("ls + finish", "finish")
    assert slow.schedules() == quick.schedules()


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda given: pickle.loads(pickle.dumps(given))]
)
def test_a_copy_goes_on_by_itself(batch, duplicate):
    builder, _ = batch
    builder.reset()
    builder.place(*choose(builder, "-finish", "cost"))
    before, twin = builder.makespans, duplicate(builder)
    twin.finish("lf", "finish")
    assert twin.done and not builder.done and (builder.makespans == before).all()
    assert builder.schedules()[-1] is None
    builder.finish("lf", "finish")
    assert builder.schedules() == twin.schedules()


def test_copies_work_side_by_side_in_threads(batch):
    builder, _ = batch
    builder.reset()

    def rollout(rule):
        return builder.copy().finish(*rule).tolist()

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(rollout, RULES * 3)) == list(map(rollout, RULES)) * 3


def three_rows(scheme):
    limit = 5 if scheme == "serial" else 15
    modes = (Mode(1, 2, (2, 5)), Mode(2, 4, (1, 0)))
    activities = [Activity("a", modes, ("c",)), Activity("b", modes), Activity("c", modes)]
    instance = Instance(activities, [Resource("R", 3), Resource("N", budget=limit)])
    builder = ScheduleBuilder([instance] * 3, scheme)
    builder.place([0, 0, 0], [0, 0, 0])
    return builder


@pytest.mark.parametrize(
    ("scheme", "activities", "slots", "message"),
    [
        ("serial", [1, 1, 0], [1, 1, 1], r"row 2: activity 0 \(id a\) is already placed"),
        ("serial", [1, 3, 1], [1, 1, 1], "row 1: activity 3 is not a position from 0 to 2"),
        ("serial", [1, -1, 1], [1, 1, 1], "row 1: activity -1 is not a position"),
        ("serial", [1, 1, 1], [1, 2, 1], "row 1: .* has no slot 2"),
        ("serial", [1, 1, 1], [1, 1, -1], "row 2: .* has no slot -1"),
        ("serial", [1, 1, 1], [1, 0, 1], "row 1: .* too little of a non-renewable"),
        ("parallel", [1, 2, 1], [1, 1, 1], "row 1: .* a predecessor that has not finished"),
        (
            "parallel",
            [1, 1, 1],
            [1, 1, 0],
            "row 2: .* cannot start in slot 0 at the current time, 0",
        ),
        ("serial", [1, 1.5, 1], [1, 1, 1], "row 1: activities must hold whole numbers, not 1.5"),
        ("serial", [1, 1, 1], [1, None, 1], "row 1: slots must hold whole numbers"),
        ("serial", [1, 1, 2**70], [1, 1, 1], "row 2: activities must hold whole numbers"),
        ("serial", [1, [1, 2], 1], [1, 1, 1], "row 1: activities must hold whole numbers"),
        ("serial", [1, 1], [1, 1], r"the shape \(3,\).* row 2 has none"),
        ("serial", [1, 1, 1], [1] * 4, "slots needs .* there is no row 3"),
        ("serial", [[1]] * 3, [1, 1, 1], "row 0 has an array"),
    ],
)
def test_a_wrong_choice_names_its_row_and_changes_nothing(scheme, activities, slots, message):
    builder = three_rows(scheme)
    before = builder.allowed, builder.features(["finish", "progress"])
    with pytest.raises(InputError, match=message):
        builder.place(activities, slots)
    np.testing.assert_equal((builder.allowed, builder.features(["finish", "progress"])), before)
    builder.place([1.0, 1.0, 1.0], np.ones(3, np.uint8))


def two_limits(size, first, second):
    modes = (Mode(1, 1, (2, 0)), Mode(2, 2, (0, 2)))
    resources = [Resource("A", budget=first), Resource("B", budget=second)]
    return Instance([Activity(a, modes) for a in range(size)], resources)


def test_wrong_arguments_are_refused():
    good = read_instance(EXAMPLE)
    for arguments, message in [
        (([],), "at least one"),
        ((good,), "a list of instances"),
        (([good, "x.mm"],), "row 1 must be an Instance, not str"),
        (([good], "both"), "scheme must be"),
        (([good, read_instance(INPUTS / "no-mode-fits.mm")],), "row 1 .* no mode of activity 1"),
        (([good, read_instance(INPUTS / "budget-too-small.mm")],), "row 1 .* needs at least"),
        (([good, good, two_limits(3, 3, 3)],), "row 2 .* limits of A, B together"),
    ]:
        with pytest.raises(InputError, match=message):
            ScheduleBuilder(*arguments)


def test_a_solver_is_charged_for_each_start_that_is_computed():
    instance = two_limits(4, 8, 8)  # Four activities with two modes, whose starts never move.

    def count(work):
        def solver(instance, budget, seed):
            builder = ScheduleBuilder([instance] * 3)
            work(builder)
            return builder.schedules()[0]

        return solve(instance, solver, schedules=100).schedules

    assert count(lambda builder: builder.finish("ls", "duration")) == 3
    assert count(lambda builder: builder.finish("ls", "finish")) == 6
    assert count(lambda builder: [builder.copy().finish() for _ in range(5)]) == 15
    assert count(lambda builder: [builder.place([a] * 3, [0] * 3) for a in range(4)]) == 3
    assert count(lambda builder: [builder.features("start") for _ in range(5)]) == 6


@pytest.mark.parametrize("limit", [{"schedules": 50}, {"seconds": 0.02}], ids=str)
@pytest.mark.parametrize("scheme", ["serial", "parallel"])
def test_a_spent_budget_ends_a_solver_with_its_best_schedule(limit, scheme):
    instance, seen = generate_instance(20, 1.5), []

    def endless(instance, budget, seed):
        builder = ScheduleBuilder([instance, read_instance(HOUSE)], scheme)
        for weight in range(10**6):
            rollout = builder.copy()
            try:
                rollout.place(*choose(rollout, "start", "work"))
                rollout.finish(f"(ls * {weight}) % 7", "finish")
            finally:
                seen.extend(filter(None, rollout.schedules()[:1]))

    result = solve(instance, endless, **limit)
    assert result.status in ("feasible", "optimal")
    assert (
        result.makespan == min(schedule.makespan for schedule in seen) == result.trace[-1].makespan
    )
    assert result.schedules == limit.get("schedules", result.schedules)


def follow_steps(builder):
    while not builder.done:
        builder.place(*choose(builder, "ls + finish", "finish"))


@pytest.mark.parametrize("work", [follow_steps, lambda builder: builder.finish("finish", "finish")])
def test_only_the_first_pass_may_exceed_the_budget(work):
    instance = generate_instance(20, 1.5)

    def solver(instance, budget, seed, passes):
        builder = ScheduleBuilder([instance])
        for _ in range(passes):
            builder.reset()
            work(builder)

    whole = solve(instance, partial(solver, passes=1), schedules=1000)
    for passes in (1, 3):
        result = solve(instance, partial(solver, passes=passes), schedules=1)
        assert (result.schedule, result.schedules) == (whole.schedule, whole.schedules)
    assert whole.schedule and whole.schedules > 1


@pytest.mark.parametrize("catches", [False, True])
def test_a_batch_that_spends_the_budget_before_any_schedule_is_told_why(catches, caplog):
    def solver(instance, budget, seed):
        with suppress(BudgetSpent) if catches else nullcontext():
            follow_steps(ScheduleBuilder([instance] * 100))

    result = solve(generate_instance(20, 1.5), solver, schedules=200)
    assert (result.status, result.schedules) == ("unknown", 200)
    assert "Use fewer rows" in result.reason and result.reason in caplog.text


def test_copies_cannot_share_out_the_first_pass():
    def solver(instance, budget, seed):
        builder = ScheduleBuilder([instance])
        while not builder.done:
            builder.copy().features("finish")
            builder.place(*choose(builder, "ls + finish", "finish"))

    result = solve(generate_instance(20, 1.5), solver, schedules=1)
    assert (result.status, result.schedules) == ("unknown", 1)


def test_a_builder_has_no_budget_after_its_run():
    kept = []

    def solver(instance, budget, seed):
        kept.append(ScheduleBuilder([instance] * 3))
        kept[0].finish()

    assert solve(read_instance(EXAMPLE), solver, schedules=2).schedules == 2
    assert not kept[0].spent
    for builder in (kept[0], kept[0].copy(), kept[0][[0] * 9]):
        builder.reset()
        builder.finish()
        assert builder.done


def test_a_builder_and_a_decoder_share_one_count():
    def solver(instance, budget, seed):
        ScheduleBuilder([instance] * 3).finish()
        decoder = Decoder(instance, budget)
        while not decoder.spent:
            decoder.decode(range(20), [ids[0] for ids in decoder.modes])
        return decoder.result()

    instance = generate_instance(20, 1.5)
    result = solve(instance, solver, schedules=10)
    assert (result.makespan, result.schedules) == (solve(instance, "rule").makespan, 10)


def test_a_run_ends_with_the_better_of_its_decoder_and_its_builder():
    instance = generate_instance(20, 1.5)

    def both(instance, budget, seed):
        decoder = Decoder(instance, Budget(1))
        decoder.decode(range(20), [ids[0] for ids in decoder.modes])
        ScheduleBuilder([instance]).finish()
        decoder.decode(range(20), [ids[0] for ids in decoder.modes])

    assert solve(instance, both).schedule == solve(instance, "rule").schedule


def test_a_solver_with_a_builder_ends_normally_on_an_infeasible_instance():
    result = solve(two_limits(3, 3, 3), lambda instance, *_: ScheduleBuilder([instance]))
    assert result.status == "infeasible"


def test_a_pickled_decoder_keeps_its_best_schedule_and_what_is_left_of_its_budget():
    instance, results = read_instance(EXAMPLE), []
    order, modes = [0, 1, 3, 4, 2, 5, 6], [1, 1, 1, 2, 2, 1, 1]

    def solver(instance, budget, seed):
        decoder = Decoder(instance, Budget(3))
        first = decoder.decode(order, [2] * 6 + [1])
        twin = pickle.loads(pickle.dumps(decoder))
        assert (twin.result().makespan, twin.result().schedules) == (first.makespan, 1)
        twin.decode_many([order] * 5, [modes] * 5)
        results.extend([decoder.result(), twin.result()])
        with pytest.raises(BudgetSpent):
            twin.decode(order, modes)
        twin.decode(order, modes)

    result = solve(instance, solver, schedules=3)
    assert (result.makespan, result.schedules) == (11, 3)
    assert [own.schedules for own in results] == [1, 3] and results[0].makespan > 11
