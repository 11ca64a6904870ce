from support import HOUSE

from mrcpsp_bench import (
    Activity,
    Instance,
    Mode,
    Placement,
    Resource,
    Schedule,
    read_instance,
    solve,
)
from mrcpsp_bench.reports.project.critical import critical_activities, spans_of
from mrcpsp_bench.reports.project.gantt import gantt_figure

# Name: duration, demand, successors, start.
JOBS = {
    "a": (2, 0, ["b"], 0),
    "b": (3, 2, [], 2),
    "c": (4, 2, ["end"], 5),
    "idle": (5, 0, [], 0),
    "early": (1, 1, ["end"], 0),
    "end": (0, 0, [], 9),
}
SCHEDULE = Schedule([Placement(name, 1, job[3]) for name, job in JOBS.items()])


def project(capacity):
    activities = [
        Activity(name, [Mode(1, d, [q])], after) for name, (d, q, after, _) in JOBS.items()
    ]
    return Instance(activities, [Resource("crew", capacity)], {("a", 1): "by $hand$"})


def critical(instance):
    return critical_activities(instance, spans_of(instance, SCHEDULE))


def test_the_critical_chain_runs_through_precedence_and_resources():
    assert critical(project(3)) == {0: (1, None), 1: (2, 0), 2: (None, None), 5: (None, None)}


def test_finishing_just_before_another_starts_is_not_enough():
    assert set(critical(project(4))) == {2, 5}


def chain(capacity, jobs):
    """Of jobs given as start, finish, demand and successors, the critical ones."""
    activities = [
        Activity(at, [Mode(1, finish - start, [demand])], later)
        for at, (start, finish, demand, later) in enumerate(jobs)
    ]
    instance = Instance(activities, [Resource("crew", capacity)])
    schedule = Schedule([Placement(at, 1, job[0]) for at, job in enumerate(jobs)])
    return set(critical_activities(instance, spans_of(instance, schedule)))


def test_a_holder_that_could_go_on_beside_the_next_activity_is_not_critical():
    assert chain(6, [(0, 5, 4, [2]), (0, 5, 2, []), (5, 9, 4, [])]) == {0, 2}


def test_holders_may_be_the_cause_only_together():
    assert chain(3, [(0, 5, 1, []), (0, 5, 1, []), (5, 9, 2, [])]) == {0, 1, 2}


def test_the_chart_shows_the_kinds_without_colour_and_names_the_modes():
    axes = gantt_figure(project(3), SCHEDULE, "Title").axes[0]
    assert {r"by \$hand\$", "frees crew"} <= {text.get_text() for text in axes.texts}
    bold = {name.get_text() for name in axes.get_yticklabels() if name.get_weight() == "bold"}
    assert bold == {"a", "b", "c", "end"}
    greys = sorted(sum(p.get_facecolor()[:3]) / 3 for p in axes.get_legend().get_patches())
    assert min(greys[1] - greys[0], greys[2] - greys[1]) > 0.15


def test_the_gantt_chart_has_a_row_per_activity_and_a_panel_per_kind_of_limit():
    instance = read_instance(HOUSE)
    schedule = solve(instance).schedule
    activities, crew, _, money = gantt_figure(instance, schedule, "a $title").axes
    assert {label.get_text() for label in activities.get_yticklabels()} == {
        activity.id for activity in instance.activities
    }
    assert crew.get_title("left") == "crew: load against a capacity of 6"
    modes = zip(instance.activities, schedule.activities, strict=True)
    used = sum(activity.modes[placed.mode - 1].demands[2] for activity, placed in modes)
    assert money.texts[0].get_text() == f"{used:,} used of 90,000"
