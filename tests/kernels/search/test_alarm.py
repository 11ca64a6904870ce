"""On an instance too large for the time, every built-in solver ends soon, and says why."""

import itertools
import threading
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
import pytest

from mrcpsp_bench import Activity, Instance, Mode, Resource, generate_instance, solve
from mrcpsp_bench.kernels.search import alarm
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.result import TOO_SHORT_TO_START
from mrcpsp_bench.model.solver_table import BUILT_IN
from mrcpsp_bench.running import metering

SOLVERS = [
    *[name for name, entry in BUILT_IN.items() if not entry.extra or find_spec(entry.extra[0])],
    "stocom,stocom_scheme=parallel",
]
_numbers = itertools.count(1)


def unseen_instance():
    """Return an instance whose packing no cache holds."""
    return generate_instance(40, 1.5, trial=next(_numbers), r1_max=1.5)


@pytest.fixture
def bell(monkeypatch):
    """An alarm that every timed run gets, and that only the test rings."""
    bell = alarm.Alarm()
    monkeypatch.setattr(metering, "is_large", lambda _: True)
    monkeypatch.setattr(metering, "alarm_after", contextmanager(lambda *_: iter([bell])))
    return bell


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_alarm_in_the_set_up_ends_the_run_as_unknown(bell, solver):
    bell.ring()
    result = solve(unseen_instance(), solver, seconds=1000)
    assert (result.status, result.reason) == ("unknown", TOO_SHORT_TO_START)


# cp-sat makes no passes, and those of `rule` do not use the shared profile.
@pytest.mark.parametrize("solver", sorted({*SOLVERS} - {"cp-sat", "rule"}))
@pytest.mark.parametrize("has_schedule", [False, True])
def test_an_alarm_in_a_pass_leaves_only_the_schedules_from_before(
    bell, monkeypatch, solver, has_schedule
):
    def call(search, kernel, state):
        if search._alarm and bell.has_schedule == has_schedule and not bell.flag[0]:
            before.append(search.makespan)
            bell.ring()
        return real_call(search, kernel, state)

    real_call, before = Search._call, []
    monkeypatch.setattr(Search, "_call", call)
    result = solve(unseen_instance(), solver, seconds=1 if solver == "prove" else 1000)
    if has_schedule:
        assert result.status in ("feasible", "optimal")
        assert result.makespan == before[0] if before else solver == "min-lf"
    else:
        assert (result.status, result.reason) == ("unknown", TOO_SHORT_TO_START)


def test_the_alarm_rings_by_cpu_time_and_its_thread_ends(monkeypatch):
    now, was_read = [0.0], threading.Semaphore(0)

    def clock():
        was_read.release()
        return now[0]

    monkeypatch.setattr(alarm, "clock_for_other_threads", lambda *_: clock)
    monkeypatch.setattr(alarm, "LAST_CHANCE_SECONDS", 0.01)
    others = set(threading.enumerate())
    with alarm.alarm_after(0.01) as bell:
        (watcher,) = set(threading.enumerate()) - others
        for _ in range(3):
            was_read.acquire()
        assert not bell.flag[0]  # The wall time is up, but the run has used no CPU time.
        now[0] = 0.03
        watcher.join()
        assert bell.flag[0]
    with alarm.alarm_after(1000):
        pass
    assert set(threading.enumerate()) <= others


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_most_activities_without_arcs_are_no_error(solver, wide):
    result = solve(wide, solver, seconds=0.2)
    assert result.schedule or (result.status, result.reason) == ("unknown", TOO_SHORT_TO_START)


@pytest.fixture(scope="module")
def wide():
    rows = np.random.default_rng(1).integers(1, 11, (20_000, 3)).tolist()
    activities = [Activity(at, (Mode(1, row[0], tuple(row[1:])),)) for at, row in enumerate(rows)]
    return Instance(activities, [Resource("R1", 20), Resource("R2", 20)])


def test_only_large_instances_get_an_alarm(wide):
    assert alarm.is_large(wide)
    assert not alarm.is_large(generate_instance(300))
