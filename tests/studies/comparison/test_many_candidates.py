"""What a search over many candidates needs: instances in memory, and a limit on failed runs."""

import ctypes.util
import logging
import subprocess
import sys
import textwrap
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from support import EXAMPLE, HOUSE, in_process, read_rows
from two_sets import SETS, write_sets

import mrcpsp_bench as bench

compare = partial(bench.compare, schedules=30, quiet=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("mrcpsp_bench"), "propagate", True)


def test_the_items_of_a_set_give_the_runs_of_its_files():
    write_sets()
    Path(SETS[1], "best.csv").write_text("instance,makespan\npaper-example,11\n")
    from_files, from_items = (
        compare(sets, "ga", sample=2).drop(columns=["seconds", "trace"])
        for sets in (SETS, bench.read_set(SETS))
    )
    assert 11 in set(from_items["reference"].dropna())
    pd.testing.assert_frame_equal(from_items, from_files)


def test_instances_in_memory_have_names_and_mix_with_files():
    house = bench.read_instance(HOUSE)
    (drawn,) = bench.generate_set(n=6, nc=1.5, count=1)
    assert list(compare(house, "ga")["instance"]) == ["memory/0001"]
    mixed = compare([EXAMPLE, house, [drawn]], "ga")["instance"]
    assert list(mixed) == ["instances/paper-example.mm", "memory/0002", f"memory/{drawn.name}"]
    Path("best.csv").write_text("instance,makespan\nmine,20\n")
    named = compare({"mine": house}, "ga", reference="best.csv")
    assert named[["instance", "reference"]].values.tolist() == [["memory/mine", 20]]
    with pytest.raises(bench.InputError, match="two different instances are called"):
        compare([drawn, drawn._replace(instance=house)], "ga")
    with pytest.raises(bench.InputError, match="a is not an Instance, but int"):
        compare({"a": 3}, "ga")


def test_a_folder_keeps_the_instances_that_were_in_memory():
    house = bench.read_instance(HOUSE)
    first = compare({"j:1/house": house}, "ga", out="out")
    pd.testing.assert_frame_equal(compare({"j:1/house": house}, "ga", out="out"), first)
    compare({"other": bench.read_instance(EXAMPLE)}, out="out", extend=True)
    extended = in_process("compare", "--solver", "random", "--extend", "--jobs", 1, "--out", "out")
    assert "reused 2 of 4" in extended.stderr
    assert {row["instance"] for row in read_rows("out/runs.csv")} == {"j:1/house", "memory/other"}
    in_process("report", "out", "--out", "study.zip")
    in_process("check", "study.zip", "--rerun")


@pytest.mark.parametrize("limits", [{}, pytest.param({"timeout": 60}, marks=pytest.mark.workers)])
def test_a_solver_stops_after_its_limit_of_errors(limits, caplog):
    def broken(instance, budget, seed):
        with open("calls", "a") as file:
            file.write("x")
        raise ValueError

    with pytest.warns(UserWarning, match="40 of 80 runs"):
        runs = compare([HOUSE, EXAMPLE], [broken, "ga"], repeats=20, max_errors=2, **limits)
    assert Path("calls").read_text() == "xx"
    assert runs["message"].str.startswith("not started").sum() == 38
    assert "error" not in set(runs[runs["solver"] == "ga"]["status"])
    assert "broken was stopped after 2 failed runs, as max_errors=2 asks" in caplog.text


def test_an_unreadable_instance_is_no_error_of_the_solver():
    Path("a.mm").write_text("jobs")
    options = "--solver", "ga", "--schedules", 30, "--max-errors", 1, "--jobs", 1, "--out", "out"
    Path("b.mm").write_bytes(EXAMPLE.read_bytes())
    in_process("compare", "a.mm", "b.mm", *options, code=1)
    assert [row["status"] == "error" for row in read_rows("out/runs.csv")] == [True, False]


@pytest.mark.slow
@pytest.mark.skipif(
    sys.platform != "linux" or not ctypes.util.find_library("gomp"),
    reason="it needs Linux, which forks, and GCC's OpenMP library",
)
def test_a_function_may_use_openmp_after_its_script_has():
    script = f"""
        import ctypes, ctypes.util
        import mrcpsp_bench as bench
        def in_two_threads(*_):
            idle = ctypes.CDLL(None).getpid
            ctypes.CDLL(ctypes.util.find_library("gomp")).GOMP_parallel(idle, None, 2, 0)
        in_two_threads()
        print(*bench.compare({str(HOUSE)!r}, in_two_threads, seconds=5, timeout=20)["status"])
    """
    Path("script.py").write_text(textwrap.dedent(script))
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "unknown\n"
