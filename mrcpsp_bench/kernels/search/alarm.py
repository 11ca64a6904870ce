"""The alarm that ends a built-in solver's run on time, even in its set-up or in mid-pass.

A search reads the clock between passes. On a large instance, one pass or the set-up before it can
take longer than the whole time budget. For such an instance a thread watches the clock, and rings
the alarm shortly after the limit. That has two effects:

- In Python, `check_time` in `meter.py` raises `TimeTooShort` if the run has no schedule yet.
- In a kernel, `profile.alarm[0]` is set. The profile then gives start times without searching for
  them, and `keep_if_best` refuses the schedule. A loop that looks at all eligible activities at
  each step must test the flag itself.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mrcpsp_bench.kernels.search.clock import clock_for_other_threads, this_thread
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.values import MAX_VALUE

# A first pass may end this long after the limit. That is half of what any solver may overrun.
LAST_CHANCE_SECONDS = 0.25
_LEAST_WAIT_SECONDS = 0.01
# Below these sizes, set-up and a pass each take a few hundredths of a second at most.
_MANY_NUMBERS = 50_000
_MANY_COMPARISONS = 10_000_000


class TimeTooShort(Exception):
    """The exception that ends a run whose time is up before its first schedule."""


class Alarm:
    """The state that a run shares with the thread that watches its clock."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int64)  # The `alarm` of every profile in the run.
        self.has_schedule = False

    def ring(self) -> None:
        """Tell the run, from any thread, that its time is up."""
        self.flag[0] = MAX_VALUE

    def check(self) -> None:
        """Raise `TimeTooShort` if the alarm has rung, and the run has no schedule to end with."""
        if self.flag[0] and not self.has_schedule:
            raise TimeTooShort


def is_large(instance: Instance) -> bool:
    """Return whether a solver's set-up or one of its passes may overrun a time budget."""
    modes = sum([len(activity.modes) for activity in instance.activities])
    numbers = modes * (1 + len(instance.resources))
    # A pass may compare each mode's demands with the load that each other activity has left.
    comparisons = numbers * len(instance.activities)
    arcs = sum(map(len, instance.successors))
    return numbers + arcs > _MANY_NUMBERS or comparisons > _MANY_COMPARISONS


@contextmanager
def alarm_after(seconds: float, cores: int = 1) -> Iterator[Alarm]:
    """Return an alarm that rings if the block uses clearly more CPU seconds per core than these."""
    alarm = Alarm()
    has_ended = threading.Event()
    clock = clock_for_other_threads(threading.get_ident(), cores)
    setup = this_thread.setup
    deadline = clock() - setup.seconds + seconds + LAST_CHANCE_SECONDS

    def watch() -> None:
        left = seconds + LAST_CHANCE_SECONDS
        # CPU time per core passes no faster than wall time, so this never sleeps too long.
        while not has_ended.wait(min(max(left, _LEAST_WAIT_SECONDS), threading.TIMEOUT_MAX)):
            is_setting_up = setup.is_running
            left = deadline - (clock() - setup.seconds)
            if left <= 0 and not is_setting_up:
                alarm.ring()
                return

    watcher = threading.Thread(target=watch, name="mrcpsp-bench alarm", daemon=True)
    watcher.start()
    try:
        yield alarm
    finally:
        has_ended.set()
        watcher.join()
