"""The clock that times a search, and how fine it is."""

import math
import sys
import time
from collections.abc import Callable
from functools import cache

Clock = Callable[[], float]

_LONGEST_PROBE = 0.1


def tick_of(clock: Clock) -> float:
    """The least step that the clock is seen to take. What a system declares is often wrong."""
    steps, last, began = list[float](), clock(), time.perf_counter()
    while len(steps) < 3 and time.perf_counter() - began < _LONGEST_PROBE:
        if (now := clock()) != last:
            steps.append(now - last)
            last = now
    return min(steps, default=_LONGEST_PROBE)


@cache
def thread_clock() -> Clock:
    """The CPU seconds of the calling thread, as finely as this system tells them."""
    cycles = _cycle_counter()
    return time.thread_time if cycles is None else in_seconds(cycles, time.perf_counter)


def in_seconds(cycles: Clock, wall: Clock) -> Clock:
    """A thread's count of cycles as a clock. The spell that was least interrupted sets its rate."""
    rate = 0.0
    for _ in range(10):
        began, first = wall(), cycles()
        while wall() - began < 0.002:
            pass
        rate = max(rate, (cycles() - first) / (wall() - began))
    return (lambda: cycles() / rate) if 0 < rate < math.inf else time.thread_time


def _cycle_counter() -> Clock | None:
    """Windows gives CPU time in ticks of 15.6 ms, but counts each thread's cycles exactly."""
    if sys.platform == "win32":
        import ctypes

        query, this_thread = ctypes.windll.kernel32.QueryThreadCycleTime, ctypes.c_void_p(-2)

        def cycles() -> float:
            count = ctypes.c_ulonglong()
            query(this_thread, ctypes.byref(count))
            return count.value

        return cycles
    return None
