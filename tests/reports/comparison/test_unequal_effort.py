"""What the tables say, and do not mark, where solvers did not have the same effort."""

import csv
import io
from statistics import fmean

import pytest
from made_up import cells, comparison, once, published_file, rows, text

from mrcpsp_bench.sets import catalogue
from mrcpsp_bench.store.inputs import TableSource

THREE = {"a": once(100, 101), "b": once(104, None), "c": once(108, 109)}


def marks_a_best(experiment, **options):
    shown = [text(experiment, "latex", table, **options) for table in (None, "sets")]
    return r"\textbf" in "".join(shown)


@pytest.mark.parametrize(
    ("real", "own_count", "whole"),
    [
        ("portfolio,label=ga", False, False),
        ("hybrid", False, False),
        ("exec:./mine {psplib}", False, False),
        ("mine.py:solve", True, False),
        ("mine.py:solve", False, True),
        ("ga,label=portfolio", False, True),
    ],
)
@pytest.mark.parametrize("budgets", [[(9, None)], [(9, None), (99, None)], [(9, 1.0)]])
def test_no_best_is_marked_across_counts_that_do_not_compare(real, own_count, whole, budgets):
    experiment = comparison(
        dict.fromkeys(budgets, THREE),
        texts={"a": real},
        fields=lambda _, solver: {"self_counted": own_count and solver == "a"},
    )
    assert marks_a_best(experiment, by="critical_path") == whole
    assert rows(experiment, "summary")[0]["counts_whole_passes"] == whole
    for table in ("summary", "sets", "ranks", "pairs"):
        assert ("whole passes" in text(experiment, table=table)) != whole


def test_time_budgets_and_variants_of_one_solver_do_compare():
    assert marks_a_best(comparison({(None, 1.0): THREE}, texts={"a": "portfolio"}))
    assert marks_a_best(comparison(THREE, texts=dict.fromkeys(THREE, "hybrid")))


@pytest.mark.parametrize("real", ["portfolio", "ga"])
def test_our_row_beside_published_ones_has_its_time_and_its_feasible_share(monkeypatch, real):
    monkeypatch.setattr(catalogue, "identify", lambda _: "j20.mm")
    runs = {(5000, None): {"a": once(*[100] * 553, None)}}
    experiment = comparison(runs, (100, 100), texts={"a": real})
    assert cells(text(experiment, table="summary", published=True))[:2] == [
        ["Solver", "5,000", "CPU seconds", "Feasible, %"],
        ["a", "0.18", "0.1000", "99.8"],
    ]
    assert marks_a_best(experiment, published=True) == (real == "ga")


def test_the_summary_can_be_recomputed_from_runs_csv():
    makespans = {"a": [(100, None), (250, 110), (None, None)], "b": [(None, 120)] * 3}
    unreadable = {"status": "error", "makespan": None, "critical_path": None}
    experiment = comparison(makespans, fields=lambda i, _: unreadable if i == 2 else {})
    runs = list(csv.DictReader(io.StringIO(published_file(experiment, "runs.csv"))))
    charged = [run["charged_makespan"] for run in runs]
    assert charged == ["100", "200", "200", "120", "250", "110", "251", "120", "", "", "", ""]
    for row in rows(experiment, "summary"):
        own = [r for r in runs if r["solver"] == row["solver"] and r["charged_makespan"]]
        gaps = [100 * (int(r["charged_makespan"]) / int(r["reference"]) - 1) for r in own]
        assert row["gap_percent"] == pytest.approx(fmean(gaps))


@pytest.mark.parametrize("form", ["md", "latex", "html", "json"])
@pytest.mark.parametrize("budgets", [[(None, 1.0)], [(None, 1.0), (None, 2.0)]])
def test_the_summary_says_why_runs_have_no_schedule(form, budgets):
    def fields(instance, solver):
        ended = {"a": "time-silent", "b": "time-after-signal" if instance else "time"}[solver]
        return {
            "ended_by": ended,
            "starved": (instance, solver) == (0, "b"),
            "grace": 0.5 * (solver == "b"),
        }

    runs = {"a": once(None, None), "b": once(100, 101)}
    experiment = comparison(dict.fromkeys(budgets, runs), fields=fields)
    shown, k = text(experiment, form), len(budgets)
    assert f"{2 * k} of {2 * k} runs of a had to be ended at the time limit" in shown
    assert "add ,grace=SECONDS" in shown
    assert f"{k} of {2 * k} runs of b printed the best schedule" in shown
    assert f"{k} of {2 * k} runs of b got less CPU time" in shown
    assert "b had grace=0.5" in shown
    assert not marks_a_best(experiment)
    keys = ("ended_without_schedule", "starved", "grace")
    assert [[row[key] for key in keys] for row in rows(experiment, "summary")[:2]] == [
        [2, 0, 0],
        [0, 1, 0.5],
    ]


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("/home/ann/sets/j20opt.mm", ""),
        ("C:\\Users\\ann\\j20.zip:j20opt.mm", ""),
        ("file:///home/ann/j20opt.mm", ""),
        ("j20opt.mm", ""),
        ("https://ann:secret@example.org/t?set=j20", " from https://example.org/t?set=j20"),
    ],
)
def test_notes_hold_no_local_path(source, shown):
    experiment = comparison(THREE, inputs={"tables": [TableSource("j20opt.mm", source, "1997")]})
    assert f": j20opt.mm{shown}, dated 1997" in text(experiment)
