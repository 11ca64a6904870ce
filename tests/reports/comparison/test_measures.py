"""One measure holds for a whole report, and the released columns keep their meaning."""

from statistics import stdev

import pytest
from made_up import cells, comparison, once, rows, text

from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.comparison.curves import mean_by_effort
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import AT_REFERENCE, FEASIBLE, MEASURES
from mrcpsp_bench.sets import catalogue
from mrcpsp_bench.store.inputs import SweepPoint

# By its gap b is the best, and a most often reaches the reference.
RUNS = {"a": once(100, 100, 130), "b": once(101, 101, 101), "c": once(120, None, 140)}


def swept(runs=RUNS, **options):
    sweep = {label: SweepPoint("x", {"p": label}) for label in runs}
    return comparison(runs, inputs={"sweep": sweep}, **options)


@pytest.mark.parametrize(
    ("measure", "outcomes", "difference", "best"),
    [
        ("gap", [2, 0, 1], 9, "b"),
        ("cp-gap", [2, 0, 1], 18, "b"),
        ("at-reference", [2, 1, 0], 66.667, "a"),
        ("feasible", [0, 3, 0], 0, "a"),
        ("seconds", [0, 0, 3], 0.1, "c"),
    ],
)
def test_pairs_classes_and_sweeps_follow_the_measure(measure, outcomes, difference, best):
    experiment = swept(fields=lambda _, solver: {"seconds": {"a": 0.3, "b": 0.2, "c": 0.1}[solver]})
    pair = rows(experiment, "pairs", measure=measure)[0]
    assert [pair[f"measure_{key}"] for key in ("wins", "ties", "losses")] == outcomes
    assert pair["measure_difference"] == difference
    shown = cells(text(experiment, table="pairs", measure=measure))[1]
    assert list(map(int, shown[2:5])) == outcomes
    assert float(shown[5].split()[0]) == pytest.approx(difference, abs=0.5)
    assert cells(text(experiment, table="sweep", measure=measure))[1][:2] == ["1", best]
    by_class = rows(experiment, "by", by="critical_path", measure=measure)
    assert by_class[1]["measure_minus_first_solver"] == -difference


def test_a_higher_share_has_the_better_rank():
    shown = cells(text(comparison(RUNS), table="ranks", measure="at-reference"))
    assert shown[1] == ["a", "1.33"]


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("table", ["summary", "pairs", "ranks", "sweep", "by"])
def test_no_released_column_changes_with_the_measure(table, measure):
    def released(**options):
        found = rows(swept(), table, by="critical_path", **options)
        return [{k: v for k, v in row.items() if not k.startswith("measure")} for row in found]

    assert released(measure=measure) == released()


@pytest.mark.parametrize("measure", ["gap", "at-reference"])
def test_a_measure_that_no_instance_has_gives_empty_figures(measure):
    experiment = swept(reference=(None, None))
    assert "3 have no reference value" in text(
        experiment, "html", by="critical_path", measure=measure
    )
    assert rows(experiment, "pairs", measure=measure)[0]["measure_difference"] is None
    assert rows(experiment, "ranks", measure=measure)[0]["measure_mean_rank"] is None


def test_published_rows_do_not_change_the_measure_and_are_said_to_be_old(monkeypatch):
    monkeypatch.setattr(catalogue, "identify", lambda _: "j120.sm")
    experiment = comparison({(1000, None): {"a": once(*[101] * 600)}})
    (alone,) = rows(experiment, "sets")
    ours, *theirs = rows(experiment, "sets", published=True)
    assert ours == alone
    assert rows(experiment, "details", published=True) == rows(experiment, "summary")
    assert (ours["s"], ours["measure"]) == (102, "% above the critical path")
    said = [row["caveats"] for row in (*theirs, rows(experiment, "summary", published=True)[-1])]
    said += [text(experiment, "latex", table, published=True) for table in ("sets", "summary")]
    assert all("second-hand" in own and "no published result on s after 20" in own for own in said)
    assert "--measure cp-gap shows them" in text(experiment, published=True, measure="gap")


@pytest.mark.parametrize(
    ("measure", "names", "words"),
    [
        ("cp-gap", ["by", "convergence", "gaps", "profile"], "% above the critical path"),
        ("at-reference", ["by", "convergence"], "% of runs at the reference"),
        ("seconds", ["by", "times"], "CPU seconds per run"),
    ],
)
def test_plots_follow_the_measure_and_their_labels_are_whole(measure, names, words):
    plots = list(report_of(comparison(RUNS), "critical_path", measure=measure).plots())
    assert [plot.name.split()[0] for plot in plots] == names
    with plots[1].drawn() as figure:
        figure.draw_without_rendering()
        axes = figure.axes[0]
        assert axes.yaxis.label.get_window_extent().height <= axes.bbox.height
        assert words in " ".join(f"{axes.get_xlabel()} {axes.get_ylabel()}".split())
        assert not figure.legends[0].get_title().get_text()


def test_the_axis_of_an_indicator_is_named_in_words():
    experiment = comparison(RUNS, fields=lambda i, _: {"indicators": {"rs_renewable": i / 4}})
    plot = next(iter(report_of(experiment, "rs_renewable").plots()))
    assert plot.draw().axes[0].get_xlabel() == "renewable resource strength"


def test_a_share_rises_with_the_effort():
    (group,) = GroupedRuns(comparison({"a": once(100, 110, None, None)})).groups
    assert mean_by_effort(group, 0, FEASIBLE, "schedules", [4, 5]).tolist() == [0, 50]
    assert mean_by_effort(group, 0, AT_REFERENCE, "schedules", [4, 5]).tolist() == [0, 25]


def test_repeats_have_a_best_a_mean_a_worst_and_a_deviation():
    experiment = comparison({"a": [(100, 104, 108), (106, 100, 110)]})
    keys = ("best", "mean", "worst", "standard_deviation", "best_per_instance")
    (row,) = rows(experiment, "repeats")
    assert [row[key] for key in keys] == pytest.approx([2, 14 / 3, 9, stdev([3, 2, 9]), 0], 1e-3)
    (row,) = rows(experiment, "repeats", measure="at-reference")
    assert (row["best"], row["worst"], row["best_per_instance"]) == (50, 0, 100)
    assert "## Repeats" in text(experiment)
    assert "## Repeats" not in text(comparison(RUNS))


def test_an_instance_that_lacks_a_repeat_is_in_no_repeats_mean():
    experiment = comparison({"a": [(100, 104), (150, 150)]})
    del experiment.results[-1]
    (row,) = rows(experiment, "repeats")
    assert (row["best"], row["worst"]) == (0, 4)


def test_a_sweep_shows_its_ranking_and_names_the_table_of_pairs():
    experiment = swept({f"v{k}": once(100 + k, 101) for k in range(8)})
    shown = text(experiment)
    assert "## Settings of x ranked" in shown
    assert "## Paired" not in shown
    assert "The 28 paired comparisons are left out here. --table pairs" in shown
    assert len(cells(text(experiment, table="pairs"))) == 1 + 28
    assert "## Paired" in text(swept())
