"""Count the schedules of every search that a solver makes, whatever it reports itself."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.search.alarm import Alarm
from mrcpsp_bench.kernels.search.clock import Clock, thread_clock
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Improvement

_log = logging.getLogger(__name__)
_Item = TypeVar("_Item")


class Counter(NamedTuple):
    """The count of one search."""

    placements: Array  # One number, which the search's kernels raise.
    per_schedule: int


class Meter:
    """The clock and time limit of one run, with its searches' counts and improvements.

    Attributes:
        instance: The run's instance, whose improvements go into `trace`, or None.
        outer: The meter of the run that called this one, or None.
        alarm: What ends the run in mid-pass. Only a timed run on a large instance has one.
        warnings: The distinct warnings so far, or None if this meter does not collect them.
        why_no_schedule: The reason that the run gives if it ends without a schedule.
    """

    def __init__(
        self,
        clock: Clock | None = None,
        limit: float | None = None,
        instance: Instance | None = None,
    ) -> None:
        self._clock = clock or thread_clock()
        self._limit = limit or math.inf
        self._began = self._clock()
        self._equal_instance: Instance | None = None  # Remembered, since comparing is slow.
        self.instance = instance
        self.outer: Meter | None = None
        self.alarm: Alarm | None = None
        self.counters: list[Counter] = []
        self.trace: list[Improvement] = []
        self.warnings: list[str] | None = None
        self.why_no_schedule = ""

    @property
    def schedules(self) -> int:
        """The number of schedules of all searches by Lova's rule, rounded up for each search."""
        return sum(-(-int(made[0]) // per_schedule) for made, per_schedule in self.counters)

    @property
    def has_counted(self) -> bool:
        """Whether the run has built its schedules with anything that the bench counts."""
        return bool(self.counters)

    @property
    def seconds(self) -> float:
        """The CPU time since the run began."""
        return self._clock() - self._began

    @property
    def seconds_left(self) -> float:
        """The time until the limit of this run or of the run that called it."""
        own = math.inf if self._limit == math.inf else self._limit - self.seconds
        return min(own, self.outer.seconds_left) if self.outer else own

    def note(
        self, instance: Instance, makespan: int, inner_schedules: int = 0, seconds: float = 0.0
    ) -> None:
        """Add a search's best makespan to the trace if it improves on this run's instance.

        A makespan of another instance, such as a subproblem, is left out. `seconds` is the time of
        a thread that did the work, which the run's clock may not see.
        """
        if self.alarm:
            self.alarm.has_schedule = True
        schedules = self.schedules + inner_schedules
        is_better = not self.trace or makespan < self.trace[-1].makespan
        if is_better and self.is_of_this_run(instance):
            self.trace.append(Improvement(schedules, max(self.seconds, seconds), makespan))
        if self.outer:
            self.outer.note(instance, makespan, schedules, seconds)

    def warn(self, text: str) -> None:
        """Keep a warning for the outermost run to give once, or log it if there is no run."""
        if self.outer:
            self.outer.warn(text)
        elif self.warnings is None:
            _log.warning(f"Warning: {text}")
        elif text not in self.warnings:
            self.warnings.append(text)

    def add_inner(self, inner: "Meter") -> None:
        """Count the schedules of a run that this one called, and that has now ended."""
        self.counters += inner.counters

    def is_of_this_run(self, instance: Instance) -> bool:
        """Return whether an instance equals this run's.

        A copy counts, because a packing is cached by value and a solver may make a copy itself.
        """
        if instance is self._equal_instance or instance is self.instance:
            return True
        if instance != self.instance:
            return False
        self._equal_instance = instance
        return True


meter_of_this_thread: ContextVar[Meter | None] = ContextVar("meter", default=None)


def current_meter() -> Meter:
    """Return the meter of the solver that runs in this thread, or a new one if there is none."""
    return meter_of_this_thread.get() or Meter()


def check_time() -> None:
    """Raise `TimeTooShort` if the running solver's time is up before its first schedule.

    Call this between the steps of any set-up whose time grows with the instance. It is quick.
    """
    meter = meter_of_this_thread.get()
    if meter and meter.alarm:
        meter.alarm.check()


def checking_time(items: Iterable[_Item]) -> Iterator[_Item]:
    """Yield the items of a long loop, and call `check_time` before each."""
    for item in items:
        check_time()
        yield item


@contextmanager
def metered(meter: Meter, charge_caller: bool = True) -> Iterator[Meter]:
    """Make a meter the current one for a block.

    With `charge_caller`, the block is a part of the run that is the meter's `outer`, or else of
    this thread's run. It shares that run's time limit and alarm, and its schedules count there.
    """
    if charge_caller:
        meter.outer = meter.outer or meter_of_this_thread.get()
    if meter.outer:
        meter.alarm = meter.alarm or meter.outer.alarm
    token = meter_of_this_thread.set(meter)
    try:
        yield meter
    finally:
        meter_of_this_thread.reset(token)
        if meter.outer:
            meter.outer.add_inner(meter)
