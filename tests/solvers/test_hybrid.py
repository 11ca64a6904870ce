from statistics import fmean

import pytest
from support import DATA, HOUSE, instance_files, naive_finishes, needs_data

from mrcpsp_bench import Activity, Instance, Mode, Resource, generate_instance, read_instance, solve
from mrcpsp_bench.formats.references.tables import parse_reference_table
from mrcpsp_bench.formats.text.source import read_source


@pytest.mark.parametrize("seed", range(6))
def test_no_activity_could_start_earlier(seed):
    instance = generate_instance(30, 1.5, trial=seed + 1)
    placed = solve(instance, schedules=200).schedule.activities
    modes = [a.modes[p.mode - 1] for a, p in zip(instance.activities, placed, strict=True)]
    order = sorted(range(30), key=lambda at: placed[at].start)
    assert naive_finishes(instance, order, modes) == [p.finish for p in placed]


def test_it_stops_at_the_lower_bound():
    result = solve(generate_instance(30, r1_min=50, r1_max=50), schedules=10**9)
    assert result.status == "optimal"
    assert result.schedules < 100


@pytest.mark.parametrize("schedules", [1, 2, 3, 10])
def test_the_least_budget_gives_a_schedule(schedules):
    result = solve(read_instance(HOUSE), schedules=schedules)
    assert result.schedule
    assert result.schedules <= schedules


@pytest.mark.parametrize("trial", range(1, 9))
def test_it_meets_budgets_that_leave_nothing_to_spare(trial):
    drawn = generate_instance(100, trial=trial, demand_max=10, duration_min=1)
    cheapest = [
        min(a.modes, key=lambda m: 3 * m.demands[2] + 2 * m.demands[3]) for a in drawn.activities
    ]
    budgets = [Resource(f"N{k}", budget=sum(m.demands[k] for m in cheapest)) for k in (2, 3)]
    assert solve(
        Instance(drawn.activities, (*drawn.resources[:2], *budgets)), schedules=50
    ).schedule


def test_one_absurdly_long_mode_does_not_blunt_the_search():
    plain = generate_instance(70)
    first, *rest = plain.activities
    slow = first._replace(modes=(*first.modes, Mode(9, 10**7, (0,) * 4)))
    assert solve(Instance((slow, *rest), plain.resources)).makespan <= 1.02 * solve(plain).makespan


def test_a_network_with_astronomically_many_paths():
    modes = (Mode(1, 2, (2, 3)), Mode(2, 3, (1, 1)))
    layers = [
        Activity(a, modes, tuple(range(a // 3 * 3 + 3, min(a // 3 * 3 + 6, 2400))))
        for a in range(2400)
    ]
    instance = Instance(tuple(layers), (Resource("R", 3), Resource("N", budget=3000)))
    assert solve(instance, schedules=300).makespan < 1.05 * 3 * 800


def test_it_beats_the_papers_methods_on_their_own_instances():
    for trial in range(1, 6):
        instance = generate_instance(50, trial=trial)
        ours, *theirs = (solve(instance, name).makespan for name in ("hybrid", "ga", "stocom"))
        assert ours < min(theirs)


@needs_data
@pytest.mark.parametrize(
    ("name", "table", "every", "target"),
    [
        ("j20", "j20/j20opt.mm", 1, 0.25),
        ("mmlib50", "tables/MM50_0.csv", 7, 2.3),
        ("mmlib100", "tables/MM100_0.csv", 13, 3.5),
    ],
)
def test_the_mean_gap_meets_its_target(name, table, every, target):
    best = parse_reference_table(read_source(DATA / table)).values
    gaps = [
        100 * (solve(read_instance(path)).makespan / best[path.name.lower()].makespan - 1)
        for path in instance_files(name)[::every]
    ]
    assert fmean(gaps) <= target


@needs_data
@pytest.mark.parametrize(("name", "optimum"), [("j301_1.sm", 43), ("RG300_1.rcp", 88)])
def test_it_reaches_the_optimum_of_single_mode_instances(name, optimum):
    assert solve(read_instance(DATA / "single-mode" / name)).makespan == optimum


@needs_data
def test_on_j30_and_mmlib_plus_it_finds_a_schedule_or_proves_that_none_exists():
    known = parse_reference_table(read_source(DATA / "j30" / "j30hrs.mm")).values
    for path in instance_files("j30") + instance_files("mmlib-plus-sample"):
        result = solve(read_instance(path), schedules=20)
        feasible = path.name in known or path.parent.name != "j30"
        assert result.status in (("feasible", "optimal") if feasible else ("infeasible",)), path
