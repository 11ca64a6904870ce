import json

import numpy as np
import pytest
from made_up import cells, comparison, once, published_file, rows, text

from mrcpsp_bench import InputError
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.comparison.curves import mean_by_effort, ratios_to_best
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import GAP
from mrcpsp_bench.sets import catalogue
from mrcpsp_bench.store.inputs import SweepPoint, TableSource

RELEASED_SUMMARY = (
    "set,solver,instances,feasible_percent,gap_percent,gap_percent_low,gap_percent_high,"
    "solved_gap_percent,critical_path_gap_percent,critical_path_gap_percent_low,"
    "critical_path_gap_percent_high,at_reference_percent,schedules,seconds,errors,"
)
RELEASED_RUNS = (
    "instance,solver,repeat,status,makespan,reference,gap_percent,schedules,seconds,set,"
    "lower_bound,critical_path,seed,seeded,message,"
)
TWO_BUDGETS = {
    (5000, None): {"a": once(100, 102), "b": once(104, 106), "c": once(108, 108)},
    (1000, None): {"a": once(120, 122), "b": once(110, 112), "c": once(130, 130)},
}


def test_released_columns_keep_their_places():
    experiment = comparison({"a": once(100, 110)})
    assert published_file(experiment, "summary.csv").startswith(RELEASED_SUMMARY)
    assert published_file(experiment, "runs.csv").startswith(RELEASED_RUNS)


def test_pairs_average_repeats_first_and_correct_for_the_family():
    first = [(100, 102)] * 7
    second = [(101, 101), *((102 + i, 102 + i) for i in range(6))]
    table = text(comparison({"a": first, "b": second, "c": first}), "csv", "pairs")
    against_b, against_c, _ = (line.split(",") for line in table.splitlines()[1:])
    assert against_b[3:7] == ["6", "1", "0", "-3.000"]
    assert [float(p) for p in against_b[9:11]] == pytest.approx([2 / 2**6, 6 / 2**6], abs=1e-4)
    assert against_c[3:6] + against_c[9:11] == ["0", "7", "0", "1", "1"]


def test_each_budget_has_a_column_and_the_figures_that_it_would_have_alone():
    both = comparison(TWO_BUDGETS)
    assert cells(text(both, table="summary"))[:3] == [
        ["Solver", "1,000", "5,000"],
        ["a", "21.00", "1.00"],
        ["b", "11.00", "5.00"],
    ]
    for table in ("summary", "pairs", "ranks"):
        alone = [rows(comparison({b: TWO_BUDGETS[b]}), table) for b in sorted(TWO_BUDGETS)]
        assert rows(both, table) == alone[0] + alone[1]
    assert [(r["solver"], r["mean_rank"]) for r in rows(both, "ranks")][:2] == [("b", 1), ("a", 2)]


def test_intervals_have_the_same_decimals_down_a_column_and_no_impossible_end():
    experiment = comparison({"a": once(100, None, 100), "b": once(99, 100, 104)})
    assert [row[1] for row in cells(text(experiment, table="summary"))[1:3]] == [
        "33.3 (0.0 to 176.8)",
        "1.0 (-1.0 to 7.6)",
    ]
    assert rows(experiment, "summary")[0]["gap_percent_low"] == 0


def test_the_summary_fits_a_terminal():
    name = "stocom,stocom_variant=2,stocom_scheme=parallel"
    for solvers in (("hybrid", "ga"), (name, "ga")):
        runs = {(5000, 1.0): dict.fromkeys(solvers, once(100, None, 130))}
        experiment = comparison(runs, texts={name: name})
        assert max(map(len, text(experiment, table="summary").splitlines())) <= 100


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"trace": [(1, 0, 150), (2, 0.5, 106), (3, 1.5, 101)]}, (5 + 6 + 0.5) / 2),
        ({"trace": [(1, 0.5, 104), (2, 2.1, 101)], "seconds": 2.1}, (5 + 6) / 2),
        ({"trace": [], "seconds": 1.0}, (10 + 1) / 2),
        ({"trace": [(1, 1.0, 80)], "makespan": 80}, (10 - 20) / 2),
        ({"trace": [(1, 0, 101)], "status": "invalid"}, 10),
        ({"trace": [], "status": "unknown", "makespan": None}, 10),
        ({"trace": [(1, 0, 60)], "makespan": 60}, 10),  # It contradicts the bound.
    ],
)
def test_the_primal_integral(change, expected):
    runs = {(None, 2.0): {"a": once(101)}}
    experiment = comparison(runs, (100, 70), fields=lambda *_: {"seconds": 1.9} | change)
    assert GroupedRuns(experiment).rows[0].primal_integral == pytest.approx(expected)
    assert rows(experiment, "summary")[0]["primal_integral"] == pytest.approx(expected)
    assert "Primal integral" in text(experiment)


def test_no_primal_integral_without_a_time_limit_or_a_reference():
    for budget, reference in (((9, None), (100, None)), ((None, 2.0), (None, None))):
        experiment = comparison({budget: {"a": once(101)}}, reference)
        assert GroupedRuns(experiment).rows[0].primal_integral is None


