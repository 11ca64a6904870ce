"""The referee is told what was run, and can run a part of it or another seed."""

import json
import shutil
from pathlib import Path
from statistics import fmean

import pytest
from supplements import QUICK, packed
from support import DATA, INPUTS, in_process, needs_data, read_rows

OLD = INPUTS / "supplement-1-reordered.zip"


def check(*arguments):
    return json.loads(in_process("check", *arguments, "--format=json").stdout)


def mean_gap(folder, solver):
    rows = [row for row in read_rows(f"{folder}/runs.csv") if row["solver"] == solver]
    return fmean(100 * (int(row["makespan"]) / int(row["critical_path"]) - 1) for row in rows)


@pytest.fixture
def study():
    in_process("generate", "--n", 20, "--os", 0.3, "--count", 6, "--out", "own")
    solvers = "--solver=ga,p1=30,label=ga", "--solver=random"
    in_process("compare", "own", *solvers, *QUICK, "--repeats=2", "--seed=5", "--out=study")
    packed("study", "--rename", "random", "hartmann-2001")
    return solvers


def test_the_real_solvers_seeds_and_costs_are_printed(study):
    said = " ".join(in_process("check", "supplement.zip").stdout.split())
    assert "| ga | ga,p1=30 | built in |" in said
    assert "| hartmann-2001 | random | built in |" in said
    assert "| ga | 6 | seed 5, 2 repeats |" in said
    assert said.endswith("The check passed. Not run again: ga and hartmann-2001.")
    row = check("supplement.zip")["tables"]["results"]["rows"][0]
    runs = [run for run in read_rows("study/runs.csv") if run["solver"] == "ga"]
    cost = sum(float(run["seconds"]) for run in runs) / sum(int(run["schedules"]) for run in runs)
    assert row["ms_per_schedule"] == pytest.approx(1000 * cost, abs=1e-4)


def test_another_seed_gives_both_means_and_their_paired_interval(study):
    in_process("compare", "own", *study, *QUICK, "--repeats=2", "--seed=0", "--out=other")
    found = check("supplement.zip", "--rerun", "--seed=0", "--jobs=1")
    row = found["tables"]["rerun"]["rows"][0]
    assert row["stored_gap_percent"] == pytest.approx(mean_gap("study", "ga"), abs=0.006)
    assert row["new_gap_percent"] == pytest.approx(mean_gap("other", "ga"), abs=0.006)
    assert row["difference_low"] < row["difference"] < row["difference_high"]
    assert "the other seed 0" in found["conclusion"]


def test_a_sample_is_run_again(study):
    found = check("supplement.zip", "--rerun", "--sample=2", "--jobs=1")
    assert "Run again, 8 runs gave the same schedules and counts." in found["confirmed"]
    assert "on 2 of 6 instances" in found["conclusion"]


def test_trials_take_a_sample_but_no_other_seed():
    rerun = INPUTS / "supplement-1-run.zip", "--rerun", "--jobs=1"
    assert "4 of 12 trials" in check(*rerun, "--sample=2")["conclusion"]
    assert "also draws the instances" in in_process("check", *rerun, "--seed=2", code=2).stderr


@pytest.mark.parametrize("option", ["--sample=2", "--seed=0"])
def test_a_choice_for_the_rerun_needs_one(option):
    assert "needs --rerun" in in_process("check", OLD, option, code=2).stderr


@needs_data
def test_a_part_of_a_public_set_and_the_authors_own_reference_values_are_shown():
    Path("mine").mkdir()
    for file in sorted((DATA / "j20").glob("j2010_*.mm"))[:4]:
        shutil.copy(file, "mine")
    command = "compare", "mine", "--solver=ga", *QUICK
    in_process(*command, "--reference", DATA / "j20/j20opt.mm", "--out=honest")
    runs = read_rows("honest/runs.csv")
    lines = [f"{Path(run['instance']).stem},{run['makespan']}\n" for run in runs]
    Path("best.csv").write_text("".join(["instance,makespan\n", *lines]))
    in_process(*command, "--reference=best.csv", "--out=study")
    packed("study")
    in_process("fetch", "j20.mm", "--from", DATA / "j20")
    found = check("supplement.zip")
    (row,) = found["tables"]["results"]["rows"]
    assert row["coverage"] == "4 of 554 in j20.mm"
    assert row["gap_percent"] == 0
    true_gap = fmean(float(run["gap_percent"]) for run in runs)
    assert row["referee_gap_percent"] == pytest.approx(true_gap, abs=0.006) != 0
    assert [line for line in found["disclosures"] if "equals a makespan of ga" in line]
