import itertools
import math
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given, settings
from support import DATA, HOUSE, brute_force, instance_files, instances, naive_finishes, needs_data

from mrcpsp_bench import (
    Activity,
    Budget,
    Instance,
    Mode,
    Resource,
    generate_instance,
    read_instance,
    solve,
)
from mrcpsp_bench.formats.references.tables import parse_reference_table
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.jit.marks import kernel
from mrcpsp_bench.kernels.profile import steps as step_profile
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.project import pack_efficient
from mrcpsp_bench.kernels.search import context, meter
from mrcpsp_bench.kernels.search import driver as search
from mrcpsp_bench.model.options.parameters import PortfolioParameters
from mrcpsp_bench.running.metering import run_solver
from mrcpsp_bench.solvers.hybrid.solver import evolve
from mrcpsp_bench.solvers.portfolio import deadline_search, phases, placing, solver
from mrcpsp_bench.solvers.portfolio.bound import lower_bound
from mrcpsp_bench.solvers.portfolio.tentative_schedule import DEADLINE, new_tentative_schedule
from mrcpsp_bench.solvers.portfolio.tuning import Tuning

LEAST_HYBRID = Tuning(hybrid_least=3.0, hybrid_most=0.0)


def hard(size=40, trial=1, **measures):
    """Scarce resources and a tight budget, so that no run ends at its lower bound."""
    drawn = generate_instance(size, 1.5, trial=trial, r1_max=1.8, **measures)
    return Instance(drawn.activities, (*drawn.resources[:3], Resource("N", budget=2 * size)))


def scaled(instance, time=1, amount=1):
    def mode_of(mode):
        return Mode(mode.id, mode.duration * time, tuple(d * amount for d in mode.demands))

    activities = [a._replace(modes=tuple(map(mode_of, a.modes))) for a in instance.activities]
    resources = [
        Resource(r.name, r.capacity and r.capacity * amount, r.budget and r.budget * amount)
        for r in instance.resources
    ]
    return Instance(tuple(activities), tuple(resources))


def initialised(instance, tuning):
    """A search, hybrid's state and a poor tentative schedule."""
    packing = pack_efficient(instance)
    _, start, state = evolve(packing, Budget(3), 1)
    run = search.Search(packing, Budget(10**6), 1)
    tentative = new_tentative_schedule(packing.project, tuning, start.mode, start.finish)
    run.advance(deadline_search.initialise, state, tentative, start.mode)
    return run, state, tentative


@kernel
def cheapest(context, tentative, activity, mode, current, start):
    deadline = tentative.counters[DEADLINE]
    placing._fill_arc_penalties(context.project, tentative, activity, 0, deadline, deadline + 1, -1)
    return placing.best_start(context, tentative, mode, 0, deadline, current, start)


def test_the_vector_code_finds_the_start_of_least_penalty():
    tuning = Tuning(noise=0.0)
    instance = hard(14, duration_max=30)
    run, state, tentative = initialised(instance, tuning)
    project, deadline = run.context.project, lower_bound(instance)
    deadline_search.meet_deadline(run.context, state, tentative, deadline, 0)
    modes, finish = state.members.mode[-1].tolist(), tentative.finish[:-1]
    start = finish - project.duration[modes]
    weight = tentative.load_weight.reshape(tentative.resources, -1)

    def penalty(activity, mode, time):
        end, total = time + project.duration[mode], 0.0
        for earlier, later, rate in zip(
            tentative.earlier, tentative.later, tentative.arc_weight, strict=False
        ):
            overlap = (later == activity) * (finish[earlier] - time)
            overlap += (earlier == activity) * (end - start[later])
            total += rate * (overlap + tuning.arc_penalty) * (overlap > 0)
        for k, period in itertools.product(range(tentative.resources), range(time, end)):
            others = [a for a in range(14) if a != activity and start[a] <= period < finish[a]]
            room = project.capacity[k] - sum(project.demand[modes[a], k] for a in others)
            excess = project.demand[mode, k] - max(room, 0)
            total += (
                weight[k, period]
                * (excess + tentative.fixed_penalty[k] * (room >= 0))
                * (excess > 0)
            )
        return total

    assert deadline > 32
    assert (tentative.free < 0).any()
    for mode, activity in enumerate(state.activity_of.tolist()):
        least, time = cheapest(
            run.context, tentative, activity, mode, modes[activity], start[activity]
        )
        every = [penalty(activity, mode, t) for t in range(deadline - project.duration[mode] + 1)]
        assert least == pytest.approx(min(every), rel=1e-3, abs=1e-2)
        assert every[time] == pytest.approx(min(every), rel=1e-3, abs=1e-2)


