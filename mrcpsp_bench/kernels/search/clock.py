"""The CPU clock that times a search, and a measure of its resolution."""

import math
import sys
import time
from collections.abc import Callable
from functools import cache

Clock = Callable[[], float]

_LONGEST_PROBE = 0.1


def tick_of(clock: Clock) -> float:
    """Return the least step that a clock is seen to take. What systems declare is often wrong."""
    steps, last, began = list[float](), clock(), time.perf_counter()
    while len(steps) < 3 and time.perf_counter() - began < _LONGEST_PROBE:
        if (now := clock()) != last:
            steps.append(now - last)
            last = now
    return min(steps, default=_LONGEST_PROBE)


@cache
def thread_clock() -> Clock:
    """Return the finest clock that this system has for the CPU seconds of the calling thread."""
    cycles = _cycle_counter()
    return time.thread_time if cycles is None else in_seconds(cycles, time.perf_counter)


def in_seconds(cycles: Clock, wall: Clock) -> Clock:
    """Turn a thread's count of cycles into a clock, at the highest rate seen in ten short spans."""
    rate = 0.0
    for _ in range(10):
        began, first = wall(), cycles()
        while wall() - began < 0.002:
            pass
        rate = max(rate, (cycles() - first) / (wall() - began))
    return (lambda: cycles() / rate) if 0 < rate < math.inf else time.thread_time


def _cycle_counter() -> Clock | None:
    """Return a function that reads the calling thread's cycles on Windows, and None elsewhere.

    Windows gives CPU time in ticks of 15.6 ms, but counts each thread's cycles exactly.
    """
    if sys.platform == "win32":
        import ctypes

        query, this_thread = ctypes.windll.kernel32.QueryThreadCycleTime, ctypes.c_void_p(-2)

        def cycles() -> float:
            count = ctypes.c_ulonglong()
            query(this_thread, ctypes.byref(count))
            return count.value

        return cycles
    return None
