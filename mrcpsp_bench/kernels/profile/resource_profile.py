"""The resource profile that every heuristic shares, and the count for Lova's rule.

A start time can be had only from `earliest_start` and its variant, which count each one that
they give as a *placement*, whether or not the activity is then put there.
"""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.backend import OFF, backend
from mrcpsp_bench.jit.marks import Array, inline
from mrcpsp_bench.kernels.profile import packed as packed_profile
from mrcpsp_bench.kernels.profile import steps as step_profile
from mrcpsp_bench.kernels.profile.bits import ALIGNMENT
from mrcpsp_bench.kernels.profile.packed import PackedProfile
from mrcpsp_bench.kernels.profile.steps import StepProfile
from mrcpsp_bench.kernels.project import Project


@by_reference
class Profile(NamedTuple):
    """The load so far: in the packed form if that has planes, else as steps. Both act alike."""

    packed: PackedProfile
    steps: StepProfile
    duration: Array  # [mode]
    counted: Array  # [mode]
    placements: Array  # One number: start times given so far.
    end: Array  # One number: the last finish since the profile was cleared.
    alarm: Array  # One number: 0, or above any duration once the time is up. See `search.alarm`.


def _unused_step_profile() -> StepProfile:
    """Return a step profile with empty arrays, which are the quickest to pass to a kernel."""
    profile = step_profile.new_step_profile(np.zeros((0, 0), np.int64), np.zeros(0, np.int64), 0)
    return StepProfile(*[values[:0] for values in profile])


_UNUSED_STEPS = _unused_step_profile()
_SILENT_ALARM = np.zeros(1, np.int64)


def new_profile(project: Project, general: bool | None = None) -> Profile:
    """Return an empty profile in the faster form, unless `general` asks for or against steps.

    Python gets the step form, since the packed form needs SIMD instructions.
    """
    if general or backend() == OFF:
        packed = packed_profile.unused_packed_profile()
    else:
        packed = packed_profile.new_packed_profile(project, even_if_slower=general is False)
    if packed.planes:
        steps = _UNUSED_STEPS
    else:
        steps = step_profile.new_step_profile(project.demand, project.capacity, project.size)
    return Profile(
        packed=packed,
        steps=steps,
        duration=project.duration,
        counted=project.counted,
        placements=np.zeros(1, np.int64),
        end=np.zeros(1, np.int64),
        alarm=_SILENT_ALARM,
    )


@inline
def clear(profile: Profile) -> None:
    """Empty the profile, to begin a new schedule."""
    if profile.packed.planes:
        packed_profile.clear(profile.packed, profile.end[0])
    else:
        step_profile.clear(profile.steps)
    profile.end[0] = 0


@inline
def has_room(profile: Profile, mode: int, time: int) -> bool:
    """Return whether the mode fits at `time`, given that nothing placed starts later."""
    if profile.alarm[0]:
        return True
    if profile.packed.planes:
        return packed_profile.has_room(profile.packed, mode, time)
    return step_profile.has_room(profile.steps, mode, time)


@inline
def earliest_start(profile: Profile, mode: int, ready: int) -> int:
    """Return the first resource-feasible start from `ready` on, and count one placement."""
    profile.placements[0] += profile.counted[mode]
    duration = profile.duration[mode]
    if duration <= profile.alarm[0]:  # One test finds both a duration of 0 and a rung alarm.
        return max(ready, profile.end[0]) if duration else ready
    if profile.packed.planes:
        return packed_profile.earliest_start(profile.packed, mode, duration, ready)
    return step_profile.earliest_start(profile.steps, mode, duration, ready)


@inline
def earliest_near_or_far(profile: Profile, mode: int, ready: int) -> int:
    """Do what `earliest_start` does, by a search that suits the lists of good, large schedules.

    There most activities start near `ready` and the others wait long, so this search saves up to
    a quarter of a pass. On random lists of 50 activities it costs a twentieth more.
    """
    duration = profile.duration[mode]
    if profile.packed.planes and 0 < duration <= ALIGNMENT and not profile.alarm[0]:
        profile.placements[0] += profile.counted[mode]
        return packed_profile.earliest_near_or_far(profile.packed, mode, duration, ready)
    return earliest_start(profile, mode, ready)


@inline
def occupy(profile: Profile, mode: int, start: int) -> int:
    """Place a mode at a start that `earliest_start` gave, and return its finish."""
    duration = profile.duration[mode]
    if profile.packed.planes:
        packed_profile.occupy(profile.packed, mode, start, duration)
    elif duration:
        step_profile.occupy(profile.steps, mode, start, duration)
    profile.end[0] = max(profile.end[0], start + duration)
    return start + duration


@inline
def vacate(profile: Profile, mode: int, start: int) -> None:
    """Take a placed mode out again, in order to move it. `profile.end` does not fall.

    Between two calls of `clear`, each activity may be moved to another place only once.
    """
    duration = profile.duration[mode]
    if profile.packed.planes:
        packed_profile.vacate(profile.packed, mode, start, duration)
    elif duration:
        step_profile.vacate(profile.steps, mode, start, duration)
