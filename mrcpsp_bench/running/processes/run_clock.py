"""The CPU time of a solver that runs in this process."""

import sys
import threading
import time
from types import TracebackType
from typing import ClassVar

from mrcpsp_bench.kernels.search.clock import thread_clock

if sys.platform != "win32":
    import resource


def ended_children_seconds() -> float:
    """The CPU time of the child processes that this one has waited for. Windows keeps none."""
    if sys.platform == "win32":
        return 0.0
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class RunClock:
    """The calling thread's time, and all other work that can only be this run's.

    Other threads count if there were none when the run began, and child processes count
    unless a run in another thread overlaps. So no run pays for its neighbours.
    """

    _running: ClassVar[list["RunClock"]] = []

    def __init__(self, owns_process: bool = False) -> None:
        self._thread, self._fine = threading.get_ident(), thread_clock()
        self._has_threads = owns_process or threading.active_count() == 1
        self._owns_process, self._is_overlapped = owns_process, False
        self._began = self._fine(), time.thread_time(), time.process_time()
        self._children_began = ended_children_seconds()

    def __enter__(self) -> "RunClock":
        self._running.append(self)
        for other in list(self._running):
            if other._thread != self._thread:
                other._is_overlapped = self._is_overlapped = True
        return self

    def __exit__(self, _: object, __: object, ___: TracebackType | None) -> None:
        self._running.remove(self)

    def __call__(self) -> float:
        fine, thread, process = self._began
        is_alone = self._owns_process or not self._is_overlapped
        if threading.get_ident() != self._thread:  # Asked by one of the solver's own threads.
            return time.process_time() - process + self.children() * is_alone
        seconds = self._fine() - fine
        if is_alone and self._has_threads:
            seconds += max(0.0, time.process_time() - process - (time.thread_time() - thread))
        return seconds + self.children() * is_alone

    def children(self) -> float:
        """The part that other processes took."""
        return ended_children_seconds() - self._children_began
