"""The CPU clocks that time a search, and the set-up time that they leave out."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial

from mrcpsp_bench.kernels.search.cycles import cycle_clock

Clock = Callable[[], float]

_LONGEST_PROBE = 0.1


class SetupTime(ctypes.Structure):
    """The CPU time that a thread spent off the clock. Processes can share this structure."""

    _fields_ = (("seconds", ctypes.c_double), ("is_running", ctypes.c_bool))


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.setup = SetupTime()


this_thread = _ThreadState()


@contextmanager
def off_the_clock(is_setup: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """Keep this thread's time in a block that imports or compiles code off a solver's clock.

    The block is charged after all if it raises, or if `is_setup` is false at its end.
    """
    setup = this_thread.setup
    before = setup.seconds
    was_running = setup.is_running
    clock = thread_clock()
    began = clock()
    setup.is_running = True
    try:
        yield
        if is_setup():
            setup.seconds = before + clock() - began
    finally:
        setup.is_running = was_running


def shared_clock() -> Clock:
    """Return a clock that adds up the CPU time of the threads that read it, less their set-up.

    A thread counts from its first reading to its latest. Readings must not overlap.
    """
    clock = thread_clock()
    each_thread = threading.local()
    reader: SetupTime | None = None  # The thread that read last is known by its set-up time.
    latest = [0.0]  # That thread's last reading of its own clock.
    offset = 0.0  # What the total is ahead of that thread's clock.

    def read() -> float:
        nonlocal reader, offset, latest
        setup = this_thread.setup
        now = clock() - setup.seconds
        if setup is not reader:  # Only a change of threads pays for looking up its last reading.
            total = offset + latest[0]
            reader = setup
            latest = vars(each_thread).setdefault("reading", [now])
            offset = total - latest[0]
        latest[0] = now
        return offset + now

    return read


def clock_for_other_threads(thread: int, workers: int = 1) -> Clock:
    """Return a clock of the CPU time per worker, which any thread can read.

    A single worker is the thread with the identifier `thread`, which must outlive the readings.
    """
    if sys.platform == "linux" and workers == 1:
        return partial(time.clock_gettime, time.pthread_getcpuclockid(thread))
    wall_began = time.perf_counter()
    cpu_began = time.process_time()

    def read() -> float:
        # The process may have other busy threads, but no worker can use more than the wall time.
        return min((time.process_time() - cpu_began) / workers, time.perf_counter() - wall_began)

    return read


def tick_of(clock: Clock) -> float:
    """Return the least step that a clock is seen to take. What systems declare is often wrong."""
    steps: list[float] = []
    last = clock()
    began = time.perf_counter()
    while len(steps) < 3 and time.perf_counter() - began < _LONGEST_PROBE:
        now = clock()
        if now != last:
            steps.append(now - last)
            last = now
    return min(steps, default=_LONGEST_PROBE)


@cache
def thread_clock() -> Clock:
    """Return the finest clock that this system has for the CPU seconds of the calling thread."""
    return cycle_clock() or time.thread_time
