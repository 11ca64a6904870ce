"""Every solver stops within one schedule of its limit. Here a clock counts work, not time."""

import time
from contextlib import contextmanager

import pytest

from mrcpsp_bench import Budget, Decoder, generate_instance
from mrcpsp_bench.kernels.search import clock, driver
from mrcpsp_bench.kernels.search.meter import Counter
from mrcpsp_bench.running.loading import load
from mrcpsp_bench.running.solver_spec import parse_solver

INSTANCE = generate_instance(60, 1.5)


@contextmanager
def each_schedule_taking(seconds):
    """Give a block a clock that goes by the placements of all its searches."""

    def now():
        return seconds * sum(made[0] / per_schedule for made, per_schedule in counters)

    def noted(*counter):
        counters.append(Counter(*counter))
        return counters[-1]

    counters = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "Counter", noted)
        patch.setattr(time, "thread_time", now)
        patch.setattr(clock, "cycle_clock", lambda: None)
        clock.thread_clock.cache_clear()
        try:
            yield now
        finally:
            clock.thread_clock.cache_clear()


@pytest.mark.parametrize("schedule", [0.001, 0.07, 0.3, 5])
@pytest.mark.parametrize(
    "name", ["hybrid", "stocom", "stocom,stocom_scheme=parallel", "ga", "ga,p4=5000", "random"]
)
def test_a_time_limit_alone_ends_the_search_within_one_schedule(name, schedule):
    solver = load(parse_solver(name))
    with each_schedule_taking(schedule) as now:
        result = solver(INSTANCE, Budget(seconds=1), 1)
        assert 1 - 3 * schedule <= now() <= 1 + schedule + 1e-9
    assert result.schedule


@pytest.mark.parametrize("schedule", [0.001, 0.07, 0.3, 5])
@pytest.mark.parametrize(
    "name", ["hartmann-1998", "hartmann-2001", "lova-2009", "van-peteghem-2010"]
)
def test_a_classic_baseline_ends_within_one_pass(name, schedule):
    """A pass in which activities try their other modes counts as up to two schedules here."""
    solver = load(parse_solver(name))
    with each_schedule_taking(schedule) as now:
        result = solver(INSTANCE, Budget(seconds=1), 1)
        assert 1 - 3 * schedule <= now() <= 1 + 2 * schedule
    assert result.schedule


@pytest.mark.parametrize("schedule", [0.001, 0.3])
def test_a_batch_stops_at_the_time_limit(schedule):
    with each_schedule_taking(schedule) as now:
        decoder = Decoder(INSTANCE, Budget(seconds=1))
        decoded = decoder.decode_many([INSTANCE.order] * 2000, [[1] * 60] * 2000)
        assert decoder.spent
        assert 1 - schedule <= len(decoded.makespans) * schedule == now() <= 1 + schedule
