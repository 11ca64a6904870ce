"""Stored runs of a user's solver are reused only on evidence: observed files, and a replay."""

import importlib
import itertools
import logging
import os
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from support import in_process, read_rows

import mrcpsp_bench as bench
from mrcpsp_bench.running.external.user_files import Base, State, used_files
from mrcpsp_bench.store.journal import journal_line, read_journal
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.studies.resuming import replay

# The priority `ls` gives the optimum 8, and `-ls` gives 11.
SHED = """activity,predecessors,duration,crew
paint,,3,1
sweep,,3,1
frame,,2,2
roof,frame,6,0
capacity,,,2
"""
PLUGIN = """
import glob, os, runpy, subprocess, sys
from functools import cache
from pathlib import Path
import mrcpsp_bench as bench
{}
def solve(instance, budget, seed, weights="weights.txt", mode=None):
    return bench.solve(instance, "rule,priority=" + {})
"""
COPY = "import shutil, sys; shutil.copy(*sys.argv[1:])"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(logging.getLogger("mrcpsp_bench"), "propagate", True)
    Path("shed.csv").write_text(SHED)
    Path("weights.txt").write_text("ls")
    yield tmp_path
    for name in ("helper", "inner"):
        sys.modules.pop(name, None)


@pytest.fixture
def no_replay(monkeypatch):
    """Make every run too slow for a replay, so that only the observed files can tell."""
    monkeypatch.setattr(replay, "_SECONDS", -1.0)
    monkeypatch.setattr(replay, "_MOST_SLOW_SECONDS", -1.0)


def by_rule(instance, priority):
    return bench.solve(instance, f"rule,priority={priority}")


def makespans(solver, **options):
    options = {"out": "out", "repeats": 2, "quiet": True} | options
    return set(bench.compare("shed.csv", solver, **options)["makespan"])


def command(*more, solver="mine.py:solve", code=0):
    options = "--solver", solver, "--repeats", 2, "--jobs", 1, "--out", "out"
    said = in_process("compare", "shed.csv", *options, *more, code=code).stderr
    return {int(row["makespan"]) for row in read_rows("out/runs.csv")}, said


def stored_runs():
    return list(read_journal(Path("out/journal.jsonl"), RunResult))


def files_used():
    files = used_files([run.code for run in stored_runs()], os.getcwd())
    return {(file.name, file.base, file.state) for file in files}


@pytest.mark.workers
@pytest.mark.usefixtures("no_replay")
@pytest.mark.parametrize(
    ("top", "priority", "edited", "text"),
    [
        ("", "Path(weights).read_text()", "weights.txt", "-ls"),
        ("W = Path(__file__).with_name('weights.txt').read_text()", "W", "weights.txt", "-ls"),
        ("", "runpy.run_path('helper.py')['W']", "helper.py", "W = '-ls'"),
        ("", "('-ls' if glob.glob('models/*') else 'ls')", "models/new", ""),
        ("try: W = open('extra').read()\nexcept OSError: W = 'ls'", "W", "extra", "-ls"),
    ],
    ids=["default", "at-import", "script", "listing", "absent"],
)
def test_what_a_plugin_reads_is_part_of_it(top, priority, edited, text):
    Path("models").mkdir()
    Path("helper.py").write_text("W = 'ls'")
    Path("mine.py").write_text(PLUGIN.format(top, priority))
    assert command()[0] == {8}
    assert "reused 2 of 2" in command()[1]
    Path(edited).write_text(text)
    found, said = command()
    assert found == {11}
    assert f"replacing 2 finished runs of mine.py:solve, because {edited.rstrip('new')}" in said


@pytest.mark.workers
def test_a_word_that_names_a_folder_by_chance_is_no_part_of_a_plugin():
    Path("fast").mkdir()
    Path("fast/notes").write_text("1")
    Path("mine.py").write_text(PLUGIN.format("", "'ls'"))
    command(solver="mine.py:solve,mode=fast")
    assert files_used() == set()


@pytest.mark.usefixtures("no_replay")
@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.workers)])
def test_a_file_that_a_function_reads_is_part_of_it(jobs):
    def mine(instance, budget, seed, weights, device):
        return bench.solve(instance, f"rule,priority={weights.read_text()}")

    solver = partial(mine, weights=Path("weights.txt"), device=None)
    assert makespans(solver, jobs=jobs) == {8}
    assert files_used() == {("weights.txt", Base.WORKING, State.SAME)}
    Path("weights.txt").write_text("-ls")
    assert makespans(solver, jobs=jobs) == {11}


@pytest.mark.usefixtures("no_replay")
@pytest.mark.parametrize("is_loaded", [False, True])
@pytest.mark.parametrize("by_name", [False, True])
def test_a_module_that_a_function_imports_is_part_of_it(is_loaded, by_name, caplog):
    def mine(instance, budget, seed):
        if by_name:
            return by_rule(instance, importlib.import_module("helper").PRIORITY)
        import helper

        return by_rule(instance, helper.PRIORITY)

    Path("helper.py").write_text("from inner import PRIORITY")
    Path("inner.py").write_text("PRIORITY = ' ls'")
    if is_loaded:
        importlib.import_module("helper")
    assert makespans(mine) == {8}
    assert files_used() == {(name, Base.SOLVER, State.SAME) for name in ("helper.py", "inner.py")}
    Path("inner.py").write_text("PRIORITY = '-ls'")
    assert makespans(mine) == {8}
    assert "inner.py has changed since Python imported it" in caplog.text
    del sys.modules["helper"], sys.modules["inner"]
    assert makespans(mine) == {11}


