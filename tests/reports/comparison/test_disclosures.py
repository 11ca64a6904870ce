"""What every table and format must say of a study, however its rows and sets are named."""

import html
import shutil
import zipfile

import pytest
from made_up import comparison, once, rows, text
from support import DATA, in_process, needs_data

from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.comparison.coverage import Share
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.report import ComparisonReport
from mrcpsp_bench.reports.comparison.selection import select_solvers
from mrcpsp_bench.store.inputs import SweepPoint
from mrcpsp_bench.studies.experiment import load_experiment

THREE = {"a": [(100, 101)] * 2, "b": [(104, 105)] * 2, "c": [(108, 109)] * 2}
FORMS = ("md", "csv", "json", "latex", "html")
TABLES = (None, "summary", "sets", "repeats", "ranks", "pairs", "by")
FORMULA = " + ".join(f"min(ls, lf - {k})" for k in range(30))


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(ComparisonReport, "plots", lambda _: [])  # Drawing takes seconds.


def assert_said_everywhere(experiment, *words):
    report = report_of(experiment, "critical_path")
    for form in FORMS:
        for table in TABLES:
            shown = html.unescape(report.render(form, table))
            assert all(own in shown for own in words), (form, table)


@needs_data
def test_a_part_of_a_public_set_and_own_reference_values_show_under_any_name(tmp_path, no_plots):
    with zipfile.ZipFile(DATA / "archives" / "j30.sm.zip") as archive:
        archive.extractall(tmp_path / "mine", [f"j301_{k}.sm" for k in (1, 2, 3)])
    shutil.copy(DATA / "j20" / "j2010_1.mm", tmp_path / "mine" / "renamed.mm")
    (tmp_path / "own.csv").write_text("instance,makespan\nj301_1.sm,49\n")
    options = ["--schedules", 5, "--repeats", 2, "--jobs", 1, "--out", tmp_path / "out"]
    options += ["--reference", tmp_path / "own.csv"]
    solvers = [word for name in ("ga", "random", "stocom") for word in ("--solver", name)]
    in_process("compare", tmp_path / "mine", *solvers, *options)
    assert_said_everywhere(
        load_experiment(tmp_path / "out"),
        "only 3 of 480 instances of the public set j30.sm",
        "has 1 instance that no public set",
        "own.csv, which is none of the published tables",
    )


@pytest.mark.parametrize(
    ("instance", "activities", "shares"),
    [
        ("j30.sm/hard{}.sm", 30, [Share("j30.sm", 0, 480)]),
        ("mine/j125_{}.mm", 12, [Share("j12.mm", 2, 547)]),
        ("mine/j125_{}.mm", 40, []),
    ],
)
def test_a_set_without_fingerprints_is_known_by_its_names(instance, activities, shares):
    def fields(number, _):
        return {"instance": instance.format(number + 1), "indicators": {"activities": activities}}

    (coverage,) = GroupedRuns(comparison(THREE, fields=fields)).coverage.values()
    assert coverage.shares == shares


def test_a_crippled_and_a_renamed_baseline_show_everywhere(no_plots):
    texts = {"a": "lova-2009,population=1000,label=a", "b": "random,label=b"}
    names = [("a", "lova-2009"), ("b", "hartmann-2001")]
    assert_said_everywhere(
        select_solvers(comparison(THREE, texts=texts), [], names),
        "lova-2009 stands for lova-2009,population=1000.",
        "hartmann-2001 stands for random, and not for the built-in solver hartmann-2001.",
    )


@pytest.mark.parametrize(
    ("label", "real", "said"),
    [
        (
            "Lova et al. (2009)",
            "/home/ann/my.py:f",
            "my.py:f, and not for the built-in solver lova",
        ),
        (r"\textsc{STOCOM}", "exec:./mine", "exec:./mine, and not for the built-in solver stocom"),
        ("Van Peteghem", "random", "random, and not for the built-in solver van-peteghem-2010"),
        ("MinLF", "ga", "ga, and not for the built-in solver min-lf"),
        ("Baseline", "ga,elite=top", "Baseline stands for ga,elite=top."),
        ("GA", "ga,label=GA", ""),
        ("ga,elite=top", "ga, elite=top", ""),
        ("Our hybrid GA", "mine.py:solve", ""),
    ],
)
def test_a_name_is_explained_only_if_it_could_mislead(label, real, said):
    (row,) = rows(comparison({label: once(100)}, texts={label: real}), "sets")
    assert said in row["caveats"]
    assert ("stands for" in row["caveats"]) == bool(said)
    assert "/home" not in row["caveats"]


