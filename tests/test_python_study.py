import importlib
import os
import signal
import subprocess
import sys
import textwrap
import threading
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest
from support import HOUSE, INPUTS, ROOT, has_ended, in_process, wait_until

import mrcpsp_bench as bench
from mrcpsp_bench.python_study import compare as loud_compare
from mrcpsp_bench.running.functions.identity import function_digest

SETS = [HOUSE, INPUTS / "clean.mm"]
CLIMB = ROOT / "examples" / "climb.py"
compare = partial(loud_compare, schedules=60, quiet=True)

CELL = """
import random
from random import shuffle
import mrcpsp_bench as bench

PASSES = {"few": 3, "many": 9}

def draw(decoder, rng):
    return [rng.choice(modes) for modes in decoder.modes] if shuffle else None

def mine(instance, budget, seed, effort="many"):
    decoder, rng = bench.Decoder(instance, budget), random.Random(seed)
    for _ in range(PASSES[effort]):
        decoder.decode(instance.order, draw(decoder, rng))
    return decoder.result()
"""


def run_cell(text=CELL, file="<cell 1>"):
    """Define functions as a notebook does: in no module, with their source in `linecache`."""
    importlib.import_module("linecache").cache[file] = 0, None, text.splitlines(True), file
    exec(compile(text, file, "exec"), names := {"__name__": "__main__"})
    return names


def seeded(runs):
    return runs.drop(columns=["seconds", "trace"])


@pytest.mark.workers
def test_python_and_the_command_give_the_same_runs(tmp_path):
    solvers = "--solver", f"{CLIMB}:solve,change_mode=0.7,label=mine", "--solver", "ga"
    options = "--schedules", 60, "--repeats", 2, "--seed", 5, "--jobs", 1, "--out", tmp_path / "a"
    in_process("compare", *SETS, *solvers, *options)
    expected = seeded(bench.load(tmp_path / "a"))
    climb = partial(run_cell(CLIMB.read_text())["solve"], change_mode=0.7)
    for jobs in (1, 2):
        out = tmp_path / str(jobs)
        runs = compare(SETS, {"mine": climb, "ga": "ga"}, repeats=2, seed=5, jobs=jobs, out=out)
        pd.testing.assert_frame_equal(seeded(runs), expected)
        pd.testing.assert_frame_equal(runs, bench.load(out))


def test_a_folder_resumes_until_the_function_or_what_it_uses_changes(tmp_path):
    first = compare(SETS, run_cell()["mine"], out=tmp_path)
    moved = run_cell(f"# Another session.\n{CELL}", "<cell 7>")
    pd.testing.assert_frame_equal(compare(SETS, moved["mine"], out=tmp_path), first)
    moved["PASSES"]["many"] = 5
    assert set(compare(SETS, moved["mine"], out=tmp_path)["schedules"]) == {5}
    assert len(list(tmp_path.glob("functions/*.py"))) == 1
    with pytest.raises(bench.InputError, match="add extend=True"):
        compare(SETS, "ga", out=tmp_path)
    assert set(compare(SETS, "ga", out=tmp_path, extend=True)["solver"]) == {"mine", "ga"}


@pytest.mark.parametrize(
    ("old", "new"),
    [("rng.choice(modes)", "modes[0]"), ('effort="many"', 'effort="few"'), ('y": 9', 'y": 9.0')],
)
def test_each_edit_changes_the_digest(old, new):
    assert function_digest(run_cell(CELL.replace(old, new))["mine"]) != function_digest(
        run_cell()["mine"]
    )


