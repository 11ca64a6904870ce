"""The one account of a run of a user's solver: its count of schedules, and its best schedule.

Every `Decoder`, `ScheduleBuilder` and `solve` in the run draws on this account, from any thread.
"""

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from weakref import WeakKeyDictionary

from mrcpsp_bench.kernels.search.clock import Clock
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, UNLIMITED
from mrcpsp_bench.kernels.search.meter import Meter, meter_of_this_thread, metered
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget
from mrcpsp_bench.model.schedule import Schedule

# A solver that keeps the time by its own clock may begin a last search this long after the limit.
_LEEWAY_SECONDS = 0.1


class Account(Meter):
    """A meter that also keeps its users within the schedule budget, and holds their best schedule.

    Work is counted in placements. How many of them make a schedule depends on the instance, so
    each method takes that number as `per_schedule`, and the count is rounded up for each.

    A user either holds `lock` from `placements_left` until `charge`, or calls `reserve` and then
    works without the lock, so that other threads can work too.

    Attributes:
        is_open: Whether the run is still going on. After it, the account binds nobody.
        owns_process: Whether every thread of this process works for the run.
        free_schedules: How many whole schedules of the budget are neither built nor reserved.
        has_schedule: Whether the run has completed a feasible schedule, of any instance.
        overdrawn_to: The count that a first pass reached beyond the budget, or 0.
    """

    def __init__(
        self, instance: Instance, budget: Budget, clock: Clock, owns_process: bool = False
    ) -> None:
        super().__init__(clock, budget.seconds, instance)
        self.budget = budget
        self.owns_process = owns_process
        self.thread = threading.current_thread()
        self.process = os.getpid()
        self.lock = threading.RLock()
        self.is_open = False
        self.has_schedule = False
        self.overdrawn_to = 0
        # The placements by their `per_schedule`: those made, and those made or reserved.
        self._made: defaultdict[int, int] = defaultdict(int)
        self._taken: defaultdict[int, int] = defaultdict(int)
        self.free_schedules = budget.schedules or UNLIMITED
        self._least_makespan = NO_MAKESPAN
        self._make_best: Callable[[], Schedule] | None = None

    @property
    def schedules(self) -> int:
        """The number of schedules that the run has built, by Lova's rule."""
        with self.lock:
            charged = sum(-(-made // per_schedule) for per_schedule, made in self._made.items())
        return charged + super().schedules

    @property
    def placements(self) -> int:
        """The number of all placements that have been charged."""
        with self.lock:
            return sum(self._made.values())

    @property
    def has_counted(self) -> bool:
        """Whether the run has built its schedules with anything that the bench counts."""
        return bool(self._made or self.counters)

    @property
    def is_late(self) -> bool:
        """Whether the time is up. It always suffices for the run's first schedule."""
        return self.has_schedule and self.seconds_left <= 0

    @property
    def is_too_late_to_begin(self) -> bool:
        """Whether the time is so clearly up that a new search does not even get a first pass."""
        return self.seconds_left < -_LEEWAY_SECONDS and self.schedules > 0

    def placements_left(self, per_schedule: int) -> int:
        """Return the placements that the budget has left, if so many of them make a schedule."""
        if self.budget.schedules is None:
            return UNLIMITED
        if self.free_schedules < 0:
            return 0
        paid_for = -self._taken[per_schedule] % per_schedule  # Counts are rounded up.
        return self.free_schedules * per_schedule + paid_for

    def reserve(self, per_schedule: int, wanted: int) -> int:
        """Set aside up to `wanted` placements, and return how many. `charge` must follow."""
        with self.lock:
            if wanted == per_schedule and self.free_schedules > 0:  # A short cut for most calls.
                self.free_schedules -= 1
                self._taken[per_schedule] += wanted
                return wanted
            granted = min(wanted, self.placements_left(per_schedule))
            self._take(per_schedule, granted)
            return granted

    def release(self, per_schedule: int, reserved: int) -> None:
        """Give back reserved placements."""
        with self.lock:
            self._take(per_schedule, -reserved)

    def charge(self, per_schedule: int, placements: int, reserved: int = 0) -> None:
        """Count placements that were made, and give back the rest of those reserved for them."""
        with self.lock:
            self._made[per_schedule] += placements
            if placements != reserved:
                self._take(per_schedule, placements - reserved)

    def _take(self, per_schedule: int, placements: int) -> None:
        before = self._taken[per_schedule]
        after = before + placements
        self._taken[per_schedule] = after
        self.free_schedules += -after // per_schedule - -before // per_schedule

    def add_inner(self, inner: Meter) -> None:
        """Count the schedules of a run that this one called, and that has now ended."""
        if inner.has_counted:
            self.charge(1, inner.schedules)

    def note(
        self, instance: Instance, makespan: int, inner_schedules: int = 0, seconds: float = 0.0
    ) -> None:
        """Add a makespan to the trace, as `Meter.note` does, but from any thread."""
        with self.lock:
            super().note(instance, makespan, inner_schedules, seconds)
            if len(self.trace) > 1:  # Neither the threads' clocks nor their counts are in step.
                earlier, last = self.trace[-2:]
                self.trace[-1] = last._replace(
                    schedules=max(last.schedules, earlier.schedules),
                    seconds=max(last.seconds, earlier.seconds),
                )

    def offer(self, instance: Instance, makespan: int, make: Callable[[], Schedule]) -> None:
        """Keep a feasible schedule if it is the best so far for the run's own instance.

        `make` is called only when the run ends, so it must not read arrays that will change.
        """
        with self.lock:
            self.has_schedule = True
            if makespan < self._least_makespan and self.is_of_this_run(instance):
                self._least_makespan = makespan
                self._make_best = make
                self.note(instance, makespan)

    def best_below(self, makespan: int = NO_MAKESPAN) -> Schedule | None:
        """Return the run's best schedule, if it has one that is shorter than `makespan`."""
        with self.lock:
            if self._make_best is None or self._least_makespan >= makespan:
                return None
            return self._make_best()


_open_accounts: list[Account] = []  # A run comes before those that it calls.
_started_in: WeakKeyDictionary[threading.Thread, Account] = WeakKeyDictionary()


@contextmanager
def opened(account: Account) -> Iterator[Account]:
    """Make an account that of the running solver for a block."""
    _follow_new_threads()
    account.is_open = True
    _open_accounts.append(account)
    try:
        with metered(account):
            yield account
    finally:
        account.is_open = False
        _open_accounts.remove(account)


def current_account(budget: Budget | None = None) -> Account | None:
    """Return the account of the run that this thread works for, or None.

    A thread works for a run that it is in, that started it, or that owns the process. Any other
    thread shows that it works for a run by giving the very `budget` that the run handed out.
    """
    if not _open_accounts:
        return None
    meter = meter_of_this_thread.get()
    if isinstance(meter, Account):
        if meter.is_open:
            return meter
    elif meter is not None:
        return None  # This is the bench's own code, such as the run that compiles a kernel.
    starter = _started_in.get(threading.current_thread())
    if starter and starter.is_open:
        return starter
    for account in list(_open_accounts):
        # A pool outlives the run that started its threads, and then serves that thread's next.
        is_next_run = starter is not None and starter.thread is account.thread
        if is_next_run or account.owns_process or account.budget is budget:
            return account
    return None


@cache
def _follow_new_threads() -> None:
    """From now on, remember in which run each new thread is started.

    A thread inherits no context variables, and Python keeps no record of who started it.
    """
    start = threading.Thread.start

    @wraps(start)
    def start_in_this_run(thread: threading.Thread) -> None:
        account = current_account()
        if account:
            _started_in[thread] = account
        start(thread)

    threading.Thread.start = start_in_this_run  # type: ignore[method-assign, assignment]
