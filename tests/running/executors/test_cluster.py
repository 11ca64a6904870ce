"""A real Dask cluster on loopback, whose workers run in another folder than the client."""

import os
import signal
import subprocess
import sys
from concurrent.futures import CancelledError
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
from distributed import Client, LocalCluster
from support import (
    EXAMPLE,
    ROOT,
    bench,
    has_ended,
    journalled,
    read_rows,
    seeded_part,
    start,
    wait_until,
)

from mrcpsp_bench.running.executors.remote_worker import RemoteWorker
from mrcpsp_bench.running.processes.lifetime import adopt_descendants

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as running:
        yield running


def test_losing_a_worker_midway_changes_no_result(cluster, tmp_path):
    command = ("run", "--n", 40, "--trials", 1500)
    with Client(cluster) as client:
        victim = min(client.run(os.getpid).values())
    run = start(*command, "--scheduler", cluster.scheduler_address, "--out", tmp_path / "far")
    wait_until(lambda: journalled(tmp_path / "far") > 0)
    psutil.Process(victim).kill()
    assert journalled(tmp_path / "far") < 1500
    assert run.communicate()[1] == ""
    bench(*command, "--out", tmp_path / "near")
    assert seeded_part(tmp_path / "far/trials.csv") == seeded_part(tmp_path / "near/trials.csv")


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
@pytest.mark.not_on_windows("it needs signals and sh")
def test_an_interrupted_command_leaves_no_program_and_blocks_no_other(cluster, tmp_path, how):
    pids, far = tmp_path / "pids", ("--scheduler", cluster.scheduler_address)
    pids.touch()
    solver = f"exec:sh -c 'echo $$ >> {pids}; exec sleep 600'"
    run = start("compare", EXAMPLE, "--solver", solver, "--repeats", 4, "--timeout", 600, *far)
    wait_until(lambda: len(pids.read_text().split()) == 2)
    run.send_signal(signal.Signals[how])
    run.communicate()
    wait_until(lambda: all(has_ended(int(pid)) for pid in pids.read_text().split()))
    if how == "SIGINT":
        assert run.returncode == 130
        bench("compare", EXAMPLE, "--solver", "exec:true", *far)


class Parent(NamedTuple):
    """A task that waits for a child, as the run of a program does."""

    pid_file: Path

    def prepare(self):
        pass

    def run(self):
        yield
        adopt_descendants()
        child = subprocess.Popen([sys._base_executable, "-S", "-c", "import time; time.sleep(600)"])
        self.pid_file.write_text(str(child.pid))
        child.wait()


def test_a_cancelled_batch_leaves_no_child(tmp_path):
    file = tmp_path / "pid"
    file.touch()
    with pytest.raises(CancelledError):
        RemoteWorker("command").run([Parent(file)], is_cancelled=file.read_text)
    wait_until(lambda: has_ended(int(file.read_text())))


def test_a_lost_scheduler_gets_one_message():
    with LocalCluster(n_workers=0, **LOOPBACK) as empty:
        run = start("run", "--scheduler", empty.scheduler_address)
        assert "no workers yet" in run.stderr.readline()
    (message,) = run.communicate()[1].splitlines()
    assert (message[:25], run.returncode) == ("Error: the cluster failed", 1)


def test_compare_ships_instances_and_plugins_and_survives_a_fatal_one(cluster, tmp_path):
    bench("generate", "--n", 20, "--count", 2, "--out", tmp_path / "set")
    (tmp_path / "fatal.py").write_text("import os\ndef solve(*_): os._exit(7)\n")
    solvers = ("hybrid", f"{ROOT}/examples/climb.py:solve", "fatal.py:solve")
    command = ("compare", "set", "--schedules", 100, *(f"--solver={name}" for name in solvers))
    far = ("--scheduler", cluster.scheduler_address, "--out", "far")
    assert "exited with code 7" in bench(*command, *far, code=1, cwd=tmp_path).stdout
    bench(*command, "--out", "near", code=1, cwd=tmp_path)
    assert seeded_part(tmp_path / "far/runs.csv") == seeded_part(tmp_path / "near/runs.csv")


def test_the_wait_for_workers_has_a_limit():
    with LocalCluster(n_workers=0, **LOOPBACK) as empty:
        done = bench("run", "--scheduler", empty.scheduler_address, "--wait", 0.1, code=1)
    assert "no workers for 0.1 s" in done.stderr


@pytest.mark.not_on_windows("its program is a script for sh")
def test_edited_code_is_what_runs_on_the_cluster(cluster, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import helper\nfrom mrcpsp_bench import solve as run\n"
        "def solve(instance, budget, seed): return run(instance, 'random', schedules=helper.N)\n"
    )
    solvers = ("--solver", "mine:solve", "--solver", "exec:sh mine.sh", "--repeats", 4)
    command = (
        "compare",
        EXAMPLE,
        *solvers,
        "--scheduler",
        cluster.scheduler_address,
        "--out",
        "far",
    )
    for count in (11, 22):
        (tmp_path / "helper.py").write_text(f"N = {count}")
        (tmp_path / "mine.sh").write_text(f"""echo '{{"schedules": {count}}}'""")
        bench(*command, cwd=tmp_path)
        assert [row["schedules"] for row in read_rows(tmp_path / "far/runs.csv")] == [
            f"{count}"
        ] * 8


def test_a_limit_of_errors_holds_on_a_cluster(cluster, tmp_path):
    (tmp_path / "broken.py").write_text("def solve(*_): 1 / 0")
    options = "--repeats", 20, "--max-errors", 1, "--scheduler", cluster.scheduler_address
    solver = f"{tmp_path / 'broken.py'}:solve"
    bench("compare", EXAMPLE, "--solver", solver, *options, "--out", tmp_path / "out", code=1)
    messages = [row["message"] for row in read_rows(tmp_path / "out/runs.csv")]
    assert len(messages) == 20
    assert 1 <= sum("ZeroDivisionError" in message for message in messages) <= 2  # One per worker.