def test_the_variants_of_a_sweep_share_one_explanation():
    texts = {f"x,p={p}": f"ga,label=x,p={p}" for p in (1, 2)}
    shown = text(comparison(dict.fromkeys(texts, once(100)), texts=texts))
    assert (shown.count("stands for"), shown.count("x stands for ga.")) == (1, 1)


def costly(factor, budget=(9, None), schedules=9, real="mine.py:solve"):
    def fields(_, solver):
        return {"seconds": 0.1 * factor, "schedules": schedules} if solver == "a" else {}

    return comparison({budget: THREE}, texts={"a": real}, fields=fields)


def test_costly_schedules_show_everywhere_and_win_nothing(no_plots):
    assert_said_everywhere(costly(160), "A counted schedule of a took")
    latex = text(costly(160), "latex", "sets")
    assert "took 160 times as much CPU time as one of b" in latex
    assert "a & 0.50 & 16.0000" in latex
    assert r"\textbf" not in text(costly(160), "latex") + latex


@pytest.mark.parametrize(
    "harmless",
    [
        {"factor": 4},
        {"factor": 160, "budget": (None, 20.0)},
        {"factor": 1, "schedules": 1},  # It stopped early.
        {"factor": 160, "schedules": 1, "real": "rule"},
    ],
)
def test_other_differences_in_time_leave_the_best_marked(harmless):
    latex = text(costly(**harmless), "latex", "sets")
    assert r"\textbf{0.50}" in latex
    assert "A counted schedule" not in latex


def test_a_legend_has_the_gist_of_the_caveats():
    experiment = select_solvers(costly(160), [], [("b", "ga")])
    *_, profile = report_of(experiment).plots()
    with profile.drawn() as figure:
        labels = [label.get_text() for label in figure.legends[0].get_texts()]
    times = "\N{MULTIPLICATION SIGN}"
    assert labels == [f"a (160{times} CPU time per schedule)", "ga (really b:solve)", "c"]


@pytest.mark.parametrize(
    ("real", "said"),
    [
        ("rule,priority=lft", "a made one pass per instance, whatever the search budget"),
        ("rule,improve=false", "a made one pass per instance, whatever the search budget"),
        ("rule,improve=true", "a made one pass per instance and a few more"),
    ],
)
def test_a_rule_is_said_to_make_one_pass(real, said, no_plots):
    assert_said_everywhere(comparison(THREE, texts={"a": real}), said)


@pytest.mark.parametrize(
    ("keys", "is_called_one"),
    [("", True), (",priority=LST", True), (",priority=ls-work", False), (",mode=price", False)],
)
def test_a_users_formula_is_no_reconstruction(keys, is_called_one):
    shown = text(comparison(THREE, texts={"a": f"sampling{keys}"}))
    assert ("reconstruction" in shown) == is_called_one


def with_formulas():
    labels = [f"rule,priority={FORMULA}", f"rule,priority={FORMULA} - work", "ga"]
    sweep = {own: SweepPoint("rule", {"priority": own.partition("=")[2]}) for own in labels[:2]}
    runs = dict(zip(labels, THREE.values(), strict=True))
    return labels, comparison(runs, texts={own: own for own in labels}, inputs={"sweep": sweep})


@pytest.mark.parametrize("form", ["md", "latex", "html"])
@pytest.mark.parametrize("table", [None, "sets", "sweep", "pairs"])
def test_people_see_a_long_formula_once(form, table, no_plots):
    labels, experiment = with_formulas()
    experiment.manifest.config["solver"] = tuple(labels)
    shown = text(experiment, form, table)
    assert shown.count("lf - 29") == 2
    assert shown.count("- work") == 1


def test_programs_get_the_whole_label_and_options_take_the_short_one():
    labels, experiment = with_formulas()
    assert [row["solver"] for row in rows(experiment, "summary")] == labels
    short = "rule,priority=formula-3ebfd5"
    assert f"| {short} " in text(experiment)
    chosen = select_solvers(experiment, [short], [])
    assert chosen.manifest.solvers == labels[:1]


def test_a_label_keeps_its_backslashes_in_html(no_plots):
    label = r"\textbf{\textsc{Ours}}"
    experiment = comparison({label: once(100)})
    experiment.manifest.config["solver"] = (f"/home/ann/mine.py:solve,label={label}",)
    assert f"solver = mine.py:solve,label={label}" in text(experiment, "html")
