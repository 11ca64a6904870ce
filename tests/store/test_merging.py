import json
import shutil
from pathlib import Path

import pytest
from support import EXAMPLE, HOUSE, in_process, seeded_part
from two_sets import SETS, WHOLE, compare, write_sets


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sets()
    return tmp_path


@pytest.mark.parametrize(
    ("command", "table"),
    [
        (("compare", *WHOLE), "runs.csv"),
        (("compare", EXAMPLE, "--solver", "ga", "--schedules", 50, "--repeats", 2), "runs.csv"),
        (("run", "--n", 20, "--n", 30, "--trials", 4, "--networks", 2), "trials.csv"),
        (("readings", "--n", 20, "--trials", 2), "trials.csv"),
    ],
)
def test_merged_shards_equal_the_whole(folder, command, table):
    command = (*command, "--jobs", 1)
    in_process(*command, "--out", "whole")
    for part in (1, 2, 3):
        in_process(*command, "--shard", f"{part}/3", "--out", part)
    assert "are missing" in in_process("merge", 3, 1, "--out", "all", code=1).stderr
    assert in_process("merge", 3, 2, 1, "--out", "all").stderr.count("machines") == 0
    assert seeded_part(f"all/{table}") == seeded_part(f"whole/{table}")
    assert sorted(p.name for p in (folder / "all").iterdir()) == sorted(
        p.name for p in (folder / "whole").iterdir()
    )
    in_process("check", "all", "--against", "whole")
    assert "shard 1/3" in in_process(*command, "--shard", "2/3", "--out", 1, code=2).stderr


def test_merge_refuses_folders_that_disagree_and_notes_other_machines(folder):
    compare(*WHOLE, "--shard", "1/2", out=1)
    compare(*WHOLE, "--shard", "2/2", out=2)
    compare(*WHOLE, "--shard", "2/2", "--seed", 2, out="seed")
    shutil.copy(HOUSE, f"{SETS[1]}/{EXAMPLE.name}")
    compare(*WHOLE, "--shard", "2/2", out="edited")
    for other, cause in {
        "seed": "seed is 1 in one, and 2",
        "edited": "the content of two/",
    }.items():
        assert cause in in_process("merge", 1, other, "--out", "all", code=2).stderr
    assert not (folder / "all").exists()
    manifest = json.loads((folder / "2/manifest.json").read_text())
    manifest["environment"]["cpu"] = "Another"
    (folder / "2/manifest.json").write_text(json.dumps(manifest))
    assert "different machines" in in_process("merge", 1, 2, "--out", "all").stderr
    assert "Another" in in_process("report", "all").stdout


def description(folder):
    manifest = json.loads(Path(folder, "manifest.json").read_text())
    return json.dumps({key: manifest[key] for key in ("config", "tasks", "inputs", "complete")})


def assert_merge_equals_whole(command, parts, whole, table="runs.csv"):
    for at, part in enumerate(parts):
        in_process(*command.split(), *part.split(), "--jobs", 1, "--out", at)
    in_process(*command.split(), *whole.split(), "--jobs", 1, "--out", "whole")
    in_process("merge", *range(len(parts)), "--out", "all")
    assert description("all") == description("whole")
    assert seeded_part(f"all/{table}") == seeded_part(f"whole/{table}")
    in_process("check", "all", "--against", "whole")


@pytest.mark.parametrize(
    ("command", "parts", "whole"),
    [
        ("run", ["--n 20 --c 2,4", "--n 30 --c 2,4"], "--n 20,30 --c 2,4 --grid"),
        ("run", ["--n 30,20", "--n 20,25"], "--n 30,20,25"),
        ("run", ["--n 20 --shard 2/2", "--n 30", "--n 20 --shard 1/2"], "--n 20,30"),
        ("readings", ["--n 20", "--n 22"], "--n 20,22"),
    ],
)
def test_merged_cells_equal_one_command(command, parts, whole):
    command = f"{command} --trials 2 --clock schedules"
    assert_merge_equals_whole(command, parts, whole, "trials.csv")
    for path in Path("whole").glob("*.md"):
        assert Path("all", path.name).read_text() == path.read_text()
    resumed = in_process(*command.split(), *whole.split(), "--out", "all").stderr
    assert "reused" in resumed


