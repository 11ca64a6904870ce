"""The CPU time of a solver that runs in this process."""

import sys
import threading
import time
from typing import ClassVar

from mrcpsp_bench.kernels.search.clock import this_thread, thread_clock

if sys.platform != "win32":
    import resource


def ended_children_seconds() -> float:
    """Return the CPU time of the children that this process has waited for. Windows keeps none."""
    if sys.platform == "win32":
        return 0.0
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class RunClock:
    """A clock of one run's CPU time: that of its thread, and other work that can only be its own.

    Other threads count if there were none when the run began. Neither they nor child processes
    count if a run in another thread overlaps, so no run is charged for another. With
    `owns_process`, everything counts. What the run's thread does `off_the_clock` never counts.
    """

    _running: ClassVar[list["RunClock"]] = []

    def __init__(self, owns_process: bool = False) -> None:
        self._thread = threading.get_ident()
        self._thread_clock = thread_clock()
        self._counts_threads = owns_process or threading.active_count() == 1
        self.owns_process = owns_process
        self._is_overlapped = False
        self._clock_began = self._thread_clock()
        self._thread_began = time.thread_time()
        self._process_began = time.process_time()
        self._children_began = ended_children_seconds()
        self._setup = this_thread.setup
        self._setup_began = self._setup.seconds

    def __enter__(self) -> "RunClock":
        self._running.append(self)
        for other in list(self._running):
            if other._thread != self._thread:
                other._is_overlapped = True
                self._is_overlapped = True
        return self

    def __exit__(self, *_: object) -> None:
        self._running.remove(self)

    def __call__(self) -> float:
        """Return the CPU seconds since the clock was made."""
        is_alone = self.owns_process or not self._is_overlapped
        if threading.get_ident() != self._thread:  # One of the solver's own threads is asking.
            seconds = time.process_time() - self._process_began
        else:
            seconds = self._thread_clock() - self._clock_began
            if is_alone and self._counts_threads:
                in_process = time.process_time() - self._process_began
                in_this_thread = time.thread_time() - self._thread_began
                seconds += max(0.0, in_process - in_this_thread)
        seconds -= self._setup.seconds - self._setup_began
        return seconds + self.child_seconds() if is_alone else seconds

    def child_seconds(self) -> float:
        """Return the CPU seconds that child processes have used since the clock was made."""
        return ended_children_seconds() - self._children_began
