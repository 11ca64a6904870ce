import pytest
from hypothesis import given, settings
from support import (
    DATA,
    EXAMPLE,
    HEURISTICS,
    INPUTS,
    brute_force,
    instance_files,
    instances,
    needs_data,
    read_rows,
)

from mrcpsp_bench import (
    Activity,
    InputError,
    Instance,
    Mode,
    Resource,
    generate_instance,
    read_instance,
    solve,
    verify,
)
from mrcpsp_bench.formats.references.tables import parse_reference_table
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.kernels.search import driver as search
from mrcpsp_bench.model.solver_table import BUILT_IN

READINGS = [
    "stocom,stocom_variant=2",
    "stocom,stocom_scheme=parallel",
    "stocom,stocom_variant=2,stocom_scheme=parallel",
    "ga,elite=top",
    "ga,p1=0,p2=1,p3=0,p4=0",
]


# A solver that builds one schedule need not find the optimum.
SEARCHES = [name for name, solver in BUILT_IN.items() if solver.is_random]


@pytest.mark.parametrize("solver", [*SEARCHES, *READINGS[:4], "min-lf"])
def test_the_example_reaches_11(solver):
    result = solve(read_instance(EXAMPLE), solver)
    assert (result.makespan, result.status) == (11, "optimal")


@pytest.mark.parametrize("row", read_rows(INPUTS / "expected.csv"), ids=lambda row: row["file"])
def test_each_awkward_input_gives_its_expected_answer(row):
    if row["expected"] == "error":
        with pytest.raises(InputError, match=rf"{row['file']}:\d+: "):
            read_instance(INPUTS / row["file"])
        return
    solvers = ["hybrid", "cp-sat", "ga", "random", "stocom,alpha=0"]
    if row["file"] != "minutes-and-money.mm":  # There equation (1) all but rules out long modes.
        solvers.append("stocom")
    for solver in solvers:
        result = solve(read_instance(INPUTS / row["file"]), solver)
        assert str(result.makespan or result.status) == row["expected"], solver


def test_infeasibility_comes_with_its_reason():
    assert (
        solve(read_instance(INPUTS / "no-mode-fits.mm")).reason == "no mode of activity 1 fits R1"
    )


@settings(max_examples=150)
@given(instances(longest=(0, 3, 40, 10**12)))
def test_every_heuristic_gives_a_valid_schedule_within_its_budget(instance):
    for solver in HEURISTICS + READINGS:
        result = solve(instance, solver, schedules=47)
        assert result.status != "invalid", (solver, result.reason)
        assert result.schedules <= 47
        assert result.schedule or instance.budgets, solver


@settings(max_examples=60)
@given(instances(most=4))
def test_hybrid_and_cp_sat_agree_with_brute_force(instance):
    optimum = brute_force(instance)
    exact = solve(instance, "cp-sat", seconds=20)
    assert (exact.makespan, exact.status) == (
        optimum,
        "infeasible" if optimum is None else "optimal",
    )
    assert solve(instance).makespan == optimum


@pytest.mark.parametrize("solver", HEURISTICS)
def test_a_result_depends_on_the_seed_but_not_on_pauses_or_row_order(solver, monkeypatch):
    instance = generate_instance(60, 1.5)
    first = solve(instance, solver, schedules=700)
    other = solve(instance, solver, schedules=700, seed=2)
    assert (other.schedule != first.schedule) == BUILT_IN[solver].is_random
    monkeypatch.setattr(search, "_SLICE", 100)
    rows = slice(None, None, 1 if solver in ("rule", "sampling") else -1)  # Rules go by position.
    again = solve(Instance(instance.activities[rows], instance.resources), solver, schedules=700)
    assert again.schedule.activities[rows] == first.schedule.activities
    assert again.schedules == first.schedules


def test_the_papers_methods_get_no_help_with_budgets():
    modes = (Mode(1, 1, (1,)), Mode(2, 9, (0,)))
    instance = Instance(tuple(Activity(a, modes) for a in range(60)), (Resource("N", budget=0),))
    for solver in ("stocom", "ga", "random"):
        result = solve(instance, solver, schedules=60)
        assert (result.status, result.schedules, result.makespan) == ("unknown", 60, None)
    assert solve(instance).makespan == 9


@pytest.mark.parametrize("solver", HEURISTICS)
def test_ten_thousand_activities_with_long_durations(solver):
    instance = generate_instance(10_000, 1.2, duration_max=10**7, demand_max=10**6, resources=1)
    assert verify(instance, solve(instance, solver, schedules=4).schedule).valid


@needs_data
@pytest.mark.parametrize(
    ("name", "table"),
    [("j10", "tables"), ("j16", "tables"), ("j20", "j20"), ("n0", "n0")],
)
def test_no_solver_beats_a_proved_optimum_and_cp_sat_matches_j10(name, table):
    optima = parse_reference_table(read_source(DATA / table / f"{name}opt.mm")).values
    for at, path in enumerate(instance_files(name)):
        instance, optimum = read_instance(path), optima[path.name].makespan
        for solver in HEURISTICS[at % 3 :: 3]:  # Each solver meets every third instance.
            result = solve(instance, solver, schedules=300)
            assert result.status in ("optimal", "feasible", "unknown")
            assert result.lower_bound <= optimum <= (result.makespan or optimum), (path, solver)
        if name == "j10" and at % 3 == 0:
            result = solve(instance, "cp-sat")
            assert (result.status, result.makespan) == ("optimal", optimum), path
