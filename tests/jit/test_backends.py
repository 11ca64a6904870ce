"""The choice of a back end, and what each one promises. A process has only one back end."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from support import EXAMPLE, INPUTS, ROOT, bench, in_process, seeded_part

from mrcpsp_bench.jit import backend as choice
from mrcpsp_bench.jit.marks import kernel

KERNELS = """
import sys, threading, time
from typing import NamedTuple
import numpy as np
from mrcpsp_bench.jit import backend, cache
from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Caller, kernel, step

@by_reference
class Pair(NamedTuple):
    values: np.ndarray
    at: int

@step
def checked(pair):
    if pair.at >= len(pair.values):
        raise IndexError("beyond the end")
    return pair.values[pair.at]

@kernel
def pick(pair):
    return checked(pair)

@kernel
def count(counter, stop):
    while stop[0] == 0 and counter[0] < 10**10:
        counter[0] += 1
"""


@pytest.fixture
def python(tmp_path):
    """Run a script after KERNELS, with a cache of its own, and return its output."""
    (tmp_path / "small_kernels.py").write_text(KERNELS)

    def run(script, **variables):
        path = os.pathsep.join(map(str, [tmp_path, ROOT / "tests"]))
        variables |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": path}
        command = [sys.executable, "-c", f"from small_kernels import *\nif True:{script}"]
        done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


@pytest.fixture
def chosen(monkeypatch):
    def choose(version="0.68.1", **variables):
        monkeypatch.setattr(choice, "numba_version", lambda: version)
        monkeypatch.setattr("multiprocessing.parent_process", lambda: None)
        monkeypatch.setattr(os, "environ", variables)
        return choice.backend.__wrapped__()

    return choose


def test_the_environment_chooses_the_back_end(chosen, caplog):
    assert chosen() == chosen("0.61.0", MRCPSP_BENCH_JIT="", NUMBA_DISABLE_JIT="0") == "fast"
    for name in ("fast", "plain", "off"):
        assert chosen(MRCPSP_BENCH_JIT=name) == chosen("0.99.0", MRCPSP_BENCH_JIT=name) == name
        assert chosen(MRCPSP_BENCH_JIT=name, NUMBA_DISABLE_JIT="1") == "off"
    assert not caplog.messages


@pytest.mark.parametrize("version", ["0.99.0rc1", "1.0", "0.60.0"])
def test_an_untested_numba_gets_plain_with_a_notice(chosen, caplog, version):
    assert chosen(version) == "plain"
    (notice,) = caplog.messages
    assert f"not been tested with numba {version}, so the plain one is used" in notice


@pytest.mark.parametrize("command", [["solve", EXAMPLE], ["run", "--n", 20, "--trials", 1]])
def test_a_bad_value_is_refused(command):
    done = bench(*command, code=2, env=os.environ | {"MRCPSP_BENCH_JIT": "slow"})
    assert done.stderr == "Error: MRCPSP_BENCH_JIT must be fast, plain or off, not 'slow'\n"


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("fast", "an exception; set MRCPSP_BENCH_JIT=plain to see which, or MRCPSP_BENCH_JIT=off"),
        ("plain", "IndexError('beyond the end'); set MRCPSP_BENCH_JIT=off to see the line"),
        ("off", "IndexError('beyond the end') in checked, small_kernels.py, line 17"),
    ],
)
def test_an_exception_names_its_kernel_and_how_to_see_more(python, name, told):
    script = """
        from mrcpsp_bench.model.errors import WorkError
        try:
            pick(Pair(np.arange(3), 3))
        except WorkError as error:
            print(error)"""
    message = python(script, MRCPSP_BENCH_JIT=name)
    assert message.startswith(f"the kernel small_kernels.pick raised {told}")


@pytest.mark.parametrize("name", ["fast", "plain"])
def test_a_prepared_kernel_compiles_no_more_and_runs_outside_the_lock(python, name):
    script = """
        from numba.core import event
        counter, stop = np.zeros((2, 1), np.int64)
        Caller(pick).prepare(Pair(np.arange(3), 0))
        Caller(count).prepare(counter, stop)
        with event.install_recorder("numba:run_pass") as compiling:
            assert pick(Pair(np.arange(3), np.uint32(1))) == 1
            assert pick(Pair(np.frombuffer(np.arange(3).tobytes(), np.int64), 2)) == 2
            thread = threading.Thread(target=count, args=(counter, stop))
            thread.start()
            while not counter[0]:
                time.sleep(0.001)
            stop[0] = 1
            thread.join()
        print(len(compiling.buffer), counter[0] < 10**10)"""
    assert python(script, MRCPSP_BENCH_JIT=name) == "0 True\n"


def test_plain_caches_and_mends_its_cache_without_the_internals(python, tmp_path):
    script = """
        from numba.core import event
        with cache.on_miss(lambda: print("missed")), event.install_recorder("numba:compile") as log:
            assert pick(Pair(np.arange(3), 2)) == 2
        print("pick" in {step.data["dispatcher"].py_func.__name__ for _, step in log.buffer})
        assert not [name for name in sys.modules if name.startswith("mrcpsp_bench.jit.fast.")]"""

    def run():
        return python(script, MRCPSP_BENCH_JIT="plain").split()

    assert [run(), run()] == [["missed", "True"], ["False"]]
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:99])
    assert run() == ["True"]
    assert not file.exists()


def test_python_gives_the_results_of_the_release(python):
    """It is a thousand times slower, so it gets the small budgets and projects."""
    script = """
        import warnings, released
        warnings.simplefilter("error")
        from mrcpsp_bench.model.solver_table import BUILT_IN, Code
        for solver in released.SOLVERS:
            if BUILT_IN[solver.split(",")[0]].code is Code.KERNELS:
                lines = released.solver_lines(solver, most_activities=30, most_schedules=47)
                print("\\n".join(lines))
        for name in ("serial,backward,improve=True", "parallel,forward,improve=False"):
            print("\\n".join(released.decoder_lines(f"decoder,{name}", ("n20", "budgets70"))))
        assert "numba" not in sys.modules"""
    printed = python(script, MRCPSP_BENCH_JIT="off").splitlines()
    lines = {line for line in printed if line}
    assert lines <= set((INPUTS / "released.txt").read_text().splitlines())
    assert {line.split()[0] for line in lines} >= {"ga", "stocom", "min-lf", "random", "hybrid"}
    assert len(lines) > 100


@pytest.mark.workers
@pytest.mark.parametrize("setting", [{"MRCPSP_BENCH_JIT": "off"}, {"NUMBA_DISABLE_JIT": "1"}])
def test_the_papers_experiment_runs_as_python_in_every_worker(tmp_path, setting):
    options = ["run", "--n", 10, "--c", 1.5, "--trials", 2, "--runs", 20, "--generations", 5]
    cold = os.environ | setting | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = bench(*options, "--jobs", 2, "--out", tmp_path / "off", env=cold)
    assert "Warning" not in done.stderr
    assert not (tmp_path / "cache").exists()
    in_process(*options, "--jobs", 1, "--out", tmp_path / "compiled")
    folders = [tmp_path / "off", tmp_path / "compiled"]
    as_python, compiled = (seeded_part(folder / "trials.csv") for folder in folders)
    assert as_python == compiled
    manifests = [json.loads((folder / "manifest.json").read_text()) for folder in folders]
    assert [each["environment"]["jit"] for each in manifests] == ["off", choice.backend()]


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_portfolio_says_that_it_cannot_run_as_python(command):
    off = os.environ | {"MRCPSP_BENCH_JIT": "off"}
    done = bench(command, EXAMPLE, "--solver", "portfolio", "--schedules", 9, code=2, env=off)
    assert "portfolio needs SIMD instructions, and so cannot run as Python" in done.stderr


def test_an_element_is_found_as_numpy_finds_it():
    def move(table, flags, row, column):
        table[0, -1] = table[row, column]
        flags[row] = table[row][column] > 5
        return flags[row]

    compiled = kernel(move)
    for index in ((1, 2), (-1, 0), (0, -3)):
        ours = [np.arange(12, dtype=np.uint8).reshape(3, 4), np.zeros(3, bool)]
        numpys = [array.copy() for array in ours]
        assert compiled(*ours, *index) == move(*numpys, *index)
        np.testing.assert_equal(ours, numpys)
