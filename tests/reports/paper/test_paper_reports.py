import json
import re
from dataclasses import replace

import numpy as np
import pytest
from made_up import paper_run, rows, text
from support import ROOT

from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.verdict import OTHER_READINGS

N50 = (50, 4.0)


@pytest.mark.parametrize(
    ("wins", "ga_seconds", "first", "second"),
    [
        ([90, 92, 94], 0.5, "The GA finds shorter", "the GA is faster"),
        ([10, 12, 14], 2.0, "The GA finds longer", "the GA is slower"),
        ([95, 30, 85], 1.0, "Neither", "neither"),  # Pooled, 210 of 300 would look certain.
        ([51, 51], 1.0, "Neither", "neither"),  # No spread is no certainty.
    ],
)
def test_the_verdict_follows_the_data_with_the_network_as_unit(wins, ga_seconds, first, second):
    experiment = paper_run({N50: wins}, ga_seconds)
    shown = text(experiment, "md", "verdict")
    assert re.search(f"- {first} .* at N=50.*\\n- In CPU time on this machine, {second} ", shown)
    assert rows(experiment, "verdict")[0]["ga_lead_high"] <= 100


def test_three_wins_in_three_trials_decide_nothing():
    experiment = paper_run({N50: [100]})
    del experiment.results[3:]
    assert "Neither method finds" in text(experiment, "md", "verdict")


def test_people_see_the_published_figures_beside_ours_and_csv_has_them_alone():
    experiment = paper_run({N50: [60, 70]}, 2.0)
    shown = " ".join(text(experiment, "md").split())
    assert "| shorter (A+B) | ours | 65 | | | paper | 71 |" in shown
    assert "| 2.00 | | | paper | 4.11 | 4.51 | 5.92 | 0.98 | 3.82 | 15.26 | 0.85 |" in shown
    assert text(experiment, "csv", "paper2").splitlines()[:2] == [
        "Published outcome,N=50",
        "paper's A,50",
    ]
    assert not {"In the paper", "Ratio"} & set(rows(experiment, "verdict")[0])


@pytest.mark.parametrize(("wins", "within"), [([65, 70, 75], "yes"), ([94, 95, 96], "no")])
def test_the_papers_count_is_placed_in_the_spread(wins, within):
    shorter = text(paper_run({N50: wins}), "csv", "shares").splitlines()[1].split(",")
    assert shorter[-2:] == ["71", within]
    assert float(shorter[5]) == np.std(wins, ddof=1)


@pytest.mark.parametrize(
    ("environment", "ga_seconds", "warned"),
    [
        ({"clock_tick": 1e-7, "system": "Windows"}, 1.001, False),
        ({"clock_tick": 1 / 64}, 1.001, True),
        ({"clock_tick": 1 / 64}, 2.0, False),
        ({"system": "Windows"}, 1.0, True),
        ({"system": "Linux"}, 1.0, False),
    ],
)
def test_tables_2_and_3_own_up_to_a_coarse_clock(environment, ga_seconds, warned):
    experiment = paper_run({N50: [60]}, ga_seconds, **environment)
    for table in "23":
        assert ("steps of 15.6 ms" in text(experiment, "md", table)) == warned


def test_an_unfinished_run_keeps_the_network_as_unit():
    experiment = paper_run({N50: [100, 20, 50], (60, 4.0): [50, 50, 50]})
    del experiment.results[140:]
    assert rows(experiment, "shares")[0]["share"] == (100 + 50) / 2
    assert rows(experiment, "shares")[0]["paper_within_spread"] is None
    assert "unfinished: it has 140 of 600 trials" in text(experiment, "md", "2")


@pytest.mark.parametrize("kind", ["run", "readings"])
@pytest.mark.parametrize("kept", [0, 1])
def test_a_run_that_has_hardly_begun_has_a_report(kind, kept):
    experiment = paper_run({N50: [50, 50]}, kind=kind)
    del experiment.results[kept:]
    for form in ("md", "json", "latex", "html"):
        assert f"{kept} of 200 trials" in text(experiment, form)


