"""Every solver stops within one schedule of its limit. Here a clock counts work, not time."""

import threading
import time
from contextlib import contextmanager

import pytest
from support import INPUTS, brute_force

from mrcpsp_bench import Budget, Decoder, Instance, generate_instance, read_instance, solve, verify
from mrcpsp_bench.kernels.search import clock
from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.running.loading import load
from mrcpsp_bench.running.registry import parse_solver

INSTANCE = generate_instance(60, 1.5)


@contextmanager
def each_schedule_taking(seconds):
    def now():
        return seconds * sum(trials[0] / per_schedule for trials, per_schedule in meter.counters)

    meter = Meter()
    with pytest.MonkeyPatch.context() as patch, metered(meter):
        patch.setattr(time, "thread_time", now)
        patch.setattr(clock, "_cycle_counter", lambda: None)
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


@pytest.mark.parametrize("schedule", [0.001, 0.3])
def test_a_batch_stops_at_the_time_limit(schedule):
    with each_schedule_taking(schedule) as now:
        decoder = Decoder(INSTANCE, Budget(seconds=1))
        decoded = decoder.decode_many([INSTANCE.order] * 2000, [[1] * 60] * 2000)
        assert decoder.spent
        assert 1 - schedule <= len(decoded.makespans) * schedule == now() <= 1 + schedule


def test_cp_sat_builds_its_model_within_the_limit_and_keeps_its_first_schedule(monkeypatch):
    from mrcpsp_bench.solvers.cp_sat import model, solver

    built, build, stop = [], model.Model._task, solver._Job.stop
    stopped = threading.Event()

    def one_second_each(*arguments):
        built.append(None)
        if len(built) == 10:  # The clock is read in another thread.
            assert stopped.wait(60)
        return build(*arguments)

    monkeypatch.setattr(model.Model, "_task", one_second_each)
    monkeypatch.setattr(solver._Job, "stop", lambda job: (stop(job), stopped.set()))
    with metered(Meter(lambda: len(built), limit=10)):
        result = solver.solve(INSTANCE, Budget(seconds=1000), 1)
    assert len(built) == 10
    assert verify(INSTANCE, result.schedule).valid


def test_cp_sat_proves_the_optimum_of_long_durations():
    instance = read_instance(INPUTS / "long-durations.json")
    result = solve(instance, "cp-sat", seconds=15)
    assert (result.status, result.makespan) == ("optimal", brute_force(instance))


def test_an_equal_instance_has_its_improvements_stamped():
    """Packings are cached by value, so the search knows the copy by the first one's identity."""
    copy, meter = Instance(INSTANCE.activities, INSTANCE.resources), Meter()
    solver, meter.instance = load(parse_solver("random")), copy
    solver(INSTANCE, Budget(50), 1)
    with metered(meter):
        result = solver(copy, Budget(50), 1)
        solver(generate_instance(5, 1.2), Budget(50), 1)  # A subproblem's makespan is no news.
    assert [step.makespan for step in meter.trace] == [step.makespan for step in result.trace]
