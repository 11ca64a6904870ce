"""Lists of budgets, --extend, --shard with merge, --sweep, --sample and the grid."""

import json
import shutil
from collections import Counter

import pytest
from support import EXAMPLE, HOUSE, ROOT, in_process, read_rows, seeded_part

from mrcpsp_bench.sets.entries import InstanceEntry
from mrcpsp_bench.studies.comparison.sampling import sample_sets

SETS = ("a/one", "b/two")
WHOLE = (*SETS, "--solver", "ga", "--solver", "random", "--schedules", "50,200", "--repeats", 2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    in_process("generate", "--n", 20, "--count", 3, "--out", SETS[0])
    (tmp_path / SETS[1]).mkdir(parents=True)
    for file in (EXAMPLE, HOUSE):
        shutil.copy(file, SETS[1])
    return tmp_path


def compare(*arguments, out="out", code=0):
    return in_process("compare", *arguments, "--jobs", 1, "--out", out, code=code)


def test_each_budget_is_the_run_that_it_would_be_alone():
    compare(*WHOLE)
    compare(*WHOLE[:6], "--schedules", 50, "--repeats", 2, out="alone")
    rows = seeded_part("out/runs.csv")
    assert Counter(row["budget_schedules"] for row in rows) == {"50": 20, "200": 20}
    assert [r for r in rows if r["budget_schedules"] == "50"] == seeded_part("alone/runs.csv")


def test_extending_step_by_step_runs_only_what_is_missing_and_gives_the_whole():
    compare(*WHOLE, "--seed", 4, out="whole")
    compare(SETS[0], "--solver", "ga", "--schedules", 50, "--seed", 4, "--extend")
    assert "--extend" in compare(SETS[0], "--solver", "random", code=2).stderr
    steps = {
        ("--solver", "random"): "3 of 6",
        (SETS[1],): "6 of 10",
        ("--schedules", 200): "10 of 20",
        ("--repeats", 2): "20 of 40",
    }
    for addition, reused in steps.items():
        assert f"reused {reused} runs" in compare(*addition, "--extend").stderr
    assert seeded_part("out/runs.csv") == seeded_part("whole/runs.csv")
    in_process("check", "out", "--against", "whole")
    assert "reused 40 of 40" in compare(*WHOLE, "--seed", 4).stderr


def test_an_extension_loses_and_mixes_nothing(folder):
    (folder / "best.csv").write_text("instance,makespan\nhouse,99\n")
    compare(SETS[1], "--solver", "ga,label=x", "--schedules", 50, "--reference", "best.csv")
    before = (folder / "out/runs.csv").read_text()
    (folder / "best.csv").unlink()
    (folder / "b").rename("moved")
    for addition, cause in {
        ("--solver", "random"): "give the path of its set again",
        ("moved/two", "--seed", 2): "--seed: the folder to extend has 1",
        ("moved/two", "--solver", "ga,p2=3,label=x"): "another solver called x",
    }.items():
        assert cause in compare(*addition, "--extend", code=2).stderr
    assert "reused 2 of 2" in compare("moved/two", "--extend").stderr
    assert (folder / "out/runs.csv").read_text() == before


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


def test_a_sweep_crosses_the_keys_that_each_solver_has():
    solvers = ("ga,label=g", "random", f"{ROOT}/examples/climb.py:solve,label=c")
    sweeps = ("p2=5,10", "elite=copies,top", "change-mode=0.2")
    options = [*(f"--solver={s}" for s in solvers), *(f"--sweep={s}" for s in sweeps)]
    compare(HOUSE, *options, "--schedules", 90)
    labels = [f"g,p2={p2},elite={elite}" for p2 in (5, 10) for elite in ("copies", "top")]
    rows = seeded_part("out/runs.csv")
    assert [row["solver"] for row in rows] == [*labels, "random", "c,change_mode=0.2"]
    compare(HOUSE, "--solver", "ga,p2=5,elite=top", "--schedules", 90, out="alone")
    assert seeded_part("alone/runs.csv")[0] | {"solver": labels[1]} == rows[1]
    assert "reused 6 of 12" in compare("--repeats", 2, "--extend").stderr


def test_a_sample_is_seeded_and_spread_over_each_set():
    entries = [
        InstanceEntry(f"s/j{k}_{i}.mm", b"", "", "") for k in range(1, 13) for i in range(1, 11)
    ]
    entries.append(InstanceEntry("t/alone.mm", b"", "", ""))
    sample, sizes = sample_sets(entries, 12, 1)
    assert {e.label.split("_")[0] for e in sample} == {e.label.split("_")[0] for e in entries}
    assert (len(sample), sizes) == (13, {"s": 120})
    assert sample_sets(entries[::-1], 12, 1)[0] == sample != sample_sets(entries, 12, 2)[0]


def cells(*arguments):
    in_process("run", *arguments, "--trials", 1, "--jobs", 1, "--out", "cells", "--overwrite")
    return [(int(row["n"]), float(row["c"])) for row in read_rows("cells/trials.csv")]


def test_a_grid_crosses_and_a_size_keeps_the_complexity_of_its_config(folder):
    assert cells("--grid", "--n", 20, "--n", 30, "--c", 2, "--c", 3) == [
        (n, c) for n in (20, 30) for c in (2, 3)
    ]
    paper = ("--config", ROOT / "configs" / "paper.toml")
    assert cells(*paper, "--n", 50) == [(50, 4)]
    assert cells(*paper, "--n", 25, "--n", 20) == [(25, 4), (20, 3.5)]
    (folder / "c.toml").write_text("n = 30\nc = [2, 3]\n")
    assert cells("--config", "c.toml", "--n", 20) == [(20, 2), (20, 3)]


def test_a_repeated_option_is_warned_of_even_when_quiet():
    compare(HOUSE, "--solver", "ga", "--schedules", 9)
    done = compare(HOUSE, "--solver", "ga", "--schedules", 5, "--schedules", 9, "--quiet")
    assert done.stderr.splitlines() == [
        "Warning: --schedules is given 2 times, and only the last, 9, counts; "
        "for several, give a list such as 1,5."
    ]


def test_a_set_has_one_name_by_whatever_path(folder):
    compare(*WHOLE)
    for old in SETS:
        shutil.copytree(old, folder / "elsewhere" / old.split("/")[1])
    compare("elsewhere/one", folder / "elsewhere/two", *WHOLE[2:], out="again")
    assert {row["set"] for row in read_rows("again/runs.csv")} == {"one", "two"}
    assert json.loads(in_process("check", "again", "--against", "out", "--format", "json").stdout)[
        "ok"
    ]


def test_a_folder_of_format_1_checks_resumes_and_extends(folder):
    """It was made by the first release, which put the parent folder in each label."""
    shutil.copytree(ROOT / "tests" / "inputs" / "format-1", "old")
    command = ("b/two", "a/one", "--solver", "ga", "--schedules", 50)
    compare(*command)
    assert "Compared 5 runs" in in_process("check", "out", "--against", "old").stdout
    assert "reused 5 of 5" in compare(*command, out="old").stderr
    assert json.loads((folder / "old/manifest.json").read_text())["format_version"] == 2
    assert seeded_part("old/runs.csv") == seeded_part("out/runs.csv")

    shutil.copytree(ROOT / "results" / "baseline-compare", "baseline")
    grown = compare(ROOT / "instances", "--schedules", 50, "--extend", out="baseline")
    assert "reused 30 of 60" in grown.stderr