def test_unfinished_readings_are_judged_on_the_same_trials():
    experiment = paper_run({N50: [10]}, kind="readings")
    experiment.manifest.tasks = 1600
    experiment.results += [result._replace(elite="top") for result in experiment.results[:20]]
    assert [row["N=50"] for row in rows(experiment, "readings")[1:]] == ["50/0/50"] * 2


def test_a_grid_gets_a_map_that_opens_the_page():
    wins = {(20, 2.0): [90, 92], (20, 2.25): [10, 12], (30, 2.0): [30, 70], (30, 2.25): [91, 92]}
    experiment = paper_run(wins)
    found = [(row["n"], row["c"], row["shorter"]) for row in rows(experiment, "map")]
    words = ("holds", "reversed", "undecided", "holds")
    assert found == [(*cell, word) for cell, word in zip(wins, words, strict=True)]
    assert re.search(r"N=20 +\| holds \(82\) +\| reversed \(-78\)", text(experiment, "md", "map"))
    assert re.search(r"20 \| +2.25 \| +22 \|", text(experiment, "md", "2"))
    page = text(experiment, "html")
    assert (
        page.index("in 2 of the 4 cells, as the paper") < page.index("<table") < page.index("<img")
    )


def test_cells_has_the_figures_of_tables_2_and_3_and_always_the_same_columns():
    experiment = paper_run({N50: [60, 70], (50, 2.0): [10, 20]}, ga_seconds=2.0)
    first, second = rows(experiment, "cells")
    counts = [first[key] for key in ("n", "c", "trials", *"ABCDE")]
    assert counts == [50, 4.0, 200, 130, 0, 0, 0, 70]
    assert (second["c"], second["A"]) == (2.0, 30)
    assert (first["stocom_mean"], first["ga_max"], first["unit"]) == (1000, 2000, "ms")
    assert (first["time_ratio"], first["break_even"], first["construction_cost"]) == (2, 0.4, 0.2)
    counted = paper_run({(25, 2.0): [50]})
    counted.config = replace(counted.config, clock="schedules")
    (row,) = rows(counted, "cells")
    assert list(row) == list(first)
    assert (row["ga_mean"], row["unit"], row["construction_cost"]) == (40, "schedules", None)


def test_the_papers_costs_follow_from_its_table_3():
    costs = [round(published.construction_cost(n), 1) for n in published.SECONDS]
    assert costs == [1.7, 2.1, 2.4, 3.1, 4.8, 4.0]
    assert published.time_ratio_at(50, 40) == pytest.approx(0.98 / 4.51)
    assert published.time_ratio_at(50, 1040) == pytest.approx(15.26 / 4.51)


def test_people_get_the_reasons_for_the_verdict_and_the_json_does_not():
    experiment = paper_run({N50: [60, 70]}, ga_seconds=2.0)
    shown = text(experiment, "md", "verdict")
    assert "break-even, which at N=50 is 0.4 of the GA's schedules" in shown
    assert "Our construction costs 0.2. We estimate" in shown
    assert "its construction cost 3.1." in shown
    assert "six of the eight readings" in shown
    whole = json.loads(text(experiment, "json"))
    assert list(whole) == ["2", "3", "paper2", "paper3", "shares", "verdict"]
    assert len(whole["verdict"]["notes"]) == 5
    assert "3.1 to 4.8 in its own cells" in text(paper_run({(80, 2.0): [60]}), "md", "verdict")


@pytest.mark.parametrize(("ga_seconds", "finding"), [(3.0, "explain at least"), (1.0, "do not")])
def test_the_report_says_where_the_costs_explain_the_published_times(ga_seconds, finding):
    assert f"At N=50, the costs {finding}" in text(paper_run({N50: [60]}, ga_seconds), "md")


def test_a_clock_that_never_ticked_gives_no_cost():
    experiment = paper_run({N50: [60]}, ga_seconds=0.0)
    assert rows(experiment, "costs")[0]["construction_cost"] is None
    assert "too coarse to give our cost" in text(experiment, "md", "verdict")


def test_the_verdicts_count_of_reversing_readings_is_the_stored_result():
    assert "six of the eight readings reverse" in OTHER_READINGS
    stored = (ROOT / "results" / "readings.md").read_text()
    assert re.search("On the paper's terms.* reverses under 6 of the 8 readings", stored)
