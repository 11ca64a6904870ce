"""Drive a compiled search from Python, and keep its budget, its clock and its trace.

`Search.run` drives a kernel to the end of the budget, and `Search.advance` for one step.

A kernel returns whenever it improves or has made a slice of trials. That is when the clock is read
and Ctrl-C is noticed. Kernels keep their state in arrays, so where they pause has no effect on
what they find. Near a time limit the slices shrink to one schedule.
"""

import math
from collections.abc import Callable
from typing import Any

from mrcpsp_bench.jit.marks import Caller, Kernel
from mrcpsp_bench.kernels.project import Packing, Project
from mrcpsp_bench.kernels.search.clock import Clock, thread_clock
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, new_context
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.result import Budget, Improvement, Result

# The trials of one call of a kernel: about 1 ms, which is enough to hide the cost of the call.
_SLICE = 20_000
_UNLIMITED = 2**62
# A schedule is not begun if it would end more than this many seconds after the limit.
_GRACE = 0.05


class Search:
    """One run of one method on one instance."""

    def __init__(
        self,
        packing: Packing | Project,
        budget: Budget,
        seed: int,
        began: float | None = None,
        clock: Clock | None = None,
    ) -> None:
        """Set up a search whose time counts from `began` on `clock`, or else from now.

        The default clock is `thread_clock()`.
        A search on a bare project has no `result`. Its best schedule is read from `context`.
        """
        self._packing = packing if isinstance(packing, Packing) else None
        self._clock, self._meter = clock or thread_clock(), current_meter()
        project = packing.project if isinstance(packing, Packing) else packing
        self._began = self._clock() if began is None else began
        self._deadline = self._began + (budget.seconds or math.inf)
        self._is_timed = budget.seconds is not None or self._meter.seconds_left < math.inf
        self._schedule_seconds = 0.0  # The recent time per schedule, under a time limit.
        self._callers: dict[Callable[..., Any], Callable[..., Any]] = {}
        self._per_schedule = project.trials_per_schedule
        limit = budget.schedules * self._per_schedule if budget.schedules else _UNLIMITED
        self.trace: list[Improvement] = []
        self.context = new_context(project, seed, limit)
        # A `Decoder` reads these several times per schedule, so they are kept close at hand.
        self._trials, self._best = self.context.profile.trials, self.context.best.makespan
        self._last_trial = limit - self._per_schedule  # No schedule can begin after this trial.
        self._meter.counters.append((self._trials, self._per_schedule))

    @property
    def trials(self) -> int:
        """The number of start times that the search has tried."""
        return self._trials.item()

    @property
    def schedules(self) -> int:
        """The number of schedules that the search has built by Lova's rule, rounded up."""
        return -(-self.trials // self._per_schedule)

    @property
    def seconds(self) -> float:
        """The CPU time that the search has used."""
        return self._clock() - self._began

    @property
    def seconds_left(self) -> float:
        """The time until this search's limit or that of the whole run, whichever is first."""
        if not self._is_timed:
            return math.inf
        return min(self._deadline - self._clock(), self._meter.seconds_left)

    @property
    def makespan(self) -> int:
        """The best makespan so far, or NO_MAKESPAN if there is no schedule yet."""
        return self._best.item()

    @property
    def spent(self) -> bool:
        """Whether the budget lacks the time or the trials for another schedule."""
        return self._trials.item() > self._last_trial or (self._is_timed and self.is_late())

    def is_late(self, schedules: int = 1) -> bool:
        """Return whether the time is too short for so many schedules.

        The last of them may end within the grace after the limit.
        """
        each = self._schedule_seconds
        return self.seconds_left <= schedules * each - min(each, _GRACE)

    def can_end_in_grace(self) -> bool:
        """Return whether one more schedule, even after the limit, would end within the grace."""
        return self._schedule_seconds <= max(self.seconds_left, 0) + _GRACE

    def prepare(self, kernel: Callable[..., Any], *state: Any) -> None:
        """Compile a kernel without calling it. A warm-up needs this for kernels it may skip."""
        if isinstance(caller := self._caller(kernel), Caller):
            caller.prepare(self.context, *state, 0)

    def advance(self, kernel: Callable[..., Any], *state: Any) -> Any:
        """Make one step with kernel(context, *state, pause), and return the kernel's answer.

        A kernel returns by trial number `pause`. If it answers False it is in mid-step, and is
        called again as long as the budget lasts.
        """
        while (answer := self._call(kernel, state)) is False and not self.spent:
            pass
        self._note_best()
        return answer

    def run(self, kernel: Callable[..., Any], *state: Any, stop_below: int = 0) -> None:
        """Advance once, then until the budget is spent or the makespan is below `stop_below`.

        The search's times count from here. What came before still counts against its time limit.
        """
        self.prepare(kernel, *state)
        self._began = self._clock()
        self.advance(kernel, *state)
        while not self.spent and self.makespan >= stop_below:
            self.advance(kernel, *state)

    def result(self) -> Result:
        """Return the best schedule and the effort so far."""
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
        caller, trials = self._caller(kernel), self._trials.item()
        if not self._is_timed:
            return caller(self.context, *state, trials + _SLICE)
        began = self._clock()  # One reading serves twice, since it costs as much as a small kernel.
        left = min(self._deadline - began, self._meter.seconds_left)
        fitting = left / (self._schedule_seconds or math.inf)
        pause = trials + int(min(max(fitting / 4 * self._per_schedule, 1), _SLICE))
        answer = caller(self.context, *state, pause)
        if (built := (self._trials.item() - trials) / self._per_schedule) >= 1:
            self._schedule_seconds = (self._clock() - began) / built
        return answer

    def _note_best(self) -> None:
        makespan = self._best.item()
        if makespan < (self.trace[-1].makespan if self.trace else NO_MAKESPAN):
            self.trace.append(Improvement(self.schedules, self.seconds, makespan))
            if self._packing:
                self._meter.note(self._packing.instance, makespan)