def test_a_digest_follows_objects_and_is_the_same_in_every_process():
    script = """
        import dataclasses, functools, sys, threading, numpy
        from random import random
        from mrcpsp_bench.running.functions.identity import function_digest
        @functools.cache
        def helper(): return {"a", "b", "c"}, random, {helper}
        @dataclasses.dataclass
        class Model:
            weights: object
            lock = threading.Lock()
            def __call__(self, *_): return helper()
        print(*(function_digest(Model(numpy.arange(9) * k)) for k in (1, 1, 2)))
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    one, other = (
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}).split()
        for seed in "12"
    )
    assert one == other
    assert one[0] == one[1] != one[2]


@pytest.mark.workers
def test_a_function_runs_as_it_is_in_memory_and_a_text_as_it_is_on_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (file := tmp_path / "edited.py").write_text(CELL)
    module = importlib.import_module("edited")
    try:
        module.PASSES["many"] = 7
        file.write_text(CELL.replace('y": 9', 'y": 4').replace("rng.choice(modes)", "modes[0]"))
        runs = compare(HOUSE, [module.mine, "edited:mine"])
        assert runs["schedules"].tolist() == [7, 4]
    finally:
        del sys.modules["edited"]


def test_labels_parameters_and_sweeps():
    mine = run_cell()["mine"]
    runs = compare(HOUSE, [mine, partial(mine, effort="few"), lambda *given: mine(*given)])
    assert dict(zip(runs["solver"], runs["schedules"], strict=True)) == {
        "mine": 9, 'mine(effort="few")': 3, "lambda": 9,
    }  # fmt: skip
    swept = compare(HOUSE, mine, sweep={"effort": ["few", "many"]})
    assert swept["schedules"].tolist() == [3, 9]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"solvers": [lambda *_: None, lambda *_: 1]}, "label them"),
        ({"solvers": [3]}, "expected a name or a function, not 3"),
        ({"solvers": {"a,b=1": "ga"}}, "cannot be a label"),
        ({"solvers": []}, "at least one solver"),
        ({"solvers": "ga", "sample": 0}, "sample: must be at least 1"),
        ({"solvers": partial(print, threading.Lock()), "jobs": 2}, "cannot be sent to another"),
    ],
)
def test_wrong_arguments_are_explained(arguments, cause):
    with pytest.raises(bench.InputError, match=cause):
        compare(HOUSE, **arguments)


@pytest.mark.workers
@pytest.mark.parametrize(
    ("function", "limits", "message"),
    [
        (lambda *_: 1 / 0, {}, "ZeroDivisionError"),
        (lambda *_: sys.exit(3), {}, "SystemExit: 3"),
        (lambda *_: os._exit(3), {"jobs": 2}, "exited with code 3"),
        (lambda *_: threading.Event().wait(), {"timeout": 0.2}, "timed out"),
    ],
)
@pytest.mark.filterwarnings("ignore:lambda has no schedule")
def test_a_failing_function_ends_only_its_run(function, limits, message):
    with pytest.warns(UserWarning, match=f"1 of 2 runs .*{message}"):
        runs = compare(HOUSE, [function, "ga"], **limits)
    assert runs["status"].tolist() == ["error", "feasible"]


def test_a_remembered_set_is_read_again_after_an_edit(tmp_path):
    (tmp_path / "house.json").write_bytes(HOUSE.read_bytes())
    for best in (20, 21):
        (tmp_path / "best.csv").write_text(f"instance,makespan\nhouse,{best}\n")
        for file in (*tmp_path.iterdir(), tmp_path):
            os.utime(file, (best, best))
        assert [compare(tmp_path, "min-lf")["reference"][0] for _ in range(2)] == [best, best]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.not_on_windows("Ctrl-C cannot be sent to one process there")
def test_ctrl_c_in_a_script_without_a_main_guard_leaves_nothing_running(tmp_path, method):
    script = f"""
        import os, pathlib, time
        from mrcpsp_bench.python_study import compare
        def endless(instance, budget, seed):
            pathlib.Path(f"{{os.getpid()}}.pid").touch()
            while True: pass
        try:
            compare({str(HOUSE)!r}, endless, repeats=4, jobs=2, out="study")
        except KeyboardInterrupt:
            pathlib.Path("interrupted").touch()
            time.sleep(100)
    """
    (tmp_path / "script.py").write_text(textwrap.dedent(script))
    environment = os.environ | {"MRCPSP_BENCH_START_METHOD": method}
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, env=environment) as python:
        try:
            wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            hosts = [int(file.stem) for file in tmp_path.glob("*.pid")]
            workers = [psutil.Process(pid).ppid() for pid in hosts]
            python.send_signal(signal.SIGINT)
            wait_until((tmp_path / "interrupted").exists)
            assert all(map(has_ended, hosts + workers))
        finally:
            python.kill()


class Tensor:
    """It stands for PyTorch's tensor, whose pickle holds an address in memory."""

    __slots__ = ("shape", "values")

    def __init__(self, values):
        self.values = np.array(values)
        self.shape = self.values.shape

    def __array__(self):
        return self.values

    def __reduce_ex__(self, _):
        return Tensor, (self.values,), id(self)


def test_arrays_and_tensors_count_by_their_content():
    square = np.arange(4).reshape(2, 2)
    assert function_digest(square) == function_digest(np.asfortranarray(square))
    assert function_digest(square) != function_digest(square.T)
    tensors = [Tensor([1, 2]), Tensor([1, 2]), Tensor([1, 3])]
    one, same, other = map(function_digest, tensors)
    assert one == same != other
