"""The general form of the profile: a step function, whose cost is independent of the horizon."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step

_NEVER = 2**62


@by_reference
class StepProfile(NamedTuple):
    """The free capacity as a step function of time.

    Step s lasts from time[s] to time[s + 1], and has free[row[s]] left of each resource. Rows stay
    where they are, so a new step shifts two words per later step, however many resources there are.
    """

    steps: Array  # One number: how many steps are in use.
    time: Array
    row: Array
    free: Array  # [row, resource]
    demand: Array  # [mode, resource]
    capacity: Array


def new_step_profile(demand: Array, capacity: Array, activities: int) -> StepProfile:
    """Return a profile in which each activity can be placed, and moved once. Clear it first."""
    size = 4 * activities + 2
    time = np.zeros(size, np.int64)
    row = np.zeros(size, np.uint32)
    free = np.zeros((size, len(capacity)), np.int64)
    return StepProfile(np.zeros(1, np.int64), time, row, free, demand, capacity)


@step
def clear(profile: StepProfile) -> None:
    """Leave one step, with all capacity free for ever."""
    profile.steps[0] = 1
    profile.time[0] = 0
    profile.time[1] = _NEVER
    profile.row[0] = 0
    for resource in range(len(profile.capacity)):
        profile.free[0, resource] = profile.capacity[resource]


@inline
def _step_at(profile: StepProfile, time: int) -> int:
    low = 0
    high = profile.steps[0]
    while high - low > 1:
        middle = (low + high) >> 1
        if profile.time[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@inline
def _fits(profile: StepProfile, mode: int, at: int) -> bool:
    short = False
    for resource in range(len(profile.capacity)):
        short |= profile.free[profile.row[at], resource] < profile.demand[mode, resource]
    return not short


@step
def has_room(profile: StepProfile, mode: int, time: int) -> bool:
    """Return whether the mode's demands fit in one period."""
    return _fits(profile, mode, _step_at(profile, time))


@step
def earliest_start(profile: StepProfile, mode: int, duration: int, start: int) -> int:
    """Return the first time from `start` with room for a positive duration."""
    at = _step_at(profile, start)
    while profile.time[at] < start + duration:
        if not _fits(profile, mode, at):
            start = profile.time[at + 1]
        at += 1
    return start


@inline
def _split(profile: StepProfile, time: int) -> int:
    """Return the step that begins at `time`, which is made if there is none."""
    at = _step_at(profile, time)
    if profile.time[at] == time:
        return at
    steps = profile.steps[0]
    for later in range(steps, at, -1):
        profile.time[later + 1] = profile.time[later]
        profile.row[later + 1] = profile.row[later]
    profile.time[at + 1] = time
    profile.row[at + 1] = steps
    for resource in range(len(profile.capacity)):
        profile.free[steps, resource] = profile.free[profile.row[at], resource]
    profile.steps[0] = steps + 1
    return at + 1


@step
def occupy(profile: StepProfile, mode: int, start: int, duration: int) -> None:
    """Take the mode's demands from its periods."""
    _take(profile, mode, start, duration, 1)


@step
def vacate(profile: StepProfile, mode: int, start: int, duration: int) -> None:
    """Undo `occupy`. The steps that it made remain."""
    _take(profile, mode, start, duration, -1)


@inline
def _take(profile: StepProfile, mode: int, start: int, duration: int, sign: int) -> None:
    first = _split(profile, start)
    for at in range(first, _split(profile, start + duration)):
        for resource in range(len(profile.capacity)):
            profile.free[profile.row[at], resource] -= sign * profile.demand[mode, resource]
