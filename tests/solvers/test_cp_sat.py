import threading

import pytest
from support import INPUTS, brute_force

from mrcpsp_bench import Budget, generate_instance, read_instance, solve, verify
from mrcpsp_bench.kernels.search.meter import Meter, metered

INSTANCE = generate_instance(60, 1.5)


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


@pytest.mark.parametrize("seed", [1, 2])
def test_cp_sat_leaves_its_plain_first_schedule_behind(seed, monkeypatch):
    """That schedule is 60% above hybrid's. CP-SAT's count of its own work ends the search."""
    from ortools.sat.python.cp_model import CpSolver

    def briefly(solver, *arguments, search=CpSolver.solve):
        solver.parameters.max_deterministic_time = 0.2
        return search(solver, *arguments)

    monkeypatch.setattr(CpSolver, "solve", briefly)
    instance = generate_instance(100, 2, seed=seed)
    good = solve(instance, "hybrid", schedules=1000).makespan
    assert solve(instance, "cp-sat").makespan < 1.2 * good
