import re
import shutil
import subprocess

import pytest
from made_up import comparison, once, paper_run, text

from mrcpsp_bench.reports.build import report_of

CROWD = {
    f"stocom,stocom_variant=2,stocom_scheme=parallel,\N{GREEK SMALL LETTER ALPHA}={k}": once(
        *(100 + k * i for i in range(39)), None
    )
    for k in range(12)
}


def test_latex_has_a_label_a_best_value_and_powers_of_ten():
    shown = text(comparison({"a": once(*[100] * 20), "b": once(*[101] * 20)}), "latex")
    assert r"\label{tab:summary-s-at-9-schedules}" in shown
    assert r"a & \textbf{0.00}" in shown
    assert r"$1.9\times10^{-6}$" in shown
    assert "$-$1.00" in shown


def test_a_folded_latex_table_keeps_the_solvers_together():
    crowd = {f"solver {k}": once(100 + k, 101, None) for k in range(10)}
    blocks = text(comparison(crowd), "latex", "summary").split("\nSolver & ")[1:]
    assert len(blocks) > 1
    assert all(block.count("\nsolver ") == 10 for block in blocks)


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
    *_, profile = report_of(comparison(CROWD)).plots()
    with profile.drawn() as figure:
        figure.draw_without_rendering()
        (legend,) = figure.legends
        box = legend.get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
    assert [label.get_text().replace("\n", "") for label in legend.get_texts()] == list(CROWD)
    assert len({line.get_marker() for line in figure.axes[0].lines}) == len(CROWD)
