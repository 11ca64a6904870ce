"""The CPU time of a program's processes, on systems whose psutil tells less than Linux's."""

import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from mrcpsp_bench.running.processes import tree_clock
from mrcpsp_bench.running.processes.tree import ProcessTree
from mrcpsp_bench.running.processes.tree_clock import TreeClock

ROOT = 1
# Each of five solvers in turn works for 0.1 s, and then waits until it is told to end.
RESTARTING = """
import subprocess, sys
solver = "import time\\nwhile time.process_time() < 0.1: pass\\nprint(flush=True); input()"
for _ in range(5):
    subprocess.run([sys.executable, "-S", "-c", solver])
"""


def process(own, children=0.0):
    """A stand-in for psutil's process. Without a time of its own, it has just ended."""

    def cpu_times():
        if own is None:
            raise psutil.NoSuchProcess(0)
        return SimpleNamespace(user=own, system=0, children_user=children, children_system=0)

    return SimpleNamespace(cpu_times=cpu_times)


@pytest.fixture
def system(monkeypatch):
    """Make the clock see another system, in which this process has waited for no child."""

    def imitate(platform):
        monkeypatch.setattr(tree_clock, "sys", SimpleNamespace(platform=platform))
        monkeypatch.setattr(tree_clock, "ended_children_seconds", lambda: 0.0)

    return imitate


def test_an_ended_process_keeps_its_last_reading(system):
    system("win32")
    clock = TreeClock()
    assert clock.read({ROOT: process(1), 2: process(4)}, ROOT) == (5, 4)
    assert clock.read({ROOT: process(1), 2: process(None), 3: process(2)}, ROOT) == (7, 6)
    assert clock.read({ROOT: process(1)}, ROOT) == (7, 6)
    assert clock.read({ROOT: process(2), 2: process(1)}, ROOT) == (9, 7)  # The pid is used again.
    assert clock.read({}, ROOT) == (9, 7)


def test_time_that_passes_to_the_parent_counts_once(system):
    system("freebsd")
    clock = TreeClock()
    assert clock.read({ROOT: process(1), 2: process(4)}, ROOT) == (5, 4)
    assert clock.read({ROOT: process(1, children=4.5)}, ROOT) == (5.5, 4.5)


def test_a_restart_leaves_out_what_came_before(system):
    system("win32")
    clock = TreeClock()
    clock.read({ROOT: process(1), 2: process(4)}, ROOT)
    clock.restart({ROOT: process(2)}, ROOT)
    clock.read({ROOT: process(2), 3: process(3)}, ROOT)
    assert clock.read({ROOT: process(3)}, ROOT) == (4, 3)


@pytest.mark.parametrize("undercount", [1, 125 / 3], ids=["native", "rosetta"])
def test_an_undercount_on_apple_silicon_is_corrected(system, monkeypatch, undercount):
    system("darwin")
    monkeypatch.setattr(tree_clock, "time", SimpleNamespace(process_time=lambda: 0.5))
    monkeypatch.setattr(psutil, "Process", lambda: process(0.49 / undercount))
    members = {ROOT: process(1 / undercount), 2: process(2 / undercount)}
    assert TreeClock().read(members, ROOT) == pytest.approx((3, 2))


@pytest.mark.not_under_wine("wine does not tell another process's CPU time")
def test_a_script_that_restarts_its_solver_is_charged_for_every_start(system, monkeypatch):
    system("win32")
    cpu_times = psutil.Process.cpu_times

    def without_children(self):
        return cpu_times(self)._replace(children_user=0, children_system=0)

    monkeypatch.setattr(psutil.Process, "cpu_times", without_children)
    tree = ProcessTree()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-S", "-c", RESTARTING], **pipes) as script:
        tree.set_root(script.pid)
        for _ in range(5):
            script.stdout.readline()
            tree.measure()
            script.stdin.write(b"\n")
    tree.measure()
    assert tree.descendant_seconds > 5 * 0.07  # The system's figures come in ticks.
