"""How plug-ins are charged and limited, and how edits to their code are noticed."""

import importlib.util
import multiprocessing
import os
import py_compile
import sys
from types import SimpleNamespace

import pytest
from support import EXAMPLE, HOUSE, ROOT, bench, has_ended, in_process, read_rows, start, wait_until

from mrcpsp_bench import Budget, read_instance
from mrcpsp_bench.running.external import user_modules
from mrcpsp_bench.running.solving import BudgetedSolver, load_solvers

pytestmark = pytest.mark.workers

INSTANCE = read_instance(EXAMPLE)
BURN = """
import time
while time.process_time() < {}: pass
print(time.process_time(), flush=True)
time.sleep({})
"""
PLUGINS = f"""
import os, subprocess, sys, time
from mrcpsp_bench import Decoder, Result

def answer(instance, budget):
    decoder = Decoder(instance, budget)
    decoder.decode(instance.order, [modes[0] for modes in decoder.modes])
    return decoder.result()

def burner(seconds, rest, pids=os.devnull):
    # On Windows, `sys.executable` is a launcher, and one that is killed early strands its child.
    command = [sys._base_executable, "-I", "-S", "-c", {BURN!r}.format(seconds, rest)]
    child = subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)
    with open(pids, "w") as file:
        print(child.pid, os.getpid(), file=file)
    child.seconds = float(child.stdout.readline())
    return child

def answer_and_note_time(instance, budget, began, child):
    result = answer(instance, budget)
    with open(os.path.join(os.path.dirname(__file__), "used"), "w") as file:
        print(time.process_time() - began + child.seconds, file=file)
    return result

def waits(instance, budget, seed):
    began = time.process_time()
    child = burner(0.3, 0)
    child.wait()
    return answer_and_note_time(instance, budget, began, child)

def leaves(instance, budget, seed, pids):
    began = time.process_time()
    return answer_and_note_time(instance, budget, began, burner(0.3, 600, pids))

def runs_on(instance, budget, seed, pids):
    burner(600, 0, pids)

def grows(instance, budget, seed):
    subprocess.run([sys.executable, "-S", "-c", "import time; a = b'a' * 10**9; time.sleep(600)"])

def counts_itself(instance, budget, seed):
    return Result(answer(instance, budget).schedule, schedules=7)
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGINS)
    return tmp_path / "mine.py"


def run(text, budget=None, **limits):
    (spec,) = load_solvers([text])
    return BudgetedSolver(spec, budget or Budget(100), **limits).solve_outside_batch(
        INSTANCE, 1, None
    )


def ended(pids):
    return [has_ended(int(pid)) for pid in pids.read_text().split()] == [True, True]


@pytest.mark.parametrize("function", ["waits", "leaves,pids={}"])
@pytest.mark.not_under_wine("wine does not tell another process's CPU time")
def test_a_child_is_charged_once_and_before_the_schedule_is_stamped(mine, function):
    pids = mine.with_name("pids")
    outcome = run(f"{mine}:{function.format(pids)}")
    assert (outcome.result.status, outcome.self_counted) == ("feasible", False)
    used = float(mine.with_name("used").read_text())
    assert 0.25 <= outcome.result.trace[0].seconds <= outcome.result.seconds
    assert outcome.result.seconds < used + 0.25  # The child's 0.3 s were not added a second time.
    assert function == "waits" or ended(pids)


@pytest.mark.not_under_wine("wine does not tell another process's CPU time")
def test_a_child_is_held_to_the_time_limit(mine):
    pids = mine.with_name("pids")
    result = run(f"{mine}:runs_on,pids={pids}", Budget(seconds=0.1), timeout=200).result
    assert result.status == "error"
    assert "on a time budget of 0.1 s, and was stopped" in result.reason
    assert ended(pids)


@pytest.mark.not_under_wine("wine misdates a process that is starting, so psutil will not kill it")
def test_a_child_is_held_to_the_memory_limit(mine):
    assert "above the limit of 300 MB" in run(f"{mine}:grows", memory=300).result.reason
    outcome = run(f"{mine}:counts_itself", memory=300)
    assert (outcome.result.schedules, outcome.self_counted) == (7, True)


def burn(seconds):
    return f"import time\nend = time.thread_time() + {seconds}\nwhile time.thread_time() < end: 0"


@pytest.mark.not_under_wine("wine does not tell another process's CPU time")
def test_a_late_import_of_a_library_is_off_the_clock(tmp_path):
    folder = tmp_path / "site-packages"
    folder.mkdir()
    (folder / "slow.py").write_text(burn(0.8))
    (tmp_path / "late.py").write_text(
        f"import sys\nfrom mrcpsp_bench import Decoder\nsys.path.append({str(folder)!r})\n"
        "def solve(instance, budget, seed):\n"
        "    decoder = Decoder(instance, budget)\n"
        "    import slow\n"
        "    while True: decoder.decode(instance.order, [1] * 7)\n"
    )
    outcome = run(f"{tmp_path}/late.py:solve", Budget(seconds=0.1), timeout=200)
    assert outcome.result.status == "feasible"
    assert 0.09 < outcome.result.seconds < 0.8  # The import alone took 0.8 CPU seconds.
    assert outcome.result.schedules > 100  # The decoder's clock left it out too.


@pytest.mark.parametrize(
    "code",
    [
        "import own",
        "import own_compiled",
        "import library_that_imports_own",
        "import library; del sys.modules['library']; import library",
    ],
)
def test_a_late_import_gives_no_free_time_to_the_users_code(tmp_path, code):
    folder = tmp_path / "site-packages"
    folder.mkdir()
    (folder / "library.py").write_text(burn(0.15))
    (folder / "library_that_imports_own.py").write_text("import own")
    (tmp_path / "own.py").write_text(burn(0.15))  # Windows' clock may be a tick ahead.
    py_compile.compile(tmp_path / "own.py", tmp_path / "own_compiled.pyc")
    (tmp_path / "late.py").write_text(
        f"import sys\nsys.path.append({str(folder)!r})\ndef solve(*_): {code}"
    )
    result = run(f"{tmp_path}/late.py:solve").result
    assert result.status == "unknown"
    assert result.seconds >= 0.1


def test_the_import_hook_survives_a_python_with_other_internals(monkeypatch):
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    changed = SimpleNamespace(_find_and_load=lambda *given, **named: (given, named))
    for machinery in ({}, {"_bootstrap": SimpleNamespace()}, {"_bootstrap": changed}):
        monkeypatch.setattr(user_modules, "importlib", SimpleNamespace(**machinery))
        user_modules.ModuleTracker("", ()).install()
    assert changed._find_and_load("new", 1, 2, lazy=True) == (("new", 1, 2), {"lazy": True})
    assert changed._find_and_load(name="new") == ((), {"name": "new"})


def test_a_plugin_that_waits_until_the_timeout_is_starved(tmp_path):
    (tmp_path / "idle.py").write_text("import time\ndef solve(*_): time.sleep(600)")
    outcome = run(f"{tmp_path}/idle.py:solve", Budget(seconds=5), timeout=0.1)
    assert (outcome.result.status, outcome.ended_by, outcome.starved) == ("error", "timeout", True)


def test_compare_says_how_to_reduce_a_seed_that_is_refused(tmp_path):
    (tmp_path / "old.py").write_text("import numpy\ndef solve(i, b, s): numpy.random.seed(s)")
    solver = f"{tmp_path}/old.py:solve"
    in_process("compare", EXAMPLE, "--solver", solver, "--out", tmp_path / "out", code=1)
    assert "seed % 2**31" in (tmp_path / "out" / "runs.csv").read_text()


@pytest.mark.skipif(not importlib.util.find_spec("pyjobshop"), reason="pyjobshop is not installed")
def test_the_pyjobshop_example_finds_the_optima(tmp_path):
    solvers = ("--solver", f"{ROOT}/examples/with_pyjobshop.py:solve", "--solver", "cp-sat")
    in_process("compare", EXAMPLE, HOUSE, *solvers, "--seconds", 30, "--out", tmp_path / "out")
    rows = read_rows(tmp_path / "out" / "runs.csv")
    optima = {row["instance"]: row["makespan"] for row in rows if row["status"] == "optimal"}
    assert len(optima) == 2
    assert [row["makespan"] for row in rows] == [optima[row["instance"]] for row in rows]


def test_kill_9_of_the_bench_ends_what_a_plugin_started(mine):
    pids = mine.with_name("pids")
    process = start("solve", EXAMPLE, "--solver", f"{mine}:runs_on,pids={pids}", "--timeout", 500)
    wait_until(lambda: pids.exists() and pids.read_text())
    process.kill()
    wait_until(lambda: ended(pids))
    process.communicate()


def test_an_edit_to_any_module_of_the_users_runs_again(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "mine.py").write_text(
        "from mrcpsp_bench import solve as run\nfrom parts import early\n"
        "def solve(instance, budget, seed):\n"
        "    import late\n"
        "    return run(instance, 'random', schedules=early.N + late.N)\n"
    )

    def edit(name, value):
        # Size and time stay the same, which is all that Python's cached bytecode looks at.
        (tmp_path / name).write_text(f"N = {value}")
        os.utime(tmp_path / name, (10**9, 10**9))

    def again():
        solvers = ("--solver", "mine:solve", "--solver", "ga")
        done = bench("compare", EXAMPLE, *solvers, "--out", "out", cwd=tmp_path)
        reused = done.stderr.partition("reused ")[2][:6]
        return reused, read_rows(tmp_path / "out" / "runs.csv")[0]["schedules"]

    edit("parts/early.py", 10)
    edit("late.py", 1)
    assert again() == ("", "11")
    assert again() == ("2 of 2", "11")
    edit("parts/early.py", 20)
    assert again() == ("1 of 2", "21")
    edit("late.py", 2)
    assert again() == ("1 of 2", "22")


@pytest.mark.parametrize(("method", "name"), [("spawn", "random.py"), ("forkserver", "a.v2.py")])
def test_a_plugin_given_by_its_path_can_start_workers(tmp_path, method, name):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system has no {method}")
    (tmp_path / name).write_text(
        "import multiprocessing, mrcpsp_bench\n"
        "def build(instance):\n"
        "    time, rows = 0, []\n"
        "    for activity in instance.activities:\n"
        "        rows.append((activity.id, 1, time))\n"
        "        time += activity.modes[0].duration\n"
        "    return rows\n"
        "def solve(instance, budget, seed):\n"
        f"    with multiprocessing.get_context('{method}').Pool(1) as pool:\n"
        "        return mrcpsp_bench.Schedule(pool.apply(build, [instance]))\n"
    )
    serial = sum(activity.modes[0].duration for activity in INSTANCE.activities)
    assert run(f"{tmp_path / name}:solve").result.makespan == serial


def test_a_library_that_pip_put_into_another_folder_is_not_the_users(tmp_path, monkeypatch):
    (tmp_path / "lib-1.dist-info").mkdir()
    (tmp_path / "lib-1.dist-info" / "RECORD").write_text("lib/a.py,,\nsix.py,,\n../bin/lib,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    names = "lib/a.py", "six.py", "library.py"
    assert [n for n in names if user_modules.is_users_file(str(tmp_path / n))] == ["library.py"]
