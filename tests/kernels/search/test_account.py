"""A run has one count and one best schedule, whatever builds them and in whichever thread."""

import asyncio
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from mrcpsp_bench import (
    Budget,
    BudgetSpent,
    Decoder,
    Schedule,
    ScheduleBuilder,
    generate_instance,
    solve,
)

INSTANCE = generate_instance(30, 1.5)
SUBPROBLEM = generate_instance(7, 1.2)
ORDERS = np.random.default_rng(1).random((7, 30)).argsort()
MODES = np.ones((7, 30), int)
MAKESPANS = Decoder(INSTANCE, Budget(7)).decode_many(ORDERS, MODES).makespans
BEST, WORST = ORDERS[MAKESPANS.argmin()], ORDERS[MAKESPANS.argmax()]


def by_decoder(instance, budget):
    decoder = Decoder(instance, budget)
    while True:
        decoder.decode_many(ORDERS, MODES, improve=True)


def by_new_decoders(instance, budget):
    while True:
        Decoder(instance, Budget(1)).decode(BEST, MODES[0])


def by_subproblems(instance, budget):
    Decoder(instance, Budget(1)).decode(BEST, MODES[0])
    while True:
        Decoder(SUBPROBLEM, Budget(1)).decode(range(7), [1] * 7)


def by_builders(instance, budget):
    while True:
        ScheduleBuilder([instance]).finish("lf", "duration")


def by_solve(instance, budget):
    while True:
        solve(instance, "random", schedules=30)


def by_single_passes(instance, budget):
    while True:
        solve(instance, "rule,mode=finish")


def by_a_function(instance, budget):
    while True:
        solve(instance, lambda instance, budget, _: by_decoder(instance, budget), schedules=30)


WAYS = [
    by_decoder,
    by_new_decoders,
    by_subproblems,
    by_builders,
    by_solve,
    by_single_passes,
    by_a_function,
]


@pytest.mark.parametrize("way", WAYS)
def test_whatever_follows_a_rules_pass_gets_the_rest_of_the_budget(way):
    def solver(instance, budget, seed):
        first.append(ScheduleBuilder([instance]).finish()[0])
        way(instance, budget)

    first = []
    result = solve(INSTANCE, solver, schedules=100)
    assert (result.status, result.schedules) == ("feasible", 100)
    assert result.makespan <= first[0]


@pytest.mark.parametrize("way", WAYS)
def test_threads_draw_on_the_same_account(way):
    def solver(instance, budget, seed):
        with ThreadPoolExecutor(3) as pool:
            futures = [pool.submit(way, instance, Budget(10**6)) for _ in range(3)]
        futures[0].result()

    result = solve(INSTANCE, solver, schedules=200)
    assert result.status == "feasible"
    assert 190 <= result.schedules <= 200
    counts = [step.schedules for step in result.trace]
    assert counts == sorted(counts)


@pytest.mark.parametrize("way", WAYS)
def test_every_way_ends_at_the_time_limit(way):
    result = solve(INSTANCE, lambda instance, budget, _: way(instance, budget), seconds=0.01)
    assert result.status == "feasible"


@pytest.mark.parametrize("ending", ["raises", "returns the worse", "returns nothing"])
def test_the_run_ends_with_the_best_schedule_of_any_decoder(ending):
    def solver(instance, budget, seed):
        first, second = Decoder(instance, budget), Decoder(instance, budget)
        first.decode(BEST, MODES[0])
        second.decode(WORST, MODES[0])
        if ending == "raises":
            raise BudgetSpent
        return second.result() if ending == "returns the worse" else None

    result = solve(INSTANCE, solver)
    assert (result.makespan, result.schedules) == (MAKESPANS.min(), 2)
    assert MAKESPANS.min() < MAKESPANS.max()


def test_the_best_schedule_does_not_cover_up_an_invalid_answer():
    def solver(instance, budget, seed):
        return Schedule(solve(instance, "random", schedules=5).schedule.activities[1:], 10**6)

    assert solve(INSTANCE, solver).status == "invalid"


def test_budget_spent_raised_before_any_schedule_ends_as_unknown():
    async def task():
        raise BudgetSpent

    async def group():
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(task())

    assert solve(INSTANCE, lambda *_: asyncio.run(task())).status == "unknown"
    assert solve(INSTANCE, lambda *_: asyncio.run(group())).status == "unknown"


def test_a_first_single_pass_may_overdraw_the_budget():
    result = solve(INSTANCE, lambda instance, *_: by_single_passes(instance, None), schedules=1)
    alone = solve(INSTANCE, "rule,mode=finish")
    assert (result.makespan, result.schedules) == (alone.makespan, alone.schedules)
    assert alone.schedules > 1


def test_after_its_run_an_object_keeps_only_its_own_budget():
    def solver(instance, budget, seed):
        kept.extend([Decoder(instance, Budget(12)), ScheduleBuilder([instance])])
        kept[0].decode_many(ORDERS, MODES)

    kept = []
    assert solve(INSTANCE, solver, schedules=5, seconds=100).schedules == 5
    decoder, builder = kept
    assert not builder.spent
    assert builder.finish()[0] > 0
    assert len(decoder.decode_many(np.tile(ORDERS, (2, 1)), np.tile(MODES, (2, 1)))[0]) == 7


def test_a_decoder_from_before_the_run_and_its_copy_are_charged_to_it():
    def solver(*_):
        decoder.decode_many(ORDERS, MODES)
        pickle.loads(pickle.dumps(decoder)).decode_many(ORDERS, MODES)

    decoder = Decoder(INSTANCE, Budget(1000))
    decoder.decode_many(ORDERS, MODES)
    assert solve(INSTANCE, solver, schedules=10).schedules == 10


@pytest.mark.parametrize("is_started_before", [False, True])
def test_a_pool_serves_one_run_after_another(is_started_before):
    def solver(instance, budget, seed):
        pool.submit(by_decoder, instance, budget if is_started_before else Budget(999)).result()

    with ThreadPoolExecutor(1) as pool:
        if is_started_before:
            pool.submit(int).result()
        results = [solve(INSTANCE, solver, schedules=count) for count in (10, 20)]
    assert [(r.status, r.schedules) for r in results] == [("feasible", 10), ("feasible", 20)]


def test_other_threads_and_other_runs_are_not_charged():
    together = threading.Barrier(3)

    def solver(instance, budget, seed):
        together.wait()
        with ThreadPoolExecutor(1) as own, suppress(BudgetSpent):
            own.submit(by_new_decoders, instance, budget).result()
        together.wait()

    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(solve, INSTANCE, solver, schedules=count) for count in (10, 20)]
        together.wait()
        unrelated = solve(INSTANCE, "random", schedules=50)
        together.wait()
    assert [run.result().schedules for run in runs] + [unrelated.schedules] == [10, 20, 50]
