"""Within a CPU budget, nothing depends on the wall clock, which a busy machine makes run fast."""

import itertools
import time

import pytest

from mrcpsp_bench import Activity, Instance, Mode, Resource, generate_instance, solve
from mrcpsp_bench.solvers.portfolio import relaxation, shared_best
from mrcpsp_bench.solvers.portfolio.bound import bound_within

INSTANCE = generate_instance(60, 1.5)


@pytest.fixture
def busy(monkeypatch):
    """Make each reading of the wall clock, by Python or by HiGHS, come a minute later."""
    minutes, linprog = itertools.count(0, 60), relaxation.linprog

    def delayed(*arguments, options, **more):
        late = {"time_limit": 0.0} if "time_limit" in options else {}
        return linprog(*arguments, options=options | late, **more)

    monkeypatch.setattr(time, "perf_counter", lambda: next(minutes))
    monkeypatch.setattr(relaxation, "linprog", delayed)


def test_the_bound_is_cut_short_by_work_alone(busy):
    modes = Mode(1, 1, (2,)), Mode(2, 5, (0,))
    activities = [Activity(at, modes, (at + 1,) * (at < 20)) for at in range(1, 21)]
    chain = Instance(activities, [Resource("money", budget=20)])
    assert bound_within(chain, 1e-9) < bound_within(chain, 10) == 10 * 1 + 10 * 5


def test_a_short_time_budget_goes_to_the_search_and_not_to_the_bound(monkeypatch):
    solve(INSTANCE, "portfolio", schedules=1)  # Compiling solves a small instance too.
    shares = []
    monkeypatch.setattr(shared_best, "bound_within", lambda _, seconds: shares.append(seconds) or 0)
    for seconds in (0.02, 0.2):
        solve(INSTANCE, "portfolio", seconds=seconds)
    assert shares == [pytest.approx(0.04)]


@pytest.mark.parametrize("workers", [1, 2])
def test_cp_sat_gets_its_whole_cpu_time(busy, workers):
    began = time.process_time()
    solve(INSTANCE, f"cp-sat,workers={workers}", seconds=0.2)
    assert time.process_time() - began >= 0.19 * workers