@pytest.mark.parametrize(
    ("command", "parts", "whole"),
    [
        ("--solver ga", ["b/two", "a/one"], "b/two a/one"),
        ("--solver ga --sample 2", ["a/one", "b/two"], "a/one b/two"),
        ("--solver ga", ["a/one:train", "a/one:test"], "a/one:train a/one:test"),
        ("--solver ga", ["b/two", "c/two"], "b/two c/two"),
        ("--solver ga", ["b/two", "b/copy"], "b/two b/copy"),
        ("--solver ga", ["b/two/house.json", "c/two/x.mm"], "b/two/house.json c/two/x.mm"),
        ("b/two", ["--solver random", "--solver ga"], "--solver random --solver ga"),
        ("b/two --solver ga", ["--sweep p2=5", "--sweep p2=9"], "--sweep p2=5,9"),
        (
            "",
            ["b/two c/two --solver ga", "c/two --solver random", "b/two --solver random"],
            "b/two c/two --solver ga --solver random",
        ),
    ],
)
def test_merged_sets_and_solvers_equal_one_command(command, parts, whole):
    shutil.copytree("b/two", "b/copy")
    Path("c/two").mkdir(parents=True)
    shutil.copy(EXAMPLE, "c/two/x.mm")
    assert_merge_equals_whole(f"compare --schedules 50,60 {command}", parts, whole)


@pytest.mark.parametrize("budget", ["", "--schedules 50 --seconds 60"])
def test_solvers_whose_budgets_differ_by_default_are_merged(budget):
    parts = ["--solver ga", "--solver prove"]
    assert_merge_equals_whole(f"compare {EXAMPLE} {budget}", parts, " ".join(parts))


def test_reference_tables_keep_their_sets():
    Path("best.csv").write_text("instance,makespan\nhouse.json,30\nx.mm,11\n")
    Path("three").mkdir()
    shutil.copy(EXAMPLE, "three/x.mm")
    command = "compare --solver ga --schedules 50 --reference best.csv"
    assert_merge_equals_whole(command, ["b/two", "three"], "b/two three")


@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        ("run --n 20 --trials 2", "run --n 30 --trials 3", "trials is 2 in one, and 3"),
        ("run --n 20 --trials 2", "run --n 30 --trials 2 --elite top", "elite is copies in one"),
        ("run --n 20 --trials 2", "compare b/two --solver min-lf", "command is run in one"),
        ("compare a/one --solver min-lf", "compare b/two --solver min-lf --repeats 2", "repeats"),
        (
            "compare b/two --solver ga --schedules 50",
            "compare b/two --solver random --schedules 60",
            "schedules is 50 in one, and 60",
        ),
        (
            "compare a/one --solver min-lf,label=x",
            "compare b/two --solver random,label=x",
            "the solver x is min-lf,label=x in one",
        ),
    ],
)
def test_merge_names_the_setting_that_differs(one, other, cause):
    for at, command in enumerate((one, other)):
        in_process(*command.split(), "--jobs", 1, "--out", at)
    assert cause in in_process("merge", 0, 1, "--out", "all", code=2).stderr
    assert not Path("all").exists()


def test_a_solver_that_lacks_a_set_is_named_and_can_be_made_up():
    compare(SETS[0], "--solver", "ga", "--schedules", 50, out=1)
    compare(SETS[1], "--solver", "random", "--schedules", 50, out=2)
    said = in_process("merge", 1, 2, "--out", "all", code=1).stderr
    assert "5 of 10 runs are missing, among them all of random on one, ga on two" in said
    assert "reused 5 of 10" in in_process(*said.split("mrcpsp-bench ")[1].split()).stderr


def test_a_merged_folder_grows_and_loses_nothing():
    for n in (20, 22, 24):
        in_process("run", "--n", n, "--trials", 2, "--jobs", 1, "--out", n)
    in_process("merge", 20, "--out", "all")
    in_process("merge", 20, 22, "--out", "all")
    assert "name all among the folders" in in_process("merge", 24, "--out", "all", code=2).stderr
    shown = in_process("merge", "all", 24, "--out", "all", "--table", "cells", "--format", "json")
    assert [row["n"] for row in json.loads(shown.stdout)] == [20, 22, 24]
