"""The solvers `rule` and `sampling`. tests/rules tests what they are built on."""

import random
from collections import Counter
from statistics import mean

import pytest
from support import DATA, EXAMPLE, INPUTS, in_process, needs_data

from mrcpsp_bench import (
    Activity,
    InputError,
    Instance,
    Mode,
    Resource,
    ScheduleBuilder,
    compare,
    generate_instance,
    read_instance,
    read_set,
    solve,
)
from mrcpsp_bench.kernels.search import driver
from mrcpsp_bench.model.result import TOO_SHORT_TO_START
from mrcpsp_bench.rules.features import survey

# Serial and parallel, for lft, lst, mts, grpw, spt and learned.
TABLE = {
    "j30.sm": "5.58 4.39 4.92 4.53 6.56 5.00 10.31 7.85 17.10 9.82 5.03 3.69",
    "j60.sm": "18.13 17.46 17.45 17.12 18.99 17.98 26.02 22.32 33.99 23.77 17.46 16.69",
    "j120.sm": "48.11 43.86 46.74 44.04 50.32 46.03 65.28 57.87 77.94 60.33 47.08 42.85",
}


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("name", TABLE)
def test_the_named_rules_give_the_known_gaps(name):
    optima = [DATA / "tables" / "j30opt.sm"] if name == "j30.sm" else []
    items = read_set(DATA / "archives" / f"{name}.zip", reference=optima)
    builders = [
        ScheduleBuilder([item.instance for item in items], s) for s in ("serial", "parallel")
    ]
    paths = builders[0].features("critical_path")[:, 0, 0, 0]
    bases = [item.reference for item in items] if optima else paths
    gaps = [
        100 * mean(builder.copy().finish(rule) / bases - 1)
        for rule in ("lft", "lst", "mts", "grpw", "spt", "learned")
        for builder in builders
    ]
    assert " ".join(f"{gap:.2f}" for gap in gaps) == TABLE[name]


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(("name", "gaps"), [("j60.sm", "24.11 16.87"), ("j120.sm", "61.30 43.57")])
def test_grd_and_wcs_give_the_gaps_of_an_independent_model(name, gaps):
    items = read_set(DATA / "archives" / f"{name}.zip")
    builder = ScheduleBuilder([item.instance for item in items], "parallel")
    paths = builder.features("critical_path")[:, 0, 0, 0]
    means = [100 * mean(builder.copy().finish(rule) / paths - 1) for rule in ("grd", "wcs")]
    assert " ".join(f"{gap:.2f}" for gap in means) == gaps


@pytest.mark.slow
@needs_data
def test_the_default_rule_schedules_every_feasible_instance():
    items = read_set(DATA / "j30")
    results = [solve(item.instance, "rule") for item in items]
    assert [item.feasible for item in items] == [bool(result.schedule) for result in results]
    assert Counter(result.status == "infeasible" for result in results) == {False: 552, True: 88}
    assert sum(result.schedule is not None for result in results) == 552
    builder = ScheduleBuilder([item.instance for item in read_set(DATA / "mmlib50")])
    assert mean(builder.finish() / builder.features("critical_path")[:, 0, 0, 0]) < 1.3


def with_no_room(seed, size, budgets, most):
    """Return an instance whose limits are those of one random choice of equally costly modes."""
    rng, activities, limits = random.Random(seed), [], [0] * budgets
    for name in range(size):
        modes = []
        for number in range(3):
            cuts = [0, *sorted(rng.randint(0, most) for _ in range(budgets - 1)), most]
            modes.append(Mode(number, 1 + number, [cuts[k + 1] - cuts[k] for k in range(budgets)]))
        limits = [a + b for a, b in zip(limits, rng.choice(modes).demands, strict=True)]
        activities.append(Activity(name, modes))
    return Instance(activities, [Resource(f"N{k}", budget=b) for k, b in enumerate(limits)])


@pytest.mark.parametrize(
    ("size", "budgets", "most"), [(30, 2, 1000), (20, 3, 40), (8, 4, 30), (900, 2, 50)]
)
def test_one_pass_meets_limits_that_leave_no_room(size, budgets, most):
    for seed in range(3):
        for solver in ("rule", "rule,mode=duration,scheme=parallel", "sampling,mode=0"):
            assert solve(with_no_room(seed, size, budgets, most), solver, schedules=1).schedule


def test_integer_programming_finds_the_modes_that_the_search_misses(monkeypatch):
    monkeypatch.setattr(survey, "_QUICK_SEARCH", 0)
    monkeypatch.setattr(survey, "_LONG_SEARCH", 200)
    calls, exact = [], survey._solve_exactly
    monkeypatch.setattr(survey, "_solve_exactly", lambda *given: calls.append(1) or exact(*given))
    assert solve(with_no_room(1, 7, 3, 1000), "rule").schedule and calls


