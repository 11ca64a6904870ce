"""The options that choose what a report prints: --solver, --rename, --published-from and sets."""

import re

import pytest
from made_up import cells, comparison, once, paper_run, rows, text

from mrcpsp_bench import InputError
from mrcpsp_bench.formats.published_results import read_published_results
from mrcpsp_bench.reports.comparison.report import ComparisonReport
from mrcpsp_bench.reports.comparison.selection import select_solvers
from mrcpsp_bench.store.inputs import SweepPoint, TableSource

RUNS = {
    "a": once(100, None, 103),
    "broken": once(None, 900, None),
    "b": once(104, 106, 101),
    "c": once(108, 108, 109),
}
HEADER = "method,set,schedules,gap,above\n"


def with_errors(_, solver):
    return {"status": "error", "message": "boom"} if solver == "broken" else {}


@pytest.mark.parametrize("form", ["md", "json", "latex"])
def test_a_selection_reports_what_those_solvers_alone_would(form):
    whole = comparison(RUNS, fields=with_errors)
    del whole.results[1]  # The hidden solver also lacks a run.
    chosen = select_solvers(whole, ["c", "a", "b", "c"], [("a", "b"), ("b", "GA_1 & <co>")])
    alone = comparison({"c": RUNS["c"], "b": RUNS["a"], "GA_1 & <co>": RUNS["b"]})
    assert text(chosen, form) == text(alone, form)


def test_a_new_name_or_a_swept_solver_selects_too():
    sweep = {label: SweepPoint("ga", {"p": label}) for label in "ab"}
    chosen = select_solvers(comparison(RUNS, inputs={"sweep": sweep}), ["C", "ga"], [("c", "C")])
    assert [row["solver"] for row in rows(chosen, "summary")] == ["C", "a", "b"]
    assert len(rows(chosen, "sweep")) == 2


@pytest.mark.parametrize(
    ("labels", "renames", "cause"),
    [
        (["brokn"], [], "no solver with the label 'brokn'; did you mean 'broken'"),
        ([], [("x", "y")], "no solver with the label 'x'"),
        ([], [("a", "b")], "'a' and 'b' would both be named 'b'"),
        ([], [("a", "x"), ("a", "y")], "two new names"),
        ([], [("a", " ")], "is empty"),
    ],
)
def test_a_wrong_selection_is_refused(labels, renames, cause):
    with pytest.raises(InputError, match=cause):
        select_solvers(comparison(RUNS), labels, renames)


def test_the_papers_experiment_has_no_solvers_to_select():
    with pytest.raises(InputError, match="results of compare"):
        select_solvers(paper_run({(30, 4.0): [40]}), ["ga"], [])


def given(tmp_path, content):
    (tmp_path / "p.csv").write_text(content, "utf-8")
    return tuple(read_published_results(tmp_path / "p.csv"))


def test_the_table_of_sets_has_a_row_per_solver_and_a_column_per_set(tmp_path):
    names = ["j20.mm/1", "j20.mm/2", "mmlib+/1"]
    runs = {"b": RUNS["b"], "c": RUNS["c"]}
    experiment = comparison(runs, (100, 100), fields=lambda i, _: {"instance": names[i]})
    assert cells(text(experiment, table="sets")) == [
        ["Solver", "j20.mm", "mmlib+", "CPU seconds on j20.mm", "CPU seconds on mmlib+"],
        ["b", "5.00", "1.00", "0.1000", "0.1000"],
        ["c", "8.00", "9.00", "0.1000", "0.1000"],
    ]
    theirs = given(tmp_path, HEADER + "X,J20,9,2.5,optimum\nX,MMLIBplus,9,3,optimum\n")
    last = rows(experiment, "sets", published_from=theirs)[-1]
    assert (last["solver"], last["j20.mm"], last["mmlib+"]) == ("X", 2.5, 3)
    assert "by set" not in text(experiment)


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "X 2020,s,5000,1.25,critical path\nX 2020,s,1000,-,critical path\n",
        "Table 7\n\nAlgorithm;Data set;Gap (%);Relative to;Schedules\nX 2020;s;1,25 %;CP;5 000\n",
        'Solver,Set,Budget_schedules,Avg. dev.,Base\nX  2020,s,"5,000","1,25",Critical-path LB\n',
    ],
)
def test_a_file_of_published_results_is_read_however_it_is_headed(tmp_path, content):
    (result,) = given(tmp_path, content)
    assert result[:8] == ("X 2020", "s", 5000, None, 1.25, "critical path", None, "p.csv")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n1,2\n", "p.csv:1: no header names the method and the set"),
        (HEADER, "no row with a gap"),
        (
            "method,set,schedules,gap\nX,s,9,1\n",
            "p.csv:2: the header above lacks the column 'above'",
        ),
        ("method,set,1000,5000\nX,s,2,1\n", "give each search budget a row of its own"),
        (HEADER + "X,s,9,1,lower bound\n", "p.csv:2: 'above' must be one of"),
        (HEADER + "X,s,9,low,optimum\n", "p.csv:2: the gap must be a number, not 'low'"),
        (HEADER + "X,s,9,-1,optimum\n", "no makespan lies below the optimum"),
        (HEADER + "X,s,,1,optimum\n", "the row has no search budget"),
        ("method;set;seconds;gap;above\nX;s;1.000;1;optimum\n", "decimals or thousands"),
        (HEADER + "X,s,0,1,optimum\n", "must be above 0"),
        (HEADER + "X,s,9,1,optimum\n,s,9,1,optimum\n", "p.csv:3: the column 'method' is empty"),
        (HEADER + "X,s,9,1,optimum\nX,s,9,2,optimum\n", "p.csv:3: the gap is 2, but"),
        (HEADER + "X,s,9,1,optimum\nX,S,9,2,best known\n", "p.csv:2 gives another gap"),
        (HEADER + "X,t,9,1,optimum\n", "p.csv:2: this folder has no set 't', only s"),
        (HEADER + "a,s,9,1,optimum\n", "also the label of a solver"),
    ],
)
def test_a_file_whose_meaning_is_unclear_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        text(comparison(RUNS), published_from=given(tmp_path, content))


