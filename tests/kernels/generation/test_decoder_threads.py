"""Threads that share a decoder get the results, the count and the time that one thread would."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from mrcpsp_bench import Budget, BudgetSpent, Decoder, generate_instance, verify

INSTANCE = generate_instance(100, 1.5)
ORDERS = np.random.default_rng(1).random((4, 300, 100)).argsort()
MODES = np.ones((300, 100), int)


def test_each_thread_gets_its_own_schedules():
    alone, shared = (Decoder(INSTANCE, Budget(10**6)) for _ in range(2))
    expected = [alone.decode_many(orders, MODES).finishes.tolist() for orders in ORDERS]

    def work(number):
        finishes = []
        for rows in np.split(ORDERS[number], [1, 10, 50, 150]):  # The batches grow.
            if number % 2:
                finishes += shared.decode_many(rows, MODES[: len(rows)]).finishes.tolist()
            else:
                finishes += [shared.decode(order, MODES[0]).finishes for order in rows]
            assert verify(INSTANCE, shared.result().schedule).valid
        return finishes

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == expected
    assert (shared.result().schedules, shared.result().makespan) == (1200, alone.result().makespan)


def exhaust(decoder):
    """Decode in four threads until the budget is spent. Return the schedules and the CPU time."""

    def work(orders):
        count, began = 0, time.thread_time()
        with suppress(BudgetSpent):
            while True:
                count += len(decoder.decode_many(orders[:7], MODES[:7]).makespans)
        return count, time.thread_time() - began

    with ThreadPoolExecutor(4) as pool:
        return np.sum(list(pool.map(work, ORDERS)), axis=0)


def test_the_threads_share_one_budget():
    assert exhaust(Decoder(INSTANCE, Budget(1000)))[0] == 1000
    assert 0.09 < exhaust(Decoder(INSTANCE, Budget(seconds=0.1)))[1] < 0.2
