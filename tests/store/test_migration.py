import csv
import json
import shutil

import pytest
from support import (
    ROOT,
    bench,
    in_process,
    read_rows,
    seeded_part,
)
from two_sets import compare, write_sets


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sets()
    return tmp_path


def test_a_folder_of_format_1_checks_resumes_and_extends(folder):
    """It was made by the first release, which put the parent folder in each label."""
    shutil.copytree(ROOT / "tests" / "inputs" / "format-1", "old")
    command = ("b/two", "a/one", "--solver", "ga", "--schedules", 50)
    compare(*command)
    assert "Compared 5 runs" in in_process("check", "out", "--against", "old").stdout
    assert "reused 5 of 5" in compare(*command, out="old").stderr
    assert json.loads((folder / "old/manifest.json").read_text())["format_version"] == 3
    assert seeded_part("old/runs.csv") == seeded_part("out/runs.csv")

    shutil.copytree(ROOT / "results" / "baseline-compare", "baseline")
    grown = compare(ROOT / "instances", "--schedules", 50, "--extend", out="baseline")
    assert "reused 30 of 60" in grown.stderr


@pytest.mark.parametrize(
    ("name", "file"), [("baseline", "table2"), ("baseline-compare", "summary")]
)
def test_stored_folders_of_format_1_open(name, file):
    folder = ROOT / "results" / name
    table = file.removeprefix("table")
    rebuilt = bench("report", folder, "--table", table, "--format", "csv").stdout
    stored = read_rows(folder / f"{file}.csv")
    for old, new in zip(stored, csv.DictReader(rebuilt.splitlines()), strict=True):
        # The release let a gap's interval reach below zero.
        corrected = {
            k: "0.00" if k.endswith("_low") and v[:1] == "-" else v for k, v in old.items()
        }
        assert list(new.items())[: len(old)] == list(corrected.items())