def test_rule_gives_its_schedule_and_its_true_count_under_any_budget():
    instance, text = generate_instance(30, 1.5), "rule,priority=lst,mode=finish"
    modes = sum(len(activity.modes) for activity in instance.activities)
    results = [
        solve(instance, text, **limit) for limit in ({}, {"schedules": 1}, {"seconds": 1e-6})
    ]
    assert {(r.schedule, r.schedules) for r in results} == {(results[0].schedule, -(-modes // 30))}
    assert solve(instance, "rule").schedules == 1


def first_starts(text, durations, repeats=1000):
    """Return how often each activity came first, where they must take turns."""
    activities = [Activity(a, [Mode(1, duration, [1])]) for a, duration in enumerate(durations)]
    instance, firsts = Instance(activities, [Resource("R", 1)]), Counter()
    for seed in range(repeats):
        schedule = solve(instance, text, schedules=1, seed=seed).schedule
        firsts[min(schedule.activities, key=lambda placed: placed.start).id] += 1 / repeats
    return [firsts[a] for a in range(len(durations))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ("priority=spt", [5, 3, 1]),
        ("priority=lf - ls,scheme=serial,alpha=2", [25, 9, 1]),
        ("priority=finish,alpha=0.5", [5**0.5, 3**0.5, 1]),
    ],
)
def test_sampling_draws_activities_by_their_regrets(options, weights):
    shares = first_starts(f"sampling,{options}", [1, 3, 5], 1000)
    assert shares == pytest.approx([weight / sum(weights) for weight in weights], abs=0.05)


def test_sampling_draws_modes_by_their_regrets():
    modes = [Mode(1, 1, []), Mode(2, 3, []), Mode(3, 5, [])]
    instance = Instance([Activity(a, modes) for a in range(2000)], [])
    for mode, weights in [("duration", [5, 3, 1]), ("log(4 - duration)", [1, 1, 0])]:
        schedule = solve(instance, f"sampling,mode={mode}", schedules=1).schedule
        counts = Counter(placed.mode for placed in schedule.activities)
        shares = [counts[number] / 2000 for number in (1, 2, 3)]
        assert shares == pytest.approx([weight / sum(weights) for weight in weights], abs=0.04)


@pytest.mark.parametrize("options", ["", ",scheme=parallel", ",priority=finish,mode=finish"])
@pytest.mark.parametrize("modes", [1, 3])
def test_sampling_keeps_to_its_budget_wherever_it_pauses(options, modes, monkeypatch):
    instance = generate_instance(70, 1.5, modes_min=1, modes_max=modes)
    first = solve(instance, f"sampling{options}", schedules=200)
    monkeypatch.setattr(driver, "_SLICE", 50)
    again = solve(instance, f"sampling{options}", schedules=200)
    assert first.schedule and (first.schedule, 200) == (again.schedule, again.schedules)


def test_sampling_says_so_if_the_budget_is_too_small_for_one_pass():
    result = solve(generate_instance(30, 1.5), "sampling,mode=finish", schedules=1)
    assert (result.status, result.schedules) == ("unknown", 1) and "one pass" in result.reason


def test_wcs_needs_the_parallel_scheme():
    instance = generate_instance(30, 1.5)
    with pytest.raises(InputError, match="scheme: must be 'parallel', since wcs"):
        solve(instance, "rule,priority=wcs")
    with pytest.raises(InputError, match="must be 'parallel'"):
        ScheduleBuilder([instance]).finish("wcs")
    assert solve(instance, "sampling,priority=wcs", schedules=5).schedule


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
def test_improve_justifies_the_schedule_in_its_modes(scheme):
    text = f"rule,priority=-ls,scheme={scheme}"
    gains = []
    for seed in range(8):
        instance = generate_instance(30, 1.2, seed=seed)
        plain = solve(instance, text)
        improved = solve(instance, f"{text},improve=true", schedules=1)
        assert improved.schedules == 3
        modes = [[placed.mode for placed in r.schedule.activities] for r in (plain, improved)]
        assert modes[0] == modes[1]
        gains.append(plain.makespan - improved.makespan)
    assert min(gains) >= 0 and max(gains) > 0
    assert solve(instance, f"{text},improve=True").schedule == improved.schedule
    with pytest.raises(InputError, match="improve: must be true or false, not 'yes'"):
        solve(instance, "rule,improve=yes")


def test_scale_multiplies_the_regrets_and_small_ones_get_a_warning(caplog):
    instance = generate_instance(30, 1.5)

    def run(keys):
        caplog.clear()
        return solve(instance, f"sampling,{keys}", schedules=20).schedule

    assert run("priority=lf / 1024,mode=duration / 1024,scale=1024") == run("mode=duration")
    for keys in (
        "alpha=1",
        "priority=0",
        "priority=lf / 1024,alpha=0",
        "priority=lf / 64,scale=64",
    ):
        assert run(keys) and not caplog.text
    assert run("priority=lf / 1024") and "priority are too small" in caplog.text
    assert run("mode=duration / 100") and "mode are too small" in caplog.text


@pytest.mark.parametrize("name", ["rule", "sampling"])
def test_the_user_of_solve_and_of_compare_hears_of_an_undefined_formula(name, caplog):
    solver = f"{name},priority=neg(sqrt(sub(ls, 9)))"
    assert solve(read_instance(EXAMPLE), solver, schedules=5).schedule
    assert caplog.text.count("sqrt(abs(x))") == 1
    caplog.clear()
    compare([EXAMPLE, INPUTS / "paper-example.mm"], [solver], schedules=5, repeats=2, jobs=1)
    assert caplog.text.count("sqrt(abs(x))") == 1


@pytest.mark.parametrize("name", ["rule", "sampling"])
def test_a_first_pass_far_beyond_the_time_budget_is_given_up(name):
    activities = [Activity(a, [Mode(1, 1 + a % 7, [1 + a % 3])]) for a in range(3000)]
    instance = Instance(activities, [Resource("R", 200)])  # One pass takes about a minute.
    result = solve(instance, f"{name},priority=wcs,scheme=parallel", seconds=0.01)
    assert (result.status, result.reason) == ("unknown", TOO_SHORT_TO_START)


def test_the_command_line_takes_formulas_and_points_at_a_slip():
    solver = "rule,priority=min(ls, lf - 2),mode=finish,scheme=parallel"
    assert (
        '"makespan": ' in in_process("solve", EXAMPLE, "--solver", solver, "--format=json").stdout
    )
    refused = in_process("solve", EXAMPLE, "--solver", "sampling,mode=finsh + 1", code=2).stderr
    assert "did you mean 'finish'?" in refused and "    finsh + 1\n    ^^^^^" in refused