def test_an_unfinished_folder_compares_solvers_on_the_same_instances():
    experiment = comparison({"a": once(100, 190), "b": once(110, 190)})
    del experiment.results[-1]
    assert [(r["instances"], r["gap_percent"]) for r in rows(experiment, "summary")] == [
        (1, 0),
        (1, 10),
    ]
    for form in ("md", "json", "latex"):
        assert "unfinished: it has 3 of 4 runs" in text(experiment, form)


@pytest.mark.parametrize("kept", [0, 1, 2])
def test_a_folder_with_next_to_nothing_has_a_report(kept):
    experiment = comparison(TWO_BUDGETS)
    del experiment.results[kept:]
    for form in ("md", "json", "latex", "html"):
        assert f"{kept} of 12 runs" in text(experiment, form, by="critical_path", published=True)


def test_notes_name_tables_samples_machines_and_self_reported_counts():
    table = TableSource("j20opt.mm", "PSPLIB", "1997-03-01")
    experiment = comparison(
        {"a": once(100, 101), "b": once(100, 101)},
        inputs={"tables": [table], "sampled": {"s": 554}},
        fields=lambda _, solver: {"self_counted": solver == "b", "log": "hello" * (solver == "b")},
    )
    experiment.manifest.other_environments = [{"cpu": "Z80"}]
    shown = text(experiment, table="summary")
    for fact in ("j20opt.mm from PSPLIB, dated 1997-03-01", "2 of the 554", "Z80", "self-reported"):
        assert fact in shown
    assert [row[0] for row in cells(shown)] == ["Solver", "a", "b †"]
    logs = published_file(experiment, "logs.txt")
    assert logs.count("hello") == 2
    assert "s/001, b, repeat 1, 9 schedules" in logs


def test_a_sweep_is_ranked():
    makespans = {"ga,p=1": once(*[103] * 8), "ga,p=2": once(*[101] * 8), "x": once(*[100] * 8)}
    sweep = {f"ga,p={p}": SweepPoint("ga", {"p": p}) for p in (1, 2)}
    ranked = rows(comparison(makespans, inputs={"sweep": sweep}), "sweep")
    assert [(r["rank"], r["p"], r["gap_percent"]) for r in ranked] == [(1, 2, 1), (2, 1, 3)]
    assert [r["p_holm"] for r in ranked] == [None, pytest.approx(3 * 2 / 2**8, abs=1e-4)]


def test_gaps_by_an_indicator():
    values = [0.25, 0.5, 0.25, None]
    experiment = comparison(
        {"a": once(101, 110, 103, 150)}, fields=lambda i, _: {"indicators": {"os": values[i]}}
    )
    found = [(r["from"], r["instances"], r["gap_percent"]) for r in rows(experiment, "by", by="os")]
    assert found == [(0.25, 2, 2), (0.5, 1, 10), (None, 1, 50)]
    assert rows(experiment, "by", by="lower_bound")[0]["to"] == 50
    with pytest.raises(InputError, match="no indicator 'so'"):
        report_of(experiment, "so")


@pytest.mark.parametrize(
    ("name", "size", "budget", "lower", "expected"),
    [
        ("j20.mm", 554, (5000, None), 100, {"gap_percent": 0.87}),
        ("j60.sm", 480, (1000, None), 90, {"critical_path_gap_percent": 11.38}),
        ("j20.mm", 554, (1000, None), 100, "they are at 5,000 schedules"),
        ("j20.mm", 554, (5000, 1.0), 100, "no time budget"),
        ("j20.mm", 554, (5000, None), 90, "gaps to the optima"),
        ("j30.mm", 640, (5000, None), 90, "552 feasible instances"),
        (None, 554, (5000, None), 100, "the bench holds none for this set"),
    ],
)
def test_published_rows_stand_only_beside_the_same_measurement(
    monkeypatch, name, size, budget, lower, expected
):
    monkeypatch.setattr(catalogue, "identify", lambda _: name)
    experiment = comparison({budget: {"a": once(*[101] * size)}}, (100, lower))
    _, *others = rows(experiment, "summary", published=True)
    shown = text(experiment, table="summary", published=True)
    if isinstance(expected, str):
        assert not others
        assert expected in shown
    else:
        assert others[-1].items() >= expected.items()
        assert "second-hand" in others[-1]["source"]
        assert cells(shown)[1] == ["a", "1.00" if "gap_percent" in expected else "102.00", "0.1000"]
        assert cells(shown)[-1] == [others[-1]["solver"], str(*expected.values()), ""]
        assert len(rows(experiment, "summary")) == 1


def test_a_long_list_of_records_says_where_the_rest_is():
    experiment = comparison({"a": once(*[99] * 25)})
    assert text(experiment).count("beats the best") == 20
    assert "list them all, use report DIR --table records" in text(experiment)
    assert text(experiment, table="records").count("beats the best") == 25
    assert len(json.loads(text(experiment, "json"))["records"]["rows"]) == 25


def test_curves_charge_a_run_until_it_has_a_schedule():
    (group,) = GroupedRuns(comparison({"a": once(110, 120), "b": once(121, None)})).groups
    assert mean_by_effort(group, 0, GAP, "schedules", [4, 5, 9]).tolist() == [100, 15, 15]
    assert mean_by_effort(group, 1, GAP, "seconds", [0.01, 1]).tolist() == [100, 60.5]
    assert ratios_to_best(group).tolist() == [[1, 1.1], [1, np.inf]]
