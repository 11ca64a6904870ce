import re
import shutil
import subprocess

import pytest
from made_up import cells, comparison, once, paper_run, text

from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.sets import catalogue

CROWD = {
    f"stocom,stocom_variant=2,stocom_scheme=parallel,\N{GREEK SMALL LETTER ALPHA}={k}": once(
        *(100 + k * i for i in range(39)), None
    )
    for k in range(12)
}


def test_latex_has_a_label_a_best_value_and_real_signs():
    shown = text(comparison({"a": once(*[100] * 20), "b": once(*[101] * 20)}), "latex")
    assert r"\label{tab:summary-s-at-9-schedules}" in shown
    assert r"a & \textbf{0.00}" in shown
    assert r"\textless{}0.0001" in shown
    assert "$-$1.00" in shown


@pytest.mark.parametrize(("length", "blocks"), [(30, 2), (55, 1), (90, 1)])
def test_markdown_is_not_split_into_blocks_that_hold_mostly_labels(length, blocks):
    shown = text(comparison({"a" * length: once(100, 104), "b": once(101, 107)}), table="summary")
    assert [row[0] for row in cells(shown)].count("b") == blocks


def test_a_folded_latex_table_keeps_the_solvers_together():
    crowd = {f"solver {k}": once(100 + k, 101, None) for k in range(10)}
    blocks = text(comparison(crowd), "latex", "summary").split("\nSolver & ")[1:]
    assert len(blocks) > 1
    assert all(block.count("\nsolver ") == 10 for block in blocks)


def test_latex_breaks_only_the_words_that_are_longer_than_a_line():
    label = "ours " * 12 + "p=2 " + "dir/" * 20
    shown = text(comparison({label: once(100), "b": once(101)}), "latex", "summary")
    assert " p=2 " in shown
    assert r"dir/\allowbreak{}dir/" in shown


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_fits_the_page_at_normal_size_without_any_package(tmp_path):
    budgets = {(1000 * k, 1.5): CROWD for k in (1, 5, 50)}
    tables = [
        text(comparison(CROWD), "latex"),
        text(comparison(budgets), "latex", "summary"),
        text(paper_run({(n, 4.0): [40, 90] for n in range(30, 80, 10)}), "latex"),
    ]
    body = "\\clearpage\n".join(tables)
    document = rf"\documentclass[12pt]{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "a.tex").write_text(document, "utf-8")
    run = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "a.tex"]
    done = subprocess.run(run, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.findall("Overfull.*|Float too large.*|multiply.defined", done.stdout)
    assert "resizebox" not in body


def test_a_crowded_legend_is_whole_and_tells_lines_apart_in_grey():
    *_, profile = report_of(comparison(CROWD, texts={name: name for name in CROWD})).plots()
    with profile.drawn() as figure:
        figure.draw_without_rendering()
        (legend,) = figure.legends
        box = legend.get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
    assert [label.get_text().replace("\n", "") for label in legend.get_texts()] == list(CROWD)
    assert len({line.get_marker() for line in figure.axes[0].lines}) == len(CROWD)


@pytest.mark.parametrize("name", ["ga", "stocom,stocom_variant=2,stocom_scheme=parallel"])
def test_a_latex_table_of_pairs_is_one_tabular_with_the_outcomes_in_one_cell(name):
    makespans = {name: [100, 101, 150] * 200, "b": [101, 101, None] * 200, "c": [99] * 600}
    shown = text(comparison({s: once(*own) for s, own in makespans.items()}), "latex", "pairs")
    assert shown.count(r"\begin{tabular}{") == 1
    assert " & 400/200/0 & " in shown


def test_published_rows_stay_on_one_page_with_our_times(monkeypatch):
    monkeypatch.setattr(catalogue, "identify", lambda _: "j20.mm")
    runs = {solver: once(*[100] * 553, None) for solver in "abcd"}
    experiment = comparison({(1000, None): runs, (5000, None): runs}, (100, 100))
    shown = text(experiment, "latex", "summary", published=True)
    assert (shown.count(r"\begin{table}"), shown.count("Lova et al.")) == (1, 1)


def test_the_labels_of_two_studies_differ():
    report = report_of(comparison({"a": once(100), "b": once(101)}))
    studies = ("one out", "two out", "\u03b1", "\u03b2")
    labels = re.findall(r"\\label{.*}", "".join(report.render("latex", None, s) for s in studies))
    assert len(set(labels)) == len(labels) == 8


def drawn(experiment, name):
    (plot,) = (plot for plot in report_of(experiment).plots() if plot.name.startswith(name))
    with plot.drawn() as figure:
        return figure.axes[0], plot.remark


@pytest.mark.parametrize(
    ("last", "said"),
    [((102, None), "In 1 of these cases a run failed"), ((190, 190), "reach 1.90")],
)
def test_one_far_result_does_not_stretch_a_profile(last, said):
    others = [(100 + i % 5,) * 2 for i in range(19)]
    runs = {"a": [(100, 100)] * 20, "b": [(101, 101)] * 20, "c": [*others, last]}
    axes, note = drawn(comparison(runs), "profile")
    assert 1.04 < axes.get_xlim()[1] < 1.05
    assert "beyond the axis: 1 for c." in note
    assert said in note


def test_convergence_starts_after_the_penalties():
    axes, note = drawn(comparison({"a": once(110, 112), "b": once(None, None)}), "convergence")
    (line,) = axes.lines
    assert (line.get_xdata()[0], max(line.get_ydata())) == (5, 11)
    assert "No run of b found a schedule" in note
