"""`prove` finds the optimum of small instances, and every bound that it gives has a proof."""

import csv
import pickle
from dataclasses import replace
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from support import DATA, INPUTS, ROOT, brute_force, in_process, instances, needs_data

from mrcpsp_bench import (
    Activity,
    Budget,
    Instance,
    Mode,
    Resource,
    read_instance,
    solve,
    verify,
)
from mrcpsp_bench.model.checking.proof_checker import check_proof
from mrcpsp_bench.reports.project.proof import describe_proof
from mrcpsp_bench.running.verification import verify_result
from mrcpsp_bench.solvers.prove import bound_search, solver

HOUSE = read_instance(ROOT / "examples" / "house.csv")


def stretched(instance, factor, extra=0):
    """The instance with each duration multiplied, and `extra` added to the first activity's."""
    activities = [
        activity._replace(
            modes=[
                m._replace(duration=m.duration * factor + extra * (at == 0)) for m in activity.modes
            ]
        )
        for at, activity in enumerate(instance.activities)
    ]
    return Instance(activities, instance.resources)


def proved(instance, seconds=5):
    """The solver's own result, whose bound and schedule have been checked."""
    result = solver.solve(instance, Budget(seconds=seconds), 1)
    if result.status != "infeasible":
        assert result.lower_bound == (check_proof(instance, result.proof) if result.proof else 0)
        assert verify(instance, result.schedule).makespan == result.makespan
        assert result.trace[-1].makespan == result.makespan
    return result


class Step(NamedTuple):
    """A turn of the search for a schedule, or a few dozen steps of the search for a proof."""

    kind: str
    seconds_given: float
    seconds_left: float
    is_solved: bool


@pytest.fixture
def steps(monkeypatch):
    """Record each step that `prove` begins, with the state of the run at that moment."""
    recorded = []
    runs = []
    new_turns = solver._Turns
    new_phases = solver.Phases
    advance = bound_search.BoundSearch.advance

    def record(kind, seconds_given=0):
        (turns,) = runs
        is_solved = turns._bound.lower >= turns.shared.makespan
        recorded.append(Step(kind, seconds_given, turns._meter.seconds_left, is_solved))

    def noted_turns(*arguments, **named):
        runs.append(new_turns(*arguments, **named))
        return runs[-1]

    def noted_phases(packing, budget, *arguments, **named):
        record("schedule", budget.seconds)
        return new_phases(packing, budget, *arguments, **named)

    def noted_advance(self, upper):
        record("proof")
        return advance(self, upper)

    monkeypatch.setattr(solver, "_Turns", noted_turns)
    monkeypatch.setattr(solver, "Phases", noted_phases)
    monkeypatch.setattr(bound_search.BoundSearch, "advance", noted_advance)
    return recorded


@settings(max_examples=100)
@given(instances(most=4, longest=(3, 12)))
def test_tiny_instances_are_solved_as_by_brute_force(instance):
    result = proved(instance, 1)
    optimum = brute_force(instance)
    assert result.makespan == optimum
    assert (result.status == "infeasible") == (optimum is None)
    assert result.lower_bound == optimum


@pytest.mark.parametrize("factor", [1, 8, 480])
def test_the_house_is_proved_optimal_in_any_unit_of_time(factor):
    result = proved(stretched(HOUSE, factor))
    assert result.makespan == result.lower_bound == 25 * factor


def test_the_search_ends_when_the_bound_meets_the_makespan(steps):
    proved(HOUSE, 60)
    assert {step.kind for step in steps} == {"schedule", "proof"}
    assert not any(step.is_solved for step in steps)


def test_long_durations_without_a_divisor_are_rounded_down():
    result = proved(stretched(HOUSE, 200, extra=1), 0.5)
    assert 4800 < result.lower_bound <= result.makespan == 5001


def test_a_horizon_that_is_too_long_gets_the_simple_bound_and_says_so():
    result = proved(stretched(HOUSE, 10**9), 0.05)
    assert result.proof == {"deadline": 19 * 10**9 - 1, "proof": {}}
    assert "horizon is too long" in result.reason


def test_the_work_on_a_renewable_is_stated_as_a_proof():
    resources = Resource("idle", 5), Resource("crew", 3)
    instance = Instance([Activity(at, [Mode(1, 2, [0, 3])]) for at in range(3)], resources)
    assert proved(instance).proof == {"deadline": 5, "proof": {"periods": [[0] * 5, [1] * 5]}}


