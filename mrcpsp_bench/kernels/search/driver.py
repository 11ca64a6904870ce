"""The Python side of a compiled search: the budget, the clock and the trace.

A method's kernel returns whenever it improves or has made a slice of trials. That is when
the clock is read and Ctrl-C is noticed. Kernels keep their state in arrays, so where they
pause has no effect on what they find. Near a time limit the slices shrink to one schedule.
"""

import math
from collections.abc import Callable
from typing import Any

from mrcpsp_bench.jit.marks import Caller, Kernel
from mrcpsp_bench.kernels.project import Packing, Project
from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, new_context
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.result import Budget, Improvement, Result

# Long enough to hide the cost of a call: about 1 ms.
_SLICE = 20_000
_UNLIMITED = 2**62
# A schedule is not begun if it would end more than this many seconds after the limit.
_GRACE = 0.05


class Search:
    """One run of one method on one instance."""

    def __init__(
        self, packing: Packing | Project, budget: Budget, seed: int, began: float | None = None
    ) -> None:
        """`began` is the `thread_clock()` from which a time budget counts; now if None.

        Given a bare project it has no `result`, and its best schedule is read from `context`.
        """
        self._packing = packing if isinstance(packing, Packing) else None
        self._clock, self._meter = thread_clock(), current_meter()
        project = packing.project if isinstance(packing, Packing) else packing
        self._began = self._clock() if began is None else began
        self._deadline = self._began + (budget.seconds or math.inf)
        self._is_timed = budget.seconds is not None or self._meter.seconds_left < math.inf
        self._schedule_seconds = 0.0  # What one has lately taken, under a time limit.
        self._callers: dict[Callable[..., Any], Callable[..., Any]] = {}
        self._per_schedule = project.trials_per_schedule
        limit = budget.schedules * self._per_schedule if budget.schedules else _UNLIMITED
        self.trace: list[Improvement] = []
        self.context = new_context(project, seed, limit)
        self._meter.counters.append((self.context.profile.trials, self._per_schedule))

    @property
    def trials(self) -> int:
        """The start times tried so far."""
        return self.context.profile.trials.item()

    @property
    def schedules(self) -> int:
        """The schedules built so far by Lova's rule, rounded up."""
        return -(-self.trials // self._per_schedule)

    @property
    def seconds(self) -> float:
        """The CPU time so far."""
        return self._clock() - self._began

    @property
    def seconds_left(self) -> float:
        """By this search's limit or the run's, whose clock also has what came before."""
        if not self._is_timed:
            return math.inf
        return min(self._deadline - self._clock(), self._meter.seconds_left)

    @property
    def makespan(self) -> int:
        """The best makespan so far; NO_MAKESPAN without a schedule."""
        return self.context.best.makespan.item()

    @property
    def spent(self) -> bool:
        """Whether the budget lacks the time or the trials for another schedule."""
        return self.trials + self._per_schedule > self.context.limit or self.is_late()

    def is_late(self, schedules: int = 1) -> bool:
        """Whether the time is too short for so many. The last may end within the grace."""
        each = self._schedule_seconds
        return self.seconds_left <= schedules * each - min(each, _GRACE)

    def is_brief(self) -> bool:
        """Whether one more schedule, even after the limit, would end within the grace."""
        return self._schedule_seconds <= max(self.seconds_left, 0) + _GRACE

    def prepare(self, kernel: Callable[..., Any], *state: Any) -> None:
        """Do all of `advance` but the call, so that a warm-up compiles what it does not reach."""
        if isinstance(caller := self._caller(kernel), Caller):
            caller.prepare(self.context, *state, 0)

    def restart_clock(self, kernel: Callable[..., Any], *state: Any) -> None:
        """Get ready to advance, and leave all so far out of the times, but not out of the limit."""
        self.prepare(kernel, *state)
        self._began = self._clock()

    def advance(self, kernel: Callable[..., Any], *state: Any) -> Any:
        """Call kernel(context, *state, pause) once; it returns by trial number `pause`."""
        answer = self._call(kernel, state)
        self._note_best()
        return answer

    def complete(self, kernel: Callable[..., Any], *state: Any) -> None:
        """Advance a kernel that returns False in mid-step, until the step or the budget ends."""
        while self._call(kernel, state) is False and not self.spent:
            pass
        self._note_best()

    def run(self, kernel: Callable[..., Any], *state: Any, stop_below: int = 0) -> Result:
        """Pursue the search, and give its result."""
        self.pursue(kernel, *state, stop_below=stop_below)
        return self.result()

    def pursue(self, kernel: Callable[..., Any], *state: Any, stop_below: int = 0) -> None:
        """Complete a step, and more until the budget is spent or `stop_below` is beaten."""
        self.complete(kernel, *state)
        while not self.spent and self.makespan >= stop_below:
            self.complete(kernel, *state)

    def result(self) -> Result:
        """The best schedule and the effort so far."""
        seconds, best = self.seconds, self.context.best
        if not self.trace:
            return Result(schedules=self.schedules, seconds=seconds)
        assert self._packing
        schedule = self._packing.schedule(best.mode, best.finish)
        return Result(schedule, "feasible", None, self.schedules, seconds, tuple(self.trace))

    def _caller(self, kernel: Callable[..., Any]) -> Callable[..., Any]:
        if kernel not in self._callers:
            self._callers[kernel] = Caller(kernel) if isinstance(kernel, Kernel) else kernel
        return self._callers[kernel]

    def _call(self, kernel: Callable[..., Any], state: tuple[Any, ...]) -> Any:
        caller, trials = self._caller(kernel), self.trials
        if not self._is_timed:
            return caller(self.context, *state, trials + _SLICE)
        fitting = self.seconds_left / (self._schedule_seconds or math.inf)
        pause = trials + int(min(max(fitting / 4 * self._per_schedule, 1), _SLICE))
        began = self._clock()
        answer = caller(self.context, *state, pause)
        if (built := (self.trials - trials) / self._per_schedule) >= 1:
            self._schedule_seconds = (self._clock() - began) / built
        return answer

    def _note_best(self) -> None:
        makespan = self.makespan
        if makespan < (self.trace[-1].makespan if self.trace else NO_MAKESPAN):
            self.trace.append(Improvement(self.schedules, self.seconds, makespan))
            if self._packing:
                self._meter.note(self._packing.instance, makespan)