def test_what_a_solver_writes_itself_costs_no_run(caplog):
    def mine(instance, budget, seed):
        import subprocess
        import tempfile

        Path("scratch").write_text(str(seed))
        count = Path("count")
        count.write_text(count.read_text() + Path("scratch").read_text())
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-S", "-c", COPY, "weights.txt", f"{folder}/w"])
            return by_rule(instance, Path(folder, "w").read_text())

    Path("count").touch()
    makespans(mine)
    assert files_used() == {
        ("weights.txt", Base.WORKING, State.SAME),
        ("count", Base.WORKING, State.OUTPUT),
    }
    makespans(mine, quiet=False)
    assert "reused 2 of 2" in caplog.text


def test_a_replay_notices_an_environment_variable(monkeypatch, caplog):
    def mine(instance, budget, seed):
        return by_rule(instance, os.environ["PRIORITY"])

    monkeypatch.setenv("PRIORITY", "ls")
    assert makespans(mine) == makespans(mine) == {8}
    assert not caplog.text
    monkeypatch.setenv("PRIORITY", "-ls")
    assert makespans(mine) == {11}
    assert "replacing 2 finished runs of mine, because a replay shows" in caplog.text
    monkeypatch.delenv("PRIORITY")
    with pytest.raises(bench.InputError, match=r"replay failed: KeyError.*add overwrite=True"):
        makespans(mine)
    assert set(bench.load("out")["makespan"]) == {11}


def test_a_replay_takes_only_a_few_runs():
    def mine(instance, budget, seed):
        with open("calls", "a") as file:
            file.write("x")
        return by_rule(instance, "ls")

    for _ in range(2):
        makespans(mine, repeats=30)
    assert 30 < len(Path("calls").read_text()) <= 35


@pytest.mark.parametrize("source", ["counter", "second"])
def test_a_solver_that_does_not_repeat_itself_finishes_an_interrupted_study(source, caplog):
    def mine(instance, budget, seed):
        if next(mine.calls) == 3:
            raise KeyboardInterrupt
        count = next(mine.counter) if source == "counter" else int(time.time()) + mine.offset
        return bench.Result(by_rule(instance, "ls").schedule, schedules=10 + count % 1000)

    mine.calls = itertools.count()
    mine.counter = itertools.count()
    mine.offset = 0
    with pytest.raises(KeyboardInterrupt):
        makespans(mine, repeats=6)
    before = stored_runs()
    mine.offset = 60
    makespans(mine, repeats=6)
    assert (stored_runs()[:3], len(stored_runs())) == (before, 6)
    assert caplog.text.count("reused unchecked") == 1
    assert "different results for the same seed" in caplog.text


@pytest.mark.workers
def test_one_line_says_that_timed_runs_are_reused_unchecked():
    Path("mine.py").write_text(PLUGIN.format("", "'ls'"))
    assert "unchecked" not in command("--seconds", 5, "--solver", "rule")[1]
    warning, resuming = command("--seconds", 5, "--solver", "rule")[1].splitlines()
    assert "the runs of mine.py:solve are reused unchecked" in warning
    assert "reused 4 of 4" in resuming


def test_a_function_that_changes_the_working_folder_moves_no_result(folder):
    def mine(instance, budget, seed):
        os.chdir("elsewhere")
        return by_rule(instance, Path("../weights.txt").read_text())

    Path("elsewhere").mkdir()
    assert makespans(mine) == {8}
    assert (Path.cwd(), os.listdir("elsewhere")) == (folder, [])
    assert len(read_rows("out/runs.csv")) == 2
    assert files_used() == {("weights.txt", Base.SOLVER, State.SAME)}


@pytest.mark.workers
@pytest.mark.parametrize("has_digests", [True, False], ids=["new", "released"])
def test_report_and_merge_say_that_a_file_has_changed(has_digests):
    def warnings():
        commands = ("report", "out"), ("merge", "out", "--out", "merged", "--overwrite")
        return [in_process(*words).stderr for words in commands]

    Path("mine.py").write_text(PLUGIN.format("", "Path(weights).read_text()"))
    command(solver="mine.py:solve,weights=weights.txt")
    if not has_digests:
        lines = [journal_line(run._replace(code={})) for run in stored_runs()]
        Path("out/journal.jsonl").write_bytes(b"".join(lines))
    assert not any("changed" in text for text in warnings())
    for name, more in (("weights.txt", "*-1"), ("shed.csv", "\n")):
        Path(name).write_text(Path(name).read_text() + more)
        os.utime(name, (time.time() + 9,) * 2)
    for text in warnings():
        assert f"weights.txt {'has' if has_digests else 'may have'} changed since the runs" in text
        assert "shed.csv has changed since the runs" in text


@pytest.mark.workers
@pytest.mark.not_under_wine("wine overstates the CPU time of a program, which then seems too slow")
def test_a_replay_notices_a_file_that_a_program_finds_by_itself():
    Path("delay").write_text("0")
    Path("mine.py").write_text(
        "first = int(open('delay').read())\n"
        "print('{\"starts\": %s}' % [first + time for time in (2, 2, 0, 2)])"
    )
    solver = f'exec:"{sys.executable}" -S mine.py'
    assert command(solver=solver)[0] == {8}
    Path("delay").write_text("1")
    found, said = command(solver=solver)
    assert found == {9}
    assert "a replay shows that the solver has changed" in said


def test_a_warning_of_many_runs_is_given_once_and_again_when_they_are_reused():
    for _ in range(2):
        said = command(solver="rule,priority=sqrt(ls - 9),label=mine")[1]
        assert said.count("Warning: mine, in 2 runs: ") == 1
