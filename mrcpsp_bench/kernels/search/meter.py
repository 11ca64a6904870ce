"""Count the schedules of every search that a solver makes, whatever it reports itself."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from mrcpsp_bench.kernels.search.clock import Clock, thread_clock
from mrcpsp_bench.model.result import Improvement


class Meter:
    """One run: its clock and time limit, its searches' trial counters, and what they found."""

    def __init__(self, clock: Clock | None = None, limit: float | None = None) -> None:
        self._clock, self._limit = clock or thread_clock(), limit or math.inf
        self._began = self._clock()
        self.counters: list[tuple[Any, int]] = []
        self.decoder: Any = None
        self.outer: Meter | None = None
        self.instance: Any = None  # Set for a run whose improvements are to be stamped.
        self._twin: Any = None  # The last one found equal to it, which is slow to find.
        self.trace: list[Improvement] = []

    @property
    def schedules(self) -> int:
        """The total by Lova's rule, rounded up for each search."""
        return sum(-(-int(trials[0]) // per_schedule) for trials, per_schedule in self.counters)

    @property
    def seconds(self) -> float:
        """The CPU time since the run began."""
        return self._clock() - self._began

    @property
    def seconds_left(self) -> float:
        """Until the time limit of this run, or of the run that called it."""
        own = math.inf if self._limit == math.inf else self._limit - self.seconds
        return min(own, self.outer.seconds_left) if self.outer else own

    def note(
        self, instance: Any, makespan: int, inner_schedules: int = 0, seconds: float = 0.0
    ) -> None:
        """A search has a new best. One for another instance, such as a subproblem, is no news.

        Call it from the run's own thread. `seconds` is the time of a thread that did the work,
        which this clock may not see.
        """
        schedules = self.schedules + inner_schedules
        is_better = not self.trace or makespan < self.trace[-1].makespan
        if is_better and self._is_of_this_run(instance):
            self.trace.append(Improvement(schedules, max(self.seconds, seconds), makespan))
        if self.outer:
            self.outer.note(instance, makespan, schedules, seconds)

    def _is_of_this_run(self, instance: Any) -> bool:
        """An equal copy counts too: a packing is cached by value, and a solver may make one."""
        if instance is not self._twin and (instance is self.instance or instance == self.instance):
            self._twin = instance
        return instance is self._twin


_current: ContextVar[Meter | None] = ContextVar("meter", default=None)


def current_meter() -> Meter:
    """The meter of the running solver; outside one, a meter that nobody reads."""
    return _current.get() or Meter()


@contextmanager
def metered(meter: Meter, charge_caller: bool = True) -> Iterator[Meter]:
    """Meter a block. A solver that calls another pays for what that one builds."""
    meter.outer = _current.get() if charge_caller else None
    token = _current.set(meter)
    try:
        yield meter
    finally:
        _current.reset(token)
        if meter.outer:
            meter.outer.counters += meter.counters
