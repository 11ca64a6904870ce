"""Under a time limit alone, `portfolio` works in the durations' common unit."""

from dataclasses import replace

from support import HOUSE

from mrcpsp_bench import read_instance, solve
from mrcpsp_bench.solvers.common_divisor import divide_durations
from mrcpsp_bench.solvers.portfolio import solver

INSTANCE = read_instance(HOUSE)


def scaled(factor):
    activities = [
        a._replace(modes=[mode._replace(duration=mode.duration * factor) for mode in a.modes])
        for a in INSTANCE.activities
    ]
    return replace(INSTANCE, activities=activities)


def test_the_divisor_is_the_greatest():
    assert divide_durations(scaled(480)) == (INSTANCE, 480)
    assert divide_durations(INSTANCE) == (INSTANCE, 1)
    assert divide_durations(scaled(0)) == (scaled(0), 1)


def test_the_result_is_in_the_instances_own_unit():
    plain, result = (solve(scaled(factor), "portfolio", seconds=0.5) for factor in (1, 480))
    assert (result.makespan, result.lower_bound) == (480 * plain.makespan, 480 * plain.lower_bound)
    assert result.trace[0].makespan == 480 * plain.trace[0].makespan


def test_a_schedule_budget_keeps_the_durations(monkeypatch):
    solve(INSTANCE, "portfolio", schedules=10)
    monkeypatch.delattr(solver, "divide_durations")
    assert solve(scaled(480), "portfolio", schedules=100, seconds=9).schedule