@pytest.mark.parametrize(
    ("row", "inputs", "shown", "caveat"),
    [
        ("9,,critical path,3", {}, True, ""),
        ("9,,critical path,4", {}, True, "over 4 instances, and ours over 3"),
        ("9,,critical path,", {"sampled": {"s": 50}}, True, "Only a part of s ran"),
        ("9,,best known,", {}, True, "best values known at its time"),
        ("9,,optimum,", {}, True, "not all our reference values are proved"),
        ("10,,critical path,", {}, False, "s has no runs at 10 schedules"),
        (",9,critical path,", {}, False, "at 9 s are left out"),
    ],
)
def test_a_published_row_is_ranked_only_if_it_measures_the_same(
    tmp_path, row, inputs, shown, caveat
):
    theirs = given(tmp_path, f"method,set,gap,schedules,seconds,above,instances\nX,s,1.5,{row}\n")
    latex = text(comparison(RUNS, inputs=inputs), "latex", "summary", published_from=theirs)
    assert ("\nX & " in latex) == shown
    assert (r"\textbf{1.50}" in latex) == (not caveat)
    assert caveat in latex
    assert str(tmp_path.name) not in latex


def test_a_set_cites_only_the_tables_that_served_it():
    tables = [TableSource(f"{name}.csv", "", "", (name,)) for name in "AB"]
    experiment = comparison(
        {"a": once(100, 101)},
        inputs={"tables": tables},
        fields=lambda i, _: {"instance": f"{'AB'[i]}/1"},
    )
    floats = text(experiment, "latex", "summary").split(r"\end{table}")[:2]
    assert [re.findall(r"values of (\w): (\w)\.csv", own) for own in floats] == [
        [("A", "A")],
        [("B", "B")],
    ]


def test_a_folder_that_does_not_say_which_table_served_a_set_cites_none_as_the_sets_own():
    inputs = {"tables": [TableSource(f"{name}.csv", f"{name}.csv", "2024") for name in "AB"]}
    options = {"inputs": inputs, "fields": lambda i, _: {"instance": f"{'AB'[i]}/1"}}
    shown = text(comparison({"a": once(100, 101)}, **options))
    assert "The study's tables are A.csv, dated 2024; B.csv, dated 2024." in shown
    assert "Reference values" not in shown
    assert "A.csv" not in text(comparison({"a": once(100, 101)}, (None, None), **options))


def test_the_others_are_ranked_at_a_budget_at_which_one_of_three_solvers_has_no_run():
    runs = {label: RUNS[label] for label in "abc"}
    experiment = comparison({(9, None): runs, (99, None): runs})
    experiment.results = [r for r in experiment.results if r.solver != "a" or r.budget[0] == 9]
    experiment.manifest.frozen_solvers = {"a": "its code has changed"}
    ranks = [row for row in rows(experiment, "ranks") if row["budget_schedules"] == 99]
    assert [(row["solver"], row["mean_rank"]) for row in ranks] == [("b", 1), ("c", 2)]
    assert ranks[0]["friedman_p"] == pytest.approx(0.0833)  # Chi-square 3, 1 degree of freedom.
    assert "a has no runs on s at 99 schedules, and is not ranked" in text(experiment)
    by_class = text(experiment, table="by", by="critical_path")
    assert re.findall(r"## Difference .* at (\d+) schedules", by_class) == ["9"]


def test_a_note_explains_the_class_of_instances_without_a_value():
    experiment = comparison(RUNS, fields=lambda *_: {"indicators": {"os": 0.5}})
    assert "instances that have no known value of nc" in text(experiment, by="nc")
    assert "no known value" not in text(experiment, by="os")


def test_the_notes_on_a_solvers_code_and_machine_follow_its_name(monkeypatch):
    monkeypatch.setattr(ComparisonReport, "plots", lambda _: [])  # Drawing takes seconds.
    experiment = comparison({(9, None): RUNS, (99, None): RUNS})
    experiment.results = [r for r in experiment.results if r.solver != "b" or r.budget[0] == 9]
    experiment.manifest.frozen_solvers = {"b": "its code is gone"}
    experiment.manifest.other_environments = [{"cpu": "Z80", "solvers": ["b"]}]
    renamed = select_solvers(experiment, [], [("b", "old")])
    for form in ("md", "latex", "html"):
        assert "old lacks 3 of its runs" in text(renamed, form, "sets", published=True)
    assert ["old", "3.67", ""] in [row[:3] for row in cells(text(renamed, table="summary"))]
    assert "Z80" in text(renamed)
    assert not re.search("lacks|Z80|unfinished", text(select_solvers(experiment, ["a", "c"], [])))
