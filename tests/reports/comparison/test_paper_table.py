"""The table of sets and budgets that papers print, and the notes that go with a table."""

import shutil

import pytest
from made_up import cells, comparison, once, rows, text
from support import DATA, EXAMPLE, HOUSE, in_process, needs_data

from mrcpsp_bench.model import solver_table

BY_BUDGET = {
    (1000, None): {"a": once(110, None), "b": once(100, 104)},
    (5000, None): {"a": once(100, 100), "b": once(100, 102)},
}


@pytest.mark.parametrize(
    ("measure", "title", "a", "b"),
    [
        (None, "% above the reference", ["55.00", "0.00"], ["2.00", "1.00"]),
        ("gap", "% above the reference", ["55.00", "0.00"], ["2.00", "1.00"]),
        ("cp-gap", "% above the critical path", ["210.00", "100.00"], ["104.00", "102.00"]),
        ("at-reference", "% of runs at the reference", ["0.0", "100.0"], ["50.0", "50.0"]),
        ("feasible", "% of runs with a schedule", ["50.0", "100.0"], ["100.0", "100.0"]),
        ("seconds", "CPU seconds per run", ["0.1000", "0.1000"], ["0.1000", "0.1000"]),
    ],
)
def test_the_measure_chooses_the_figure(measure, title, a, b):
    experiment = comparison(BY_BUDGET)
    for table in ("sets", "summary"):
        shown = text(experiment, table=table, measure=measure)
        assert f"Mean {title}" in shown
        assert [row[:3] for row in cells(shown)[1:3]] == [["a", *a], ["b", *b]]
    listed = [(row["s"], row["measure"]) for row in rows(experiment, "sets", measure=measure)]
    assert listed == [(float(value), title) for value in (a[0], b[0], a[1], b[1])]


def test_the_highest_share_is_the_best():
    latex = text(comparison(BY_BUDGET), "latex", "sets", measure="at-reference")
    assert r"a & 0.0 & \textbf{100.0}" in latex


def test_the_budgets_stand_under_each_set_in_one_table(tmp_path):
    for name, file in (("j30", EXAMPLE), ("j120", HOUSE)):
        (tmp_path / name).mkdir()
        shutil.copy(file, tmp_path / name)
    options = ("--solver", "ga", "--schedules", "50,1000", "--jobs", 1, "--out", tmp_path / "out")
    in_process("compare", tmp_path / "j30", tmp_path / "j120", *options)

    def report(*options, code=0):
        return in_process("report", tmp_path / "out", "--measure", "cp-gap", *options, code=code)

    heading, _, times, _ = cells(report("--table", "sets").stdout)
    assert heading == ["Solver", "j30 at 50", "j30 at 1,000", "j120 at 50", "j120 at 1,000"]
    assert times[1] == "CPU seconds on j30 at 50"
    latex = report("--table", "sets", "--format", "latex").stdout
    assert "CPU seconds" in latex
    assert r" & \multicolumn{2}{c}{j30} & \multicolumn{2}{c}{j120}" in latex
    assert r"Solver & 50 & 1,000 & 50 & 1,000" in latex
    assert 'colspan="2">j120</th>' in report("--table", "sets", "--format", "html").stdout


@pytest.mark.parametrize("other", ["ga", "mine.py:solve,weights=other"])
@pytest.mark.parametrize("self_counted", [True, False])
def test_a_count_that_nobody_took_is_unknown_and_wins_nothing(other, self_counted):
    uncounted = {"schedules": 0, "self_counted": self_counted}
    experiment = comparison(
        {"a": once(100, 100), "b": once(104, 105)},
        texts={"a": "mine.py:solve", "b": other},
        fields=lambda _, solver: uncounted if solver == "a" or other != "ga" else {},
    )
    heading, first, _ = cells(text(experiment, table="summary"))
    assert first[heading.index("Schedules")] == "unknown"
    assert r"\textbf" not in text(experiment, "latex") + text(experiment, "latex", "sets")
    assert rows(experiment, "summary")[0]["schedules"] == 0


def test_the_count_is_unknown_even_if_every_schedule_was_invalid():
    invalid = {"status": "invalid", "schedules": 0}
    experiment = comparison({"a": once(None, None)}, fields=lambda *_: invalid)
    assert any("unknown" in row for row in cells(text(experiment, table="summary")))


def test_a_reconstruction_is_called_one_under_any_label(monkeypatch):
    rebuilt = solver_table.BuiltIn("", "", is_reconstruction=True)
    monkeypatch.setitem(solver_table.BUILT_IN, "smith-1990", rebuilt)
    experiment = comparison(BY_BUDGET, texts={"b": "smith-1990,label=b"})
    for table in ("summary", "sets"):
        assert "b is a reconstruction" in text(experiment, "latex", table)


@pytest.mark.parametrize(
    ("real", "modes", "is_noted"),
    [("rule,priority=lst", 3, True), ("rule,mode=finish", 3, False), ("sampling", 1, False)],
)
def test_a_rule_that_follows_our_plan_does_not_pass_for_a_classic(real, modes, is_noted):
    indicators = {"indicators": {"modes": modes}}
    experiment = comparison(BY_BUDGET, texts={"b": real}, fields=lambda *_: indicators)
    assert (
        "modes of b come from the bench's own plan" in text(experiment, table="sets")
    ) == is_noted


@pytest.mark.parametrize("form", ["md", "html", "latex"])
def test_caveats_stand_under_their_table_and_definitions_once_at_the_end(form):
    tables, definitions = text(comparison(BY_BUDGET), form).split("Definitions and sources")
    caveat, definition = "is charged the sum", "confidence intervals over instances"
    assert (caveat in tables, caveat in definitions) == (True, False)
    assert (tables.count(definition), definitions.count(definition)) == (0, 1)


@needs_data
@pytest.mark.parametrize(
    ("name", "cause"), [("j20", "only a part of the set ran"), ("n0", "holds none for this set")]
)
def test_a_sample_says_why_it_has_no_published_rows(tmp_path, name, cause):
    options = ("--sample", 2, "--solver", "ga", "--schedules", 50, "--jobs", 1)
    in_process("compare", DATA / name, *options, "--out", tmp_path)
    assert cause in in_process("report", tmp_path, "--published", "--table", "sets").stdout
