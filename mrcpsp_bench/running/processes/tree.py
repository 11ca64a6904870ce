"""Measure and end a process together with all that it starts.

The caller is a guard (see `lifeline`), so an orphan becomes its child and is not lost.
"""

import os
import sys
import time
from contextlib import suppress

import psutil

from mrcpsp_bench.running.external.limits import ProcessLimits
from mrcpsp_bench.running.processes.run_clock import ended_children_seconds

POLL_SECONDS = 0.01
_KILL_PATIENCE = 5.0  # A process that cannot be killed is left after this.


class ProcessTree:
    """All processes that the guard starts from now on, with their descendants."""

    def __init__(self) -> None:
        self._members: dict[int, psutil.Process] = {}  # Parents before their children.
        self._root = 0
        self.restart()

    def plant(self, root: int) -> None:
        """Name the process that the guard has started. The guard waits for that one itself."""
        self._root = root
        with suppress(psutil.Error):
            self._members[root] = psutil.Process(root)

    def restart(self) -> None:
        """Count time from now, and take no process that now lives outside the tree for ours."""
        self._strangers = set(psutil.pids()) - self._members.keys()
        self._began, self._before = time.monotonic(), self._totals()
        self.seconds = self.seconds_beside_root = 0.0

    @property
    def has_offspring(self) -> bool:
        """Whether the last measurement found a process besides the root."""
        return bool(self._members.keys() - {self._root})

    def measure(self) -> None:
        """Bring the CPU times up to date."""
        self._scan()
        root, others = (now - then for now, then in zip(self._totals(), self._before, strict=True))
        # A child's time is out of sight for a moment while it passes to its parent.
        self.seconds = max(self.seconds, root + others)
        self.seconds_beside_root = max(self.seconds_beside_root, others)

    def is_late(self, limits: ProcessLimits) -> str | None:
        """The complaint, if the wall time is up."""
        late = time.monotonic() - self._began > limits.timeout
        return f"timed out after {limits.timeout:g} s" if late else None

    def is_too_large(self, limits: ProcessLimits) -> str | None:
        """The complaint, if the memory limit is broken."""
        if limits.memory is None or (used := self._megabytes("rss")) <= limits.memory:
            return None
        # Resident sizes count a shared page once per process. The exact figure is slow to get.
        if sys.platform == "linux" and (used := self._megabytes("pss")) <= limits.memory:
            return None
        return f"it used {used:,.0f} MB of memory, above the limit of {limits.memory:,} MB"

    def kill(self) -> None:
        """End every process, also those that are started meanwhile."""
        deadline = time.monotonic() + _KILL_PATIENCE
        while time.monotonic() < deadline:
            self.measure()
            living = [process for process in self._members.values() if _kill(process)]
            if not living and not self.has_offspring:
                return
            time.sleep(0.0005)

    def _scan(self) -> None:
        """Only processes that are new since the last scan are looked at."""
        guard, present = os.getpid(), set(psutil.pids())
        self._strangers &= present
        for pid in sorted(present - self._strangers - self._members.keys()):
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                parent = process.ppid()
                if parent == guard or parent in self._members or _session_of(pid) == guard:
                    self._members[pid] = process
                elif parent in self._strangers:
                    self._strangers.add(pid)
        for pid in list(self._members):
            if pid not in present or (pid != self._root and _reap(pid)):
                del self._members[pid]

    def _totals(self) -> tuple[float, float]:
        """The CPU time of the root, and that of all the others, ended or not."""
        root, others = 0.0, ended_children_seconds()
        for pid, process in self._members.items():
            with suppress(psutil.Error):
                times = process.cpu_times()
                own = _fine_seconds(pid) or times.user + times.system
                root += own * (pid == self._root)
                others += own * (pid != self._root) + times.children_user + times.children_system
        return root, others

    def _megabytes(self, kind: str) -> float:
        total = 0
        for process in self._members.values():
            with suppress(psutil.Error):
                sizes = process.memory_info() if kind == "rss" else process.memory_full_info()
                total += getattr(sizes, kind)
        return total / 2**20


def kill_descendants(guard: int) -> None:
    """Kill all that a guard has started. If it is dead, its session tells which those are."""
    deadline = time.monotonic() + _KILL_PATIENCE
    while time.monotonic() < deadline:
        found: list[psutil.Process] = []
        with suppress(psutil.Error):
            found += psutil.Process(guard).children(recursive=True)
        found += [p for p in psutil.process_iter() if p.pid != guard == _session_of(p.pid)]
        if not sum(map(_kill, found)):
            return
        time.sleep(0.001)


def _kill(process: psutil.Process) -> bool:
    """Whether it was still there to be killed."""
    with suppress(psutil.Error):
        # A process whose first thread has ended looks dead while its other threads work on.
        if process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
            process.kill()
            return True
    return False


def _session_of(pid: int) -> int | None:
    if sys.platform != "win32":
        with suppress(OSError):
            return os.getsid(pid)
    return None


def _reap(pid: int) -> bool:
    """Collect an orphan that has ended, and with it its CPU time."""
    if sys.platform != "win32":
        with suppress(ChildProcessError):
            return os.waitpid(pid, os.WNOHANG)[0] == pid
    return False


def _fine_seconds(pid: int) -> float | None:
    """Linux has a clock for each process, far finer than the 10 ms of /proc."""
    if sys.platform == "linux":
        with suppress(OSError):
            return time.clock_gettime(~pid << 3 | 2)  # What clock_getcpuclockid(3) returns.
    return None