@pytest.mark.filterwarnings("ignore:overflow encountered")
def test_the_deadline_search_counts_every_start_that_it_seeks(monkeypatch):
    """It runs uncompiled, with spies on all that gives a start, and without the vector code."""
    monkeypatch.setattr(context, "new_profile", lambda project: new_profile(project, general=True))
    run, state, tentative = initialised(hard(16), Tuning(decode_below=math.inf))
    sought = {"moves": 0, "passes": 0}

    def spy(module, name, kind):
        function = getattr(module, name)

        def counted(*arguments, **named):
            sought[kind] += 1
            return function(*arguments, **named)

        monkeypatch.setattr(module, name, counted)

    for name in ("charge_arcs", "charge_overloads", "cheapest_lane", "change_load"):
        monkeypatch.setattr(placing, name, lambda *_, **__: 0)
    spy(placing, "best_start", "moves")
    spy(step_profile, "earliest_start", "passes")
    deadline = int(tentative.counters[DEADLINE]) - 1
    with np.errstate(all="ignore"):
        deadline_search.meet_deadline.py_func(run.context, state, tentative, deadline, 600)
    assert min(sought.values()) > 16
    assert run.placements == 16 + sum(sought.values())  # Shortening gives each activity a start.


@settings(max_examples=100)
@given(instances(most=5, longest=(3, 12, 90, 10**9)))
def test_it_finds_the_optimum_of_small_odd_instances(instance):
    result, optimum = solve(instance, "portfolio", schedules=1500), brute_force(instance)
    assert result.makespan == optimum
    assert result.status in (("infeasible",) if optimum is None else ("optimal", "feasible"))
    assert optimum is None or result.lower_bound <= optimum


@settings(max_examples=100)
@given(instances(most=14, budgets=False))
def test_the_deadline_search_gives_valid_schedules_on_odd_instances(instance):
    def shortened(*arguments):
        return solver.solve(*arguments, tuning=LEAST_HYBRID)

    assert run_solver(shortened, instance, Budget(300), 1, True).status in ("optimal", "feasible")


@pytest.mark.parametrize("schedules", [1, 2, 5, 299, 301, 304, 305, 306, 310, 2000])
def test_it_keeps_to_any_budget_of_schedules(schedules):
    result = solve(hard(), "portfolio", schedules=schedules)
    assert result.status == "feasible"
    assert result.schedules <= schedules
    assert result.trace[-1].makespan == result.makespan


def test_a_seed_gives_one_schedule_whatever_the_workers_the_pauses_and_the_clock(monkeypatch):
    def outcome(name, **limits):
        result = solve(hard(), name, schedules=3000, **limits)
        return result.schedule, result.schedules

    first = outcome("portfolio")
    assert outcome("portfolio,workers=3") == first
    assert outcome("portfolio", seconds=1000) == first
    monkeypatch.setattr(search, "_SLICE", 37)
    assert outcome("portfolio") == first


@pytest.mark.parametrize("seconds", [10, 100, 3000])
def test_it_stops_within_a_schedule_of_its_time_limit(monkeypatch, seconds):
    """By this clock a schedule takes a second, and nothing else takes any time."""
    made = []

    def clock():
        return sum(int(each.profile.placements[0]) for each in made) / 40

    new_context = search.new_context
    monkeypatch.setattr(search, "new_context", lambda *a: made.append(new_context(*a)) or made[-1])
    monkeypatch.setattr(phases, "PLACEMENTS_PER_SECOND", 40)
    for module in (search, meter):
        monkeypatch.setattr(module, "thread_clock", lambda: clock)
    result = solver.solve(hard(), Budget(seconds=seconds), 1, tuning=LEAST_HYBRID)
    assert result.schedule
    assert seconds - 4 <= clock() <= seconds + 1


