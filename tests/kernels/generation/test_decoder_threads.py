"""Threads that share a decoder get the results, the count and the time that one thread would."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from mrcpsp_bench import Budget, BudgetSpent, Decoder, generate_instance, verify
from mrcpsp_bench.kernels.search import clock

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
    """Decode in four threads until the budget is spent, and return the number of schedules."""

    def work(orders):
        count = 0
        with suppress(BudgetSpent):
            while True:
                count += len(decoder.decode_many(orders[:7], MODES[:7]).makespans)
        return count

    with ThreadPoolExecutor(4) as pool:
        return sum(pool.map(work, ORDERS))


def test_the_threads_share_one_schedule_budget():
    assert exhaust(Decoder(INSTANCE, Budget(1000))) == 1000


def test_the_threads_times_add_up_to_one_time_budget(monkeypatch):
    """Here a thread's clock moves only when the test says so, by a quarter of a second."""
    own = threading.local()
    monkeypatch.setattr(clock, "thread_clock", lambda: lambda: getattr(own, "seconds", 0.0))
    decoder = Decoder(INSTANCE, Budget(seconds=1))

    def work():
        decoder.decode(ORDERS[0, 0], MODES[0])
        own.seconds = 0.25
        spent.append(decoder.spent)

    spent = []
    for _ in range(4):
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    assert spent == [False, False, False, True]
    assert decoder.result().seconds == 1
