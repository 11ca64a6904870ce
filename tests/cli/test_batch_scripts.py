"""What a shell script needs of `run`: lists of cells, one table per CSV, and clear hints."""

import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from support import EXAMPLE, in_process

QUICK = ("--trials", 2, "--jobs", 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_loop_over_sizes_ends_in_one_table_that_pandas_reads():
    for n in (20, 50):
        in_process("run", "--n", n, "--c", "2,4", *QUICK, "--out", f"n{n}")
    in_process("merge", "n20", "n50", "--out", "all")
    done = in_process("report", "all", "--table", "cells", "--format", "csv")
    cells = pd.read_csv(io.StringIO(done.stdout))
    assert cells[["n", "c"]].to_numpy().tolist() == [[20, 2], [20, 4], [50, 2], [50, 4]]
    means = pd.read_csv("all/trials.csv").groupby(["n", "c"]).mean(numeric_only=True)
    assert list(cells.break_even) == pytest.approx(list(means.ga_schedules / 100))
    assert done.stderr == ""


def test_a_csv_of_several_tables_says_how_to_get_one():
    said = in_process("run", "--n", 20, *QUICK, "--format", "csv", "--out", "out").stderr
    assert "2 tables. To get only one, add --table 2 or --table 3, or --table cells" in said
    assert said in in_process("merge", "out", "--out", "all", "--format", "csv").stderr
    assert in_process("run", "--n", 20, *QUICK, "--format", "csv", "--table", 3).stderr == ""


@pytest.mark.parametrize(
    ("command", "out", "start"),
    [
        (("run", "--n", 20, *QUICK, "--table", 2), "t2.csv", "Outcome,N=20"),
        (("run", "--n", 20, *QUICK), "my cells.XLSX", "n,c,trials"),
        (("compare", EXAMPLE, "--solver", "min-lf", "--jobs", 1), "study.md", "## "),
    ],
)
def test_an_out_named_like_a_file_shows_a_command_that_writes_the_file(command, out, start):
    said = in_process(*command, "--out", out).stderr
    assert f"{out} is a folder" in said
    advised = shlex.split(said.split("run: mrcpsp-bench")[1])
    in_process(*advised)
    assert Path(advised[-1]).read_text().startswith(start)


def test_a_dot_alone_makes_no_name_of_a_file():
    assert in_process("run", "--n", 20, *QUICK, "--out", "n20-c3.5").stderr == ""


@pytest.mark.parametrize(("command", "first"), [("run", "--n"), ("compare", "--solver")])
def test_the_help_begins_with_the_few_main_options(command, first):
    main, rest = in_process(command, "--help").stdout.split("Main options:")[1].split("\n\n", 1)
    names = re.findall(r"^  (--[\w-]+)", main, re.M)
    assert names[0] == first
    assert len(names) <= 8
    assert "--scheduler" in rest.split("clusters:")[1]
