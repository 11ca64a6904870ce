"""Drive a compiled search from Python, and keep its budget, its clock and its trace.

`Search.run` drives a kernel to the end of the budget, and `Search.advance` for one step.

Work is counted in *placements*, which are start times computed for an activity. By Lova's rule, as
many placements as the project has activities count as one schedule.

A kernel returns whenever it improves or has made a slice of placements. That is when the clock is
read and Ctrl-C is noticed. Kernels keep their state in arrays, so where they pause has no effect on
what they find. Near a time limit the slices shrink to one schedule.
"""

import math
from collections.abc import Callable
from typing import Any

from mrcpsp_bench.jit.marks import Caller, Kernel
from mrcpsp_bench.kernels.project import Packing, Project
from mrcpsp_bench.kernels.search.clock import Clock, thread_clock
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, UNLIMITED, new_context
from mrcpsp_bench.kernels.search.meter import Counter, Meter, current_meter
from mrcpsp_bench.model.result import Budget, Improvement, Result

# The placements of one call of a kernel: about 1 ms, which is enough to hide the cost of the call.
_SLICE = 20_000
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
        *,
        clock: Clock | None = None,
        meter: Meter | None = None,
    ) -> None:
        """Set up a search whose time counts from `began` on `clock`, or else from now.

        The default clock is `thread_clock()`, and the default meter that of the running solver.
        A search on a bare project has no `result`. Its best schedule is read from `context`.
        """
        self._packing = packing if isinstance(packing, Packing) else None
        project = packing.project if isinstance(packing, Packing) else packing
        self._meter = meter or current_meter()
        self._callers: dict[Callable[..., Any], Callable[..., Any]] = {}
        self.trace: list[Improvement] = []

        self._clock = clock or thread_clock()
        self._began = self._clock() if began is None else began
        self._deadline = self._began + (budget.seconds or math.inf)
        self._schedule_seconds = 0.0  # The recent time per schedule, under a time limit.
        self._keep_time_of(self._meter)

        self._per_schedule = project.placements_per_schedule
        limit = budget.schedules * self._per_schedule if budget.schedules else UNLIMITED
        self._last_beginning = limit - self._per_schedule  # No schedule can begin later.
        self.context = new_context(project, seed, limit)
        self._alarm = self._meter.alarm
        if self._alarm:
            self._alarm.check()
            profile = self.context.profile._replace(alarm=self._alarm.flag)
            self.context = self.context._replace(profile=profile)

        # A `Decoder` reads these several times per schedule, so they are kept close at hand.
        self._placements = self.context.profile.placements
        self._best = self.context.best.makespan
        self._noted_makespan = NO_MAKESPAN
        self._pause = 0
        self._meter.counters.append(Counter(self._placements, self._per_schedule))

    @property
    def placements(self) -> int:
        """The number of start times that the search has computed."""
        return self._placements.item()

    @property
    def schedules(self) -> int:
        """The number of schedules that the search has built by Lova's rule, rounded up."""
        return -(-self.placements // self._per_schedule)

    @property
    def seconds(self) -> float:
        """The CPU time that the search has used."""
        return self._clock() - self._began

    @property
    def seconds_left(self) -> float:
        """The time until this search's limit or that of the whole run, whichever is first."""
        if not self._is_timed:
            return math.inf
        return min(self._deadline - self._clock(), self._run.seconds_left)

    @property
    def makespan(self) -> int:
        """The best makespan so far, or NO_MAKESPAN if there is no schedule yet."""
        return self._best.item()

    @property
    def spent(self) -> bool:
        """Whether the budget lacks the time or the placements for another schedule."""
        if self._placements.item() > self._last_beginning:
            return True
        return self._is_timed and self.is_late()

    def is_late(self, schedules: int = 1) -> bool:
        """Return whether the time is too short for so many schedules.

        The last of them may end within the grace after the limit.
        """
        each = self._schedule_seconds
        if self._alarm and self._alarm.flag[0]:
            return True
        return self.seconds_left <= schedules * each - min(each, _GRACE)

    def can_end_in_grace(self) -> bool:
        """Return whether one more schedule, even after the limit, would end within the grace."""
        has_time = self._schedule_seconds <= max(self.seconds_left, 0) + _GRACE
        return has_time and not (self._alarm and self._alarm.flag[0])

    def prepare(self, kernel: Callable[..., Any], *state: Any) -> None:
        """Compile a kernel without calling it. A warm-up needs this for kernels it may skip."""
        caller = self._caller(kernel)
        if isinstance(caller, Caller):
            caller.prepare(self.context, *state, 0)

    def advance(self, kernel: Callable[..., Any], *state: Any) -> Any:
        """Make one step with kernel(context, *state, pause), and return the kernel's answer.

        A kernel returns once its count of placements reaches `pause`. If it answers False it is
        in mid-step, and is called again as long as the budget lasts.

        Raises:
            TimeTooShort: The run's alarm has rung before it had any schedule.
        """
        answer = self._call(kernel, state)
        while answer is False and not self.spent:
            answer = self._call(kernel, state)
        if self._best.item() < self._noted_makespan:
            self._note_best()
        if self._alarm:
            self._alarm.check()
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
        seconds = self.seconds
        if not self.trace:
            return Result(schedules=self.schedules, seconds=seconds)
        assert self._packing
        return Result(
            schedule=self._packing.schedule(self.context.best.mode, self.context.best.finish),
            status="feasible",
            schedules=self.schedules,
            seconds=seconds,
            trace=tuple(self.trace),
        )

    def _keep_time_of(self, run: Meter) -> None:
        """End the search at this run's time limit, if that comes before its own."""
        self._run = run
        self._is_timed = self._deadline < math.inf or run.seconds_left < math.inf

    def _caller(self, kernel: Callable[..., Any]) -> Callable[..., Any]:
        if kernel not in self._callers:
            self._callers[kernel] = Caller(kernel) if isinstance(kernel, Kernel) else kernel
        return self._callers[kernel]

    def _call(self, kernel: Callable[..., Any], state: tuple[Any, ...]) -> Any:
        caller = self._callers.get(kernel) or self._caller(kernel)
        placements = self._placements.item()
        if not self._is_timed:
            if placements + _SLICE // 2 >= self._pause:  # An unchanged argument is quicker to pass.
                self._pause = placements + _SLICE
            return caller(self.context, *state, self._pause)
        began = self._clock()  # One reading serves twice, since it costs as much as a small kernel.
        seconds_left = min(self._deadline - began, self._run.seconds_left)
        schedules_left = seconds_left / (self._schedule_seconds or math.inf)
        pause = placements + int(min(max(schedules_left / 4 * self._per_schedule, 1), _SLICE))
        answer = caller(self.context, *state, pause)
        built = (self._placements.item() - placements) / self._per_schedule
        if built >= 1:
            self._schedule_seconds = (self._clock() - began) / built
        return answer

    def _note_best(self) -> None:
        self._noted_makespan = self.makespan
        self.trace.append(Improvement(self.schedules, self.seconds, self.makespan))
        if self._packing:
            self._meter.note(self._packing.instance, self.makespan)
