"""The CPU time of other processes, on each system, including that of those which have ended."""

import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import psutil

from mrcpsp_bench.running.processes.run_clock import ended_children_seconds

_NANOSECONDS_PER_APPLE_TICK = 125 / 3  # The timer of Apple's processors runs at 24 MHz.


class Usage(NamedTuple):
    """The CPU seconds of a tree of processes, and the part of them that is not the root's own."""

    total: float
    descendants: float


class TreeClock:
    """A clock that keeps two accounts of a tree's CPU time, and believes the larger one.

    The first is the system's, in which an ended process's time passes to the parent that waited for
    it. It is exact on Linux, but on Windows and macOS psutil gives 0 for a process's ended
    children. The second account adds up the last reading of every process that was ever in the
    tree. It misses only what a process used after its last reading.
    """

    def __init__(self) -> None:
        self._last_readings: dict[int, float] = {}  # For each process that is still in the tree.
        self._ended_seconds = 0.0
        self._root_seconds = 0.0
        self._at_start = [Usage(0.0, 0.0), Usage(0.0, 0.0)]

    def restart(self, members: Mapping[int, psutil.Process], root: int) -> None:
        """Count time from now on."""
        self._at_start = self._accounts(members, root)

    def read(self, members: Mapping[int, psutil.Process], root: int) -> Usage:
        """Return the time since the last restart, given the tree's present processes by pid."""
        accounts = list(zip(self._accounts(members, root), self._at_start, strict=True))
        return Usage(
            total=max(now.total - then.total for now, then in accounts),
            descendants=max(now.descendants - then.descendants for now, then in accounts),
        )

    def _accounts(self, members: Mapping[int, psutil.Process], root: int) -> list[Usage]:
        for pid in self._last_readings.keys() - members.keys():
            self._ended_seconds += self._last_readings.pop(pid)

        correction = _psutil_correction()
        root_now = 0.0
        others_now = ended_children_seconds()
        for pid, process in members.items():
            with suppress(psutil.Error):
                times = process.cpu_times()
                own = _precise_seconds(pid) or correction * (times.user + times.system)
                others_now += times.children_user + times.children_system
                if pid == root:
                    root_now = own
                    self._root_seconds = max(self._root_seconds, own)
                else:
                    others_now += own
                    self._last_readings[pid] = max(self._last_readings.get(pid, 0.0), own)

        others_read = self._ended_seconds + sum(self._last_readings.values())
        return [
            Usage(root_now + others_now, others_now),
            Usage(self._root_seconds + others_read, others_read),
        ]


def _psutil_correction() -> float:
    """Return the factor by which psutil's CPU times are too small, judged by this process's own.

    In a Python for Intel that runs on Apple silicon, psutil 7.2 takes the ticks of Apple's timer
    for nanoseconds (https://github.com/giampaolo/psutil/pull/2728).
    """
    if sys.platform == "darwin":
        times = psutil.Process().cpu_times()
        if 0 < 10 * (times.user + times.system) < time.process_time():
            return _NANOSECONDS_PER_APPLE_TICK
    return 1.0


def _precise_seconds(pid: int) -> float | None:
    """Read a process's CPU clock on Linux, which is far finer than the 10 ms of /proc."""
    if sys.platform == "linux":
        with suppress(OSError):
            return time.clock_gettime(~pid << 3 | 2)  # This is clock_getcpuclockid(pid).
    return None
