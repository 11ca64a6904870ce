import shutil

import pytest
from support import bench, read_rows

SHORT = ("run", "--n", 20, "--trials", 20)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baseline")
    bench(*SHORT, "--out", folder)
    return folder


@pytest.fixture
def copy(baseline, tmp_path):
    return shutil.copytree(baseline, tmp_path / "copy")


def rewrite(path, change):
    rows = read_rows(path)
    lines = [rows[0].keys(), *(row.values() for row in change(rows))]
    path.write_text("".join(";".join(line) + "\r\n" for line in lines), encoding="utf-8-sig")


def test_check_passes_a_fresh_run_and_fails_a_changed_parameter(baseline, tmp_path):
    bench(*SHORT, "--jobs", 1, "--out", tmp_path / "same")
    assert "Compared 20 trials" in bench("check", tmp_path / "same", "--against", baseline).stdout
    bench(*SHORT, "--epsilon", 1.000001, "--out", tmp_path / "other")
    shown = bench("check", tmp_path / "other", "--against", baseline, code=1).stdout
    assert "| parameters | epsilon | 1 | 1.000001 |" in " ".join(shown.split())


def test_check_fails_on_a_changed_makespan_and_a_lost_row(baseline, copy):
    rewrite(copy / "trials.csv", lambda rows: [rows[0] | {"ga_makespan": "999"}, *rows[2:]])
    shown = " ".join(bench("check", copy, "--against", baseline, code=1).stdout.split())
    assert "trial 1 | ga_makespan" in shown
    assert "trial 2 | row | there | missing" in shown
    assert "2 moved" in shown


def test_times_and_splits_fail_a_check_only_under_a_tolerance(baseline, copy):
    slower = {"ga_seconds": "9,5", "outcome": "B"}
    rewrite(copy / "trials.csv", lambda rows: [row | slower for row in rows])
    check = ("check", copy, "--against", baseline)
    bench(*check)
    assert "mean ga_seconds" in bench(*check, "--time-tolerance", 50, code=1).stdout
    assert "share of B" in bench(*check, "--split-tolerance", 5, code=1).stdout
