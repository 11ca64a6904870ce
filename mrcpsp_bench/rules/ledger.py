"""Charge the work of a solver's schedule builders to its run, and keep their best schedule."""

import math
from collections.abc import Callable
from threading import RLock

import numpy as np

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.search.meter import Meter, current_meter
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Result
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.rules.building.choosing import UNLIMITED


class Ledger:
    """The account that all builders of one run share, with their copies."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self.lock = RLock()
        self._placements: dict[int, Array] = {}  # By the placements that make one schedule.
        self._best: Schedule | None = None
        self._least = math.inf
        self._has_schedule = False

    @property
    def is_late(self) -> bool:
        """Whether the time is up. As for a decoder, it always suffices for a first schedule."""
        return self._has_schedule and self._meter.seconds_left <= 0

    def placements_left(self, per_schedule: int) -> int:
        """Return the placements that the budget has left, if so many of them make a schedule."""
        if (limit := self._meter.most_schedules) is None:
            return UNLIMITED
        paid_for = -self._counter(per_schedule).item() % per_schedule  # Counts are rounded up.
        return max(limit - self._meter.schedules, 0) * per_schedule + paid_for

    def charge(self, per_schedule: int, placements: int) -> None:
        """Count start times that were computed."""
        self._counter(per_schedule)[0] += placements

    def note(self, instance: Instance, makespan: int, schedule: Callable[[], Schedule]) -> None:
        """Keep a complete schedule if it is the best so far for the run's own instance."""
        self._has_schedule = True
        if makespan < self._least and self.is_for(instance):
            self._best = schedule()
            self._least = makespan
            self._meter.note(instance, makespan)

    def is_for(self, instance: Instance) -> bool:
        """Return whether this is the instance that the run is to solve."""
        return self._meter.is_of_this_run(instance)

    def result(self) -> Result:
        """Return the best schedule, with which a run ends that does not catch `BudgetSpent`."""
        return Result(self._best)

    def _counter(self, per_schedule: int) -> Array:
        if per_schedule not in self._placements:
            self._placements[per_schedule] = np.zeros(1, np.int64)
            self._meter.counters.append((self._placements[per_schedule], per_schedule))
        return self._placements[per_schedule]


def current_ledger() -> Ledger | None:
    """Return the ledger of the running solver, or None if no solver is running."""
    meter = current_meter()
    if meter.ledger is None and meter.instance is not None:
        meter.ledger = Ledger(meter)
    return meter.ledger
