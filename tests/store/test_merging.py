import json
import shutil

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
