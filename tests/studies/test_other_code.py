"""Folders that are resumed, merged and checked after the bench itself has changed."""

import json
import os
import random
import shutil
from pathlib import Path

import pytest
from support import bench, in_process, read_rows
from two_sets import SETS, compare, write_sets

from mrcpsp_bench.generate.instances import trial_seed
from mrcpsp_bench.store.source_digest import PACKAGE, source_digest

TRIALS = ("run", "--n", 8, "--c", 1.5, "--trials", 24, "--runs", 2, "--generations", 1, "--jobs", 1)
SEARCH = "    search = Search(packing, budget, seed)\n"
PLUGIN = """
from mrcpsp_bench import solve as solve_with

def solve(instance, budget, seed):
    return solve_with(instance, "ga", schedules=budget.schedules, seed=seed)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def copy(folder):
    """A function that runs a command with a copy of the package, which needs no compiler."""
    shutil.copytree(PACKAGE, "code/mrcpsp_bench", ignore=shutil.ignore_patterns("*.kernel*"))
    variables = os.environ | {"PYTHONPATH": str(folder / "code"), "MRCPSP_BENCH_JIT": "off"}
    return lambda *arguments, code=0: bench(*arguments, code=code, env=variables)


def edit_ga(line):
    path = Path("code/mrcpsp_bench/solvers/ga/solver.py")
    assert SEARCH in path.read_text()
    path.write_text(path.read_text().replace(SEARCH, f"    {line}\n{SEARCH}"))


def change_manifest(name, change):
    path = Path(name, "manifest.json")
    manifest = json.loads(path.read_text())
    change(manifest)
    path.write_text(json.dumps(manifest))


def as_if_by_other_code(name):
    change_manifest(name, lambda manifest: manifest["environment"].update(code="other"))


def test_the_digest_follows_the_code_and_not_its_place_or_line_ends(copy):
    package = Path("code/mrcpsp_bench")
    file = package / "solvers/ga/solver.py"
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    (package / "reports/check.py").write_text("")
    assert source_digest(package) == source_digest()
    edit_ga("seed += 1")
    assert source_digest(package) != source_digest()


def test_an_edit_of_the_ga_stops_the_command_and_fails_the_check(copy):
    copy(*TRIALS, "--out", "today")
    shutil.copytree("today", "baseline")
    edit_ga("seed += 1")
    assert "nothing about the present" in copy("check", "today", "--against", "baseline").stdout
    refused = copy(*TRIALS, "--out", "today", code=2)
    assert "the present code does not repeat" in refused.stderr
    assert "--overwrite" in refused.stderr
    for name in ("journal.jsonl", "trials.csv"):
        assert Path("today", name).read_bytes() == Path("baseline", name).read_bytes()
    assert "ga_makespan" in copy("check", "today", "--against", "baseline", code=1).stdout
    change_manifest("today", lambda manifest: manifest.update(complete=False))
    assert "reused" not in copy(*TRIALS, "--out", "today", "--overwrite").stderr
    assert "Replayed" not in in_process("check", "today", "--against", "baseline", code=1).stdout


def test_an_edit_that_the_sample_misses_still_fails_the_check(copy):
    copy(*TRIALS, "--out", "today")
    shutil.copytree("today", "baseline")
    missed = min(set(range(1, 25)) - set(random.Random(0).sample(range(1, 25), 20)))
    edit_ga(f"budget = Budget(1) if seed == {trial_seed('ga', 1, 8, 1.5, 1, missed)} else budget")
    for _ in range(2):  # The second command must not take the folder for its own code's.
        assert "reused 24 of 24" in copy(*TRIALS, "--out", "today").stderr
    in_process("merge", "today", "--out", "merged")
    checked = copy("check", "merged", "--against", "baseline", "--format", "json", code=1)
    places = {change["where"] for change in json.loads(checked.stdout)["moved"]}
    assert places == {f"n 8, c 1.5, network 1, trial {missed}"}


def test_a_plugin_that_calls_the_edited_ga_is_not_reused_unseen(copy):
    write_sets()
    Path("mine.py").write_text(PLUGIN)
    command = ("compare", SETS[0], "--solver", "mine.py:solve", "--schedules", 5, "--jobs", 1)
    copy(*command, "--out", "today")
    shutil.copytree("today", "baseline")
    edit_ga("seed += 1")
    assert "does not repeat" in copy(*command, "--out", "today", code=2).stderr
    extended = copy("compare", "--extend", "--repeats", 2, "--out", "today")
    assert "leaving out 3 missing runs of mine.py:solve" in extended.stderr
    assert "makespan" in copy("check", "today", "--against", "baseline", code=1).stdout


def test_a_change_that_no_digest_covers_fails_the_check(monkeypatch):
    write_sets()
    monkeypatch.setenv("SOLVER", "ga")
    Path("mine.py").write_text("import os" + PLUGIN.replace('"ga"', 'os.environ["SOLVER"]'))
    command = (SETS[0], "--solver", "mine.py:solve", "--schedules", 5)
    compare(*command)
    shutil.copytree("out", "baseline")
    assert in_process("check", "out", "--against", "baseline").stdout.endswith("3 runs.\n")
    assert "reused 3 of 3" in compare(*command).stderr
    monkeypatch.setenv("SOLVER", "random")
    assert "makespan" in in_process("check", "out", "--against", "baseline", code=1).stdout


def test_a_harmless_change_costs_no_trial_and_passes_the_check():
    in_process(*TRIALS, "--out", "today")
    as_if_by_other_code("today")
    shutil.copytree("today", "baseline")
    assert "A replay of 20 gave the same results" in in_process(*TRIALS, "--out", "today").stderr
    assert read_rows("today/trials.csv") == read_rows("baseline/trials.csv")
    assert "Replayed 24" in in_process("check", "today", "--against", "baseline").stdout


def test_a_check_refuses_runs_that_it_cannot_replay():
    write_sets()
    compare(*SETS, "--solver", "ga", "--schedules", 50)
    as_if_by_other_code("out")
    compare("--extend", "--solver", "random")
    assert "Replayed 5 " in in_process("check", "out", "--against", "out").stdout
    shutil.move(SETS[0], "moved")
    assert "cannot be replayed" in in_process("check", "out", "--against", "out", code=2).stderr
    assert "2 different edits" in in_process("report", "out").stdout
    assert "edits" not in compare("moved", "--extend", "--drop", "ga").stdout
    assert "Replayed" not in in_process("check", "out", "--against", "out").stdout


def test_a_plugin_that_ignores_its_seed_survives_an_upgrade():
    write_sets()
    Path("mine.py").write_text("import time\n" + PLUGIN.replace("=seed", "=time.time_ns() % 2**40"))
    command = (SETS[0], "--solver", "mine.py:solve", "--schedules", 1, "--repeats", 3)
    compare(*command)
    as_if_by_other_code("out")
    resumed = compare(*command).stderr
    assert "different results for the same seed" in resumed
    assert "reused 9 of 9" in resumed


def test_a_mix_of_library_versions_is_named():
    for part, version in ((1, "9.12"), (2, "9.15")):
        in_process(*TRIALS, "--shard", f"{part}/2", "--out", part)
        versions = {"versions": {"ortools": version}}
        change_manifest(str(part), lambda manifest, v=versions: manifest["environment"].update(v))
    merged = in_process("merge", 1, 2, "--out", "whole")
    for text in (merged.stderr, in_process("report", "whole").stdout):
        assert "ortools 9.12 and 9.15" in text
        assert "machines" not in text


@pytest.mark.not_under_wine("its coarse clock can make two runs equal, even in their times")
def test_a_merge_replaces_no_other_results_in_silence():
    write_sets()
    command = (SETS[0], "--solver", "mine.py:solve", "--schedules", 5)
    Path("mine.py").write_text(PLUGIN)
    compare(*command, out="whole")
    compare(*command, out="again")
    assert "replacing 3 runs of whole" in in_process("merge", "again", "--out", "whole").stderr
    Path("mine.py").write_text(PLUGIN.replace('"ga"', '"random"'))
    compare(*command, out="edited")
    assert "--overwrite" in in_process("merge", "edited", "--out", "whole", code=2).stderr
    assert read_rows("whole/runs.csv") == read_rows("again/runs.csv")
    compare(*command, "--seed", 2, out="other")
    assert "--extend" not in in_process("merge", "other", "--out", "whole", code=2).stderr
    change_manifest("whole", lambda manifest: manifest.update(complete=False))
    assert "Removed" in in_process("merge", "edited", "--out", "whole", "--overwrite").stderr
    assert read_rows("whole/runs.csv") == read_rows("edited/runs.csv")
