import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from made_up import comparison, once, paper_run, rows, text
from support import HOUSE, ROOT, read_rows

from mrcpsp_bench import load, read_instance, solve
from mrcpsp_bench.cli.report import command
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.project.gantt import gantt_figure

RUN, COMPARE = ROOT / "results" / "baseline", ROOT / "results" / "baseline-compare"
N50 = (50, 4.0)
CROWD = {
    f"stocom,stocom_variant=2,stocom_scheme=parallel,\N{GREEK SMALL LETTER ALPHA}={k}": once(
        *(100 + k * i for i in range(39)), None
    )
    for k in range(12)
}


@pytest.mark.parametrize(
    ("wins", "ga_seconds", "first", "second"),
    [
        ([90, 92, 94], 0.5, "holds", "holds"),
        ([10, 12, 14], 2.0, "reversed", "reversed"),
        ([95, 30, 85], 1.0, "undecided", "undecided"),  # Pooled, 210 of 300 would look certain.
        ([51, 51], 1.0, "undecided", "undecided"),  # No spread is no certainty.
    ],
)
def test_the_verdict_follows_the_data_with_the_network_as_unit(wins, ga_seconds, first, second):
    experiment = paper_run({N50: wins}, ga_seconds)
    shown = text(experiment, "md", "verdict")
    assert f"shorter schedules: {first} at N=50." in shown
    assert f"on this machine): {second} at N=50." in shown
    assert rows(experiment, "verdict")[0]["ga_lead_high"] <= 100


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
    del experiment.records[140:]
    assert rows(experiment, "shares")[0]["share"] == (100 + 50) / 2
    assert rows(experiment, "shares")[0]["paper_within_spread"] is None
    assert "unfinished: it has 140 of 600 trials" in text(experiment, "md", "2")


@pytest.mark.parametrize("kind", ["run", "readings"])
@pytest.mark.parametrize("kept", [0, 1])
def test_a_run_that_has_hardly_begun_has_a_report(kind, kept):
    experiment = paper_run({N50: [50, 50]})
    experiment.manifest.kind = kind
    del experiment.records[kept:]
    for form in ("md", "json", "latex", "html"):
        assert f"{kept} of 200 trials" in text(experiment, form)


def test_unfinished_readings_are_judged_on_the_same_trials():
    experiment = paper_run({N50: [10]})
    experiment.manifest.kind, experiment.manifest.tasks = "readings", 1600
    experiment.records += [record._replace(elite="top") for record in experiment.records[:20]]
    assert [row["N=50"] for row in rows(experiment, "readings")[1:]] == ["50/0/50"] * 2


def test_a_grid_gets_a_map_that_opens_the_page():
    wins = {(20, 2.0): [90, 92], (20, 2.25): [10, 12], (30, 2.0): [30, 70], (30, 2.25): [91, 92]}
    experiment = paper_run(wins)
    found = [(row["n"], row["c"], row["shorter"]) for row in rows(experiment, "map")]
    words = ("holds", "reversed", "undecided", "holds")
    assert found == [(*cell, word) for cell, word in zip(wins, words, strict=True)]
    assert re.search(r"N=20 +\| holds 82 +\| reversed -78", text(experiment, "md", "map"))
    assert re.search(r"20 \| +2.25 \| +22 \|", text(experiment, "md", "2"))
    page = text(experiment, "html")
    assert page.index("holds in 2 of 4 cells") < page.index("<table") < page.index("<img")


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


def report(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


def test_the_suffix_of_out_picks_the_format(tmp_path):
    for name, more, start in (("a.TEX", (), "\\begin"), ("a.tex", ("--format", "md"), "## ")):
        assert report(RUN, "--out", tmp_path / name, *more).exit_code == 0
        assert (tmp_path / name).read_text("utf-8").startswith(start)
    report(RUN, "--out", tmp_path / "a.json", "--figures", tmp_path / "new" / "plots")
    assert json.loads((tmp_path / "a.json").read_text())["2"]["rows"][0]["N=20"] == 3.5
    plots = sorted((tmp_path / "new" / "plots").iterdir())
    assert [path.name for path in plots] == ["differences.pdf", "effort.pdf", "shares.pdf"]
    assert not any(b"/Type3" in path.read_bytes() for path in plots)


def test_a_failed_write_leaves_the_old_report(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "a.md").write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    done = subprocess.run(
        [sys.executable, "-B", "-m", "mrcpsp_bench", "report", RUN, "--out", tmp_path / "a.md"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1])),
        capture_output=True,
    )
    assert (done.returncode, b"cannot write to" in done.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_tables_need_no_heavy_library():
    script = (
        "import sys; from mrcpsp_bench.cli.report import command\n"
        "for folder in sys.argv[1:]: command([folder], standalone_mode=False)\n"
        "sys.exit(sorted({'pandas', 'scipy', 'matplotlib', 'numba'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script, RUN, COMPARE], capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("folder", "file", "column"),
    [(RUN, "trials.csv", "ga_makespan"), (COMPARE, "runs.csv", "makespan")],
)
def test_load_gives_the_rows_of_the_folder(folder, file, column):
    frame, stored = load(str(folder)), read_rows(folder / file)
    assert list(frame)[: len(stored[0])] == list(stored[0])
    assert frame[column].fillna(0).tolist() == [int(row[column] or 0) for row in stored]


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
