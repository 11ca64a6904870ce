"""A thread's CPU time on Windows, from its processor cycles, with a check against the system's.

Windows gives CPU time in ticks of 15.6 ms, which is longer than a trial of the paper's experiment,
but it counts each thread's cycles exactly. Microsoft advises against turning cycles into seconds,
because on some processors their rate changes. The rate is therefore checked as the run goes.
"""

import ctypes
import math
import mmap
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

_SPAN = 0.5  # The CPU seconds over which the two clocks are compared.
_TOLERANCE = 0.15  # This share of a span is about five of the system's ticks.
# Windows charges a whole tick to the thread that it interrupts, and so may miss one that often
# sleeps. A span is judged only if the thread was busy for this share of it.
_BUSY_SHARE = 0.8


def _shared_flag() -> Any:
    """Return a byte that, on Windows, this process shares with all those that it starts."""
    if sys.platform == "win32":
        name = os.environ.setdefault("_MRCPSP_BENCH_CLOCK", f"mrcpsp-{os.urandom(8).hex()}")
        return mmap.mmap(-1, 1, tagname=name)
    return bytearray(1)


_distrusted = _shared_flag()


def has_fallen_back() -> bool:
    """Return whether this process, or one of the same command, has found the cycles wrong."""
    return bool(_distrusted[0])


class CheckedClock(threading.local):
    """A clock that follows `fine` until it disagrees with `system`, and `system` from then on.

    Each thread has its own state. The readings never jump, not even at the change.
    """

    def __init__(
        self, fine: Callable[[], float], system: Callable[[], float], wall: Callable[[], float]
    ) -> None:
        self._fine = fine
        self._system = system
        self._wall = wall
        self._span_began = fine(), system(), wall()
        self._offset: float | None = None

    def __call__(self) -> float:
        system = self._system()
        if self._offset is not None:
            return system + self._offset
        fine = self._fine()
        spans = fine - self._span_began[0], system - self._span_began[1]
        longer = max(spans)
        if longer >= _SPAN:
            wall = self._wall()
            was_busy = longer >= _BUSY_SHARE * (wall - self._span_began[2])
            if was_busy and longer - min(spans) > _TOLERANCE * longer:
                _distrusted[0] = 1
            self._span_began = fine, system, wall
        if _distrusted[0]:
            self._offset = fine - system
        return fine


def cycle_clock() -> CheckedClock | None:
    """Return a clock of the calling thread's cycles, or None if the system does not count them."""
    cycles = _cycle_counter()
    if cycles is None:
        return None
    rate = max(_cycles_per_second(cycles) for _ in range(10))  # An interruption lowers the rate.
    if not 0 < rate < math.inf:
        return None
    return CheckedClock(lambda: cycles() / rate, time.thread_time, time.perf_counter)


def _cycles_per_second(cycles: Callable[[], float]) -> float:
    began = time.perf_counter()
    first = cycles()
    while time.perf_counter() - began < 0.002:
        pass
    return (cycles() - first) / (time.perf_counter() - began)


def _cycle_counter() -> Callable[[], float] | None:
    if sys.platform == "win32":
        query = ctypes.windll.kernel32.QueryThreadCycleTime
        current = ctypes.c_void_p(-2)

        def cycles() -> float:
            count = ctypes.c_ulonglong()
            query(current, ctypes.byref(count))
            return count.value

        return cycles
    return None