def test_awkward_files_have_their_expected_optima():
    with open(INPUTS / "expected.csv", encoding="utf-8") as file:
        rows = [list(row.values()) for row in csv.DictReader(file)]
    optima = {row[0]: int(row[1]) for row in rows if row[1].isdigit()}
    assert len(optima) > 5
    for name, optimum in optima.items():
        result = proved(read_instance(INPUTS / name), 0.2)
        assert result.lower_bound <= optimum == result.makespan, name


@pytest.mark.parametrize("size", [60, 1000])
def test_the_time_limit_holds(steps, size):
    modes = [Mode(1, 1 + at * at % 11, [4 + at % 5, 8 - at % 7]) for at in range(size)]
    activities = [Activity(at, [mode]) for at, mode in enumerate(modes)]
    result = proved(Instance(activities, (Resource("R", 11), Resource("S", 11))), 0.4)
    assert steps and result.lower_bound < result.makespan
    # The time may run out between the solver's look at the clock and ours, but only once.
    assert sum(step.seconds_left <= 0 for step in steps) <= 1
    for step, before in zip(steps[1:], steps, strict=False):
        assert step.seconds_given <= max(before.seconds_left, 1e-9)


def test_the_bench_checks_the_proof_and_takes_the_bound_from_it():
    result, budget = solve(HOUSE, "prove", seconds=5), Budget(seconds=5)
    assert (result.status, result.reason) == ("optimal", "the makespan equals the proved bound")
    assert pickle.loads(pickle.dumps(result)) == result
    weak = replace(result, proof={"deadline": 3, "proof": {}})
    assert verify_result(HOUSE, budget, weak).status == "feasible"
    false = verify_result(HOUSE, budget, replace(result, proof={"deadline": 24, "proof": {}}))
    assert (false.status, false.lower_bound) == ("invalid", None)
    assert false.reason.startswith("the proof was refused: at node 1")


def test_a_limit_on_schedules_alone_is_refused():
    house = ROOT / "examples" / "house.csv"
    done = in_process("solve", house, "--solver", "prove", "--schedules", 10, code=2)
    assert "needs a time budget" in done.stderr


@needs_data
def test_an_instance_of_psplib_that_needs_splits_is_proved_optimal():
    result = proved(read_instance(DATA / "j16" / "j1630_3.mm"))
    assert result.lower_bound == result.makespan == 27


@pytest.mark.parametrize("kind", ["budget", "capacity"])
@pytest.mark.parametrize("scale", [10**6, 10**10])
def test_an_excess_of_one_in_millions_is_proved(kind, scale):
    modes = [Mode(1, 3, [6 * scale + 1]), Mode(2, 7, [4 * scale])]
    activities = [Activity("dig", modes), Activity("pour", [Mode(1, 5, [14 * scale])])]
    result = proved(Instance(activities, [Resource("money", **{kind: 20 * scale})]))
    assert result.lower_bound == result.makespan == 7


def test_a_proof_below_the_reported_bound_is_called_so():
    modes = [Mode(1, 3 * 10**9, [7]), Mode(2, 7 * 10**9 + 1, [4])]
    instance = Instance([Activity("dig", modes)], [Resource("money", budget=5)])
    result = solve(instance, "prove", seconds=1)
    assert (result.status, result.lower_bound) == ("optimal", 7 * 10**9 + 1)
    assert "the checked proof shows less: the horizon is too long" in result.reason
    assert describe_proof(result) == (
        "A checked proof shows that no schedule is shorter than 3000000000. The lower bound of "
        "7000000001 is the bench's simple one, and has no such proof. By that bound, this schedule "
        "is optimal."
    )


def test_no_proof_is_kept_that_the_checker_would_refuse(monkeypatch):
    monkeypatch.setattr(bound_search, "takes_too_long", lambda *_: True)
    result = proved(HOUSE, 0.1)
    assert result.lower_bound < 25 and "too long to check" in result.reason


def test_a_large_project_gets_its_schedule_before_any_work_on_the_proof(monkeypatch):
    monkeypatch.setattr(bound_search, "pack_by_duration", None)
    monkeypatch.setattr(bound_search, "_simple_proof", None)
    activities = [Activity(at, [Mode(1, 2 + at % 3, [2])]) for at in range(2001)]
    result = proved(Instance(activities, [Resource("crew", 3)]), 1e-6)
    assert (result.makespan, result.lower_bound) == (6003, 4)
    assert result.reason == "the time ran out when the proved bound was 4"