def test_workers_each_get_the_time_and_share_one_result():
    instance = hard()
    result = solve(instance, "portfolio,workers=3", seconds=0.2)
    assert result.status == "feasible"
    assert result.seconds > 2.5 * 0.2
    assert result.lower_bound == lower_bound(instance)
    for earlier, later in itertools.pairwise(result.trace):
        assert earlier.makespan > later.makespan
        assert earlier.schedules <= later.schedules <= result.schedules
        assert earlier.seconds <= later.seconds


def test_workers_all_stop_at_the_lower_bound():
    modes = (Mode(1, 1, (1,)), Mode(2, 3, (0,)))
    chain = [Activity(at, modes, (at + 1,) * (at < 9)) for at in range(10)]
    instance = Instance(tuple(chain), (Resource("N", budget=4),))
    result = solve(instance, "portfolio,workers=4", seconds=1000)
    assert (result.status, result.makespan) == ("optimal", 22)


def test_a_worker_that_fails_ends_the_run(monkeypatch):
    run, calls = phases.Phases.run, itertools.count()
    monkeypatch.setattr(phases.Phases, "run", lambda self: run(self) if next(calls) else 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solver.solve(hard(), Budget(seconds=1000), 1, PortfolioParameters(workers=2))


@pytest.mark.parametrize("limits", [{"schedules": 1000}, {"seconds": 1000}])
def test_it_proves_that_no_modes_meet_two_budgets(limits):
    modes = (Mode(1, 1, (2, 0)), Mode(2, 1, (0, 2)))
    resources = (Resource("A", budget=3), Resource("B", budget=3))
    instance = Instance(tuple(Activity(at, modes) for at in range(3)), resources)
    assert solve(instance, "portfolio", **limits).status == "infeasible"


@pytest.mark.parametrize(("time", "amount"), [(10**6, 1), (1, 10**6), (1, 10**9), (9, 1)])
def test_the_units_of_an_instance_matter_little(time, amount):
    plain = solve(hard(), "hybrid").makespan
    assert solve(scaled(hard(), time, amount), "portfolio").makespan <= 1.03 * time * plain


def test_thousands_of_activities():
    instance = generate_instance(2000, 1.5)
    ours, theirs = (solve(instance, name, schedules=600) for name in ("portfolio", "hybrid"))
    assert ours.makespan <= 1.02 * theirs.makespan


@pytest.mark.parametrize("trial", range(1, 5))
def test_no_activity_could_start_earlier(trial):
    instance = generate_instance(40, 1.5, trial=trial)
    placed = solve(instance, "portfolio").schedule.activities
    modes = [a.modes[p.mode - 1] for a, p in zip(instance.activities, placed, strict=True)]
    order = sorted(range(40), key=lambda at: placed[at].start)
    assert naive_finishes(instance, order, modes) == [p.finish for p in placed]


def test_it_reports_the_stronger_bound():
    for instance in (read_instance(HOUSE), hard()):
        assert solve(instance, "portfolio").lower_bound == lower_bound(instance)
    assert lower_bound(hard()) > solve(hard(), "hybrid").lower_bound


@needs_data
@pytest.mark.parametrize(("name", "table"), [("mmlib50", "MM50_0"), ("mmlib100", "MM100_0")])
def test_it_has_under_two_thirds_of_hybrids_gap(name, table):
    best = parse_reference_table(read_source(DATA / "tables" / f"{table}.csv")).values
    sample = [(read_instance(p), best[p.name.lower()].makespan) for p in instance_files(name)[::23]]
    ours, theirs = (
        fmean(solve(instance, method).makespan / known - 1 for instance, known in sample)
        for method in ("portfolio", "hybrid")
    )
    assert ours < 2 / 3 * theirs
