"""What --extend and --drop keep, replace and leave out."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest
from support import EXAMPLE, HOUSE, in_process, read_rows, seeded_part
from two_sets import SETS, compare, write_sets

from mrcpsp_bench import load
from mrcpsp_bench.store import folder as store_folder

PLUGIN = """
from mrcpsp_bench import solve as solve_with

def solve(instance, budget, seed):
    return solve_with(instance, "random", schedules=min(3, budget.schedules), seed=seed)
"""
LAZY = "def solve(*arguments):\n    import helper\n    return helper.solve(*arguments)\n"
SMALL = (SETS[1], "--schedules", 50)
V1 = ("--solver", "v.py:solve,label=v1")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sets()
    Path("v.py").write_text(PLUGIN)
    return tmp_path


def rows_of(solver):
    return [row for row in read_rows("out/runs.csv") if row["solver"] == solver]


def counts():
    return Counter(row["solver"] for row in read_rows("out/runs.csv"))


def edit(path="v.py"):
    Path(path).write_text(PLUGIN.replace("min(3", "min(7"))


def test_two_versions_of_one_file_stand_side_by_side():
    compare(*SMALL, *V1)
    first = rows_of("v1")
    edit()
    assert "Warning" not in compare("--extend", "--solver", "v.py:solve,label=v2").stderr
    assert rows_of("v1") == first
    assert [row["schedules"] for row in rows_of("v2")] == ["7", "7"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (edit, "its code has changed"),
        (lambda: Path("v.py").write_text("def ("), "its code is gone or cannot be loaded"),
        (lambda: Path("v.py").unlink(), "its code is gone or cannot be loaded"),
    ],
)
def test_the_missing_runs_of_a_changed_solver_are_left_out(change, cause):
    compare(*SMALL, *V1, "--solver", "ga")
    first = rows_of("v1")
    change()
    grown = compare(SETS[0], "--schedules", 90, "--repeats", 2, "--extend")
    assert f"leaving out 18 missing runs of v1, because {cause}" in grown.stderr
    assert (rows_of("v1"), counts()["ga"]) == (first, 20)
    report = in_process("report", "out").stdout
    assert (report, "v1 lacks 18 of its runs" in report) == (grown.stdout, True)
    assert "unfinished" not in report
    Path("v.py").write_text(PLUGIN)
    assert "lacks" not in compare("--extend").stdout
    assert counts() == {"v1": 20, "ga": 20}


def test_a_module_that_a_solver_imports_late_counts_as_its_code():
    Path("v.py").write_text(LAZY)
    Path("helper.py").write_text(PLUGIN)
    compare(*SMALL, *V1)
    first = rows_of("v1")
    edit("helper.py")
    assert "2 missing runs of v1" in compare("--extend", "--repeats", 2).stderr
    assert rows_of("v1") == first
    assert "replacing 2 finished runs of v1" in compare("--extend", *V1).stderr
    assert {row["schedules"] for row in rows_of("v1")} == {"7"}


@pytest.mark.parametrize("again", [SMALL, ("--extend",)])
def test_a_given_solver_with_new_code_is_replaced_with_a_warning(again):
    compare(*SMALL, *V1)
    edit()
    assert compare(*again, *V1, "--quiet").stderr == (
        "Warning: replacing 2 finished runs of v1, because the solver's code has changed.\n"
    )


def test_a_moved_solver_keeps_its_runs():
    compare(*SMALL, *V1)
    Path("new").mkdir()
    shutil.move("v.py", "new")
    moved = compare("--extend", "--solver", "new/v.py:solve,label=v1", "--repeats", 2)
    assert "reused 2 of 4" in moved.stderr


def test_an_edited_instance_costs_no_run_in_silence():
    compare(*SMALL, "--solver", "ga")
    before = Path("out/journal.jsonl").read_bytes()
    shutil.copy(HOUSE, f"{SETS[1]}/{EXAMPLE.name}")
    refused = compare("--extend", "--solver", "random", code=2)
    assert "two/paper-example.mm has changed since ga ran on it" in refused.stderr
    assert Path("out/journal.jsonl").read_bytes() == before
    Path(SETS[1], HOUSE.name).unlink()
    said = compare(*SMALL, "--solver", "ga").stderr
    assert "replacing 1 finished run of ga, because their instance files have changed" in said
    assert "leaving out 1 finished run of ga" in said


def test_a_further_sweep_adds_only_variants_and_gives_the_whole():
    solvers = (*SMALL, "--solver", "ga", "--solver", "stocom", "--sweep", "alpha=1,2")
    compare(*solvers, "--sweep", "p2=5", "--sweep", "elite=copies,top")
    before = counts()
    compare("--extend", "--sweep", "p2=20")
    assert list(counts() - before) == ["ga,p2=20,elite=copies", "ga,p2=20,elite=top"]
    compare(*solvers, "--sweep", "p2=5,20", "--sweep", "elite=copies,top", out="whole")
    in_process("check", "out", "--against", "whole")


def test_a_broken_solver_is_dropped_for_good():
    Path("v.py").write_text("def solve(*_):\n    return 1 / 0\n")
    compare(*SMALL, "--solver", "ga", *V1, code=1)
    kept = rows_of("ga")
    Path("v.py").unlink()
    assert "Removed v1 and its 2 runs" in compare("--extend", "--drop", "v1").stderr
    assert read_rows("out/runs.csv") == kept
    assert not [path.name for path in Path("out").iterdir() if "v1" in path.read_text()]
    assert "reused 2 of 2" in compare(*SMALL, "--solver", "ga").stderr


def test_a_dropped_label_can_be_taken_by_another_solver():
    compare(*SMALL, "--solver", "ga,label=x")
    compare("--extend", "--drop", "x", "--solver", "random,label=x")
    compare(*SMALL, "--solver", "random,label=x", out="fresh")
    assert seeded_part("out/runs.csv") == seeded_part("fresh/runs.csv")


def test_swept_solvers_are_dropped_singly_or_together():
    compare(*SMALL, "--solver", "ga", "--solver", "random", "--sweep", "p2=5,10,15")
    compare("--extend", "--drop", "ga,p2=10")
    compare("--extend", "--repeats", 2)
    assert list(counts()) == ["ga,p2=5", "ga,p2=15", "random"]
    assert json.loads(Path("out/manifest.json").read_text())["config"]["sweep"] == ["p2=5,15"]
    assert compare("--extend", "--drop", "ga").stderr.count("Removed ga,p2=") == 2
    assert list(counts()) == ["random"]


def test_a_wrong_drop_is_refused():
    compare(*SMALL, "--solver", "random")
    for options, cause in {
        ("--extend", "--drop", "randon"): "did you mean 'random'?",
        ("--extend", "--drop", "random"): "no solver would be left",
        ("--drop", "random"): "this option needs --extend",
    }.items():
        assert cause in compare(*options, code=2).stderr
    assert counts() == {"random": 2}


@pytest.mark.parametrize("step", [0, 1, 2, 3, 7])
def test_a_drop_that_is_cut_at_any_write_loses_nothing_else(monkeypatch, step):
    compare(*SMALL, "--solver", "ga", "--solver", "random")
    kept, writes = rows_of("ga"), iter(range(99))

    def cut(write):
        def write_or_stop(*arguments):
            if next(writes) == step:
                raise KeyboardInterrupt
            write(*arguments)

        return write_or_stop

    for name in ("replace_file", "replace_binary_file"):
        monkeypatch.setattr(store_folder, name, cut(getattr(store_folder, name)))
    compare("--extend", "--drop", "random", code=130)
    in_process("report", "out")
    assert "reused 2 of 2" in compare("--extend", "--drop", "random").stderr
    assert read_rows("out/runs.csv") == kept


def test_load_gives_each_run_its_trace():
    compare(SETS[0], "--solver", "random", "--schedules", 200)
    runs = load("out")
    assert list(runs) == [*read_rows("out/runs.csv")[0], "trace"]
    for run in runs.drop_duplicates().itertuples():
        makespans = [step.makespan for step in run.trace]
        assert makespans == sorted(set(makespans), reverse=True)
        assert (run.trace[0].schedules, makespans[-1]) == (1, run.makespan)
