"""Measure and kill a process together with all that it starts.

The caller is a worker that has called `lifetime.adopt_descendants`, so an orphan becomes its child
and is not lost.
"""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil

from mrcpsp_bench.model.result import Budget, EndedBy
from mrcpsp_bench.running.limits import LimitReached, ProcessLimits
from mrcpsp_bench.running.processes.tree_clock import TreeClock

POLL_SECONDS = 0.01
_KILL_TIMEOUT = 5.0  # A process that cannot be killed is left after these seconds.


class ProcessTree:
    """All processes that this worker starts from now on, with their descendants.

    `seconds` is their CPU time at the last measurement, and `descendant_seconds` is the part of it
    that the root process did not use itself.
    """

    def __init__(self) -> None:
        self._members: dict[int, psutil.Process] = {}  # Parents come before their children.
        self._root = 0
        self._clock = TreeClock()
        self.restart()

    def set_root(self, root: int) -> None:
        """Add the process that the worker has started. The worker waits for that one itself."""
        self._root = root
        with suppress(psutil.Error):
            self._members[root] = psutil.Process(root)

    def restart(self) -> None:
        """Count time from now on, and treat every process now outside the tree as unrelated."""
        self._unrelated = set(psutil.pids()) - self._members.keys()
        self._began = time.monotonic()
        self._clock.restart(self._members, self._root)
        self.seconds = 0.0
        self.descendant_seconds = 0.0

    @property
    def has_descendants(self) -> bool:
        """Whether the last measurement found a process besides the root."""
        return bool(self._members.keys() - {self._root})

    def measure(self) -> None:
        """Bring the CPU times up to date."""
        self._scan()
        usage = self._clock.read(self._members, self._root)
        # A child's time is out of sight for a moment while it passes to its parent.
        self.seconds = max(self.seconds, usage.total)
        self.descendant_seconds = max(self.descendant_seconds, usage.descendants)

    @property
    def wall_seconds(self) -> float:
        """The wall time since the tree was made or restarted."""
        return time.monotonic() - self._began

    def check_timeout(self, limits: ProcessLimits, budget: Budget | None) -> None:
        """Raise `LimitReached` if the wall time is up."""
        if self.wall_seconds > limits.timeout:
            code = EndedBy.TIMEOUT if budget and budget.seconds else EndedBy.TIMEOUT_SCHEDULES
            raise LimitReached(code, f"timed out after {limits.timeout:g} s")

    def check_memory(self, limits: ProcessLimits) -> None:
        """Raise `LimitReached` if the tree uses more memory than its limit."""
        if limits.memory is None:
            return
        used = self._megabytes("rss")
        if used > limits.memory and sys.platform == "linux":
            # Resident sizes count a shared page once per process. The exact figure is slow to get.
            used = self._megabytes("pss")
        if used > limits.memory:
            cause = f"the solver used {used:,.0f} MB of memory"
            raise LimitReached(EndedBy.MEMORY, f"{cause}, above the limit of {limits.memory:,} MB")

    def terminate(self, number: int = signal.SIGTERM) -> None:
        """Send a signal to every process of the tree. Windows has no signals, and kills them."""
        self.measure()
        for process in self._members.values():
            with suppress(psutil.Error):
                process.send_signal(signal.SIGTERM if sys.platform == "win32" else number)

    def kill(self) -> None:
        """Kill every process of the tree, including those that start meanwhile."""
        deadline = time.monotonic() + _KILL_TIMEOUT
        while time.monotonic() < deadline:
            self.measure()
            living = [process for process in self._members.values() if _kill(process)]
            if not living and not self.has_descendants:
                return
            time.sleep(0.0005)

    def _scan(self) -> None:
        """Add the tree's new processes and drop its ended ones. Only new pids are inspected."""
        worker = os.getpid()
        present = set(psutil.pids())
        self._unrelated &= present
        for pid in sorted(present - self._unrelated - self._members.keys()):
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                parent = process.ppid()
                if parent == worker or parent in self._members or _session_of(pid) == worker:
                    self._members[pid] = process
                elif parent in self._unrelated:
                    self._unrelated.add(pid)
        for pid in list(self._members):
            if pid not in present or (pid != self._root and _reap(pid)):
                del self._members[pid]

    def _megabytes(self, kind: str) -> float:
        total = 0
        for process in self._members.values():
            with suppress(psutil.Error):
                sizes = process.memory_info() if kind == "rss" else process.memory_full_info()
                total += getattr(sizes, kind)
        return total / 2**20


def kill_descendants(worker: int) -> None:
    """Kill all that a worker has started. If the worker is dead, its session identifies them."""
    deadline = time.monotonic() + _KILL_TIMEOUT
    while time.monotonic() < deadline:
        found: list[psutil.Process] = []
        with suppress(psutil.Error):
            found += psutil.Process(worker).children(recursive=True)
        for process in psutil.process_iter():
            if process.pid != worker and _session_of(process.pid) == worker:
                found.append(process)
        if not sum(map(_kill, found)):
            return
        time.sleep(0.001)


def _kill(process: psutil.Process) -> bool:
    """Kill a process, and return whether it was still running."""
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
    """Collect an orphan and its CPU time if it has ended, and return whether it had."""
    if sys.platform != "win32":
        with suppress(ChildProcessError):
            return os.waitpid(pid, os.WNOHANG)[0] == pid
    return False
