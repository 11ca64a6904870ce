"""The packed form of the profile, with a word or a few per period. `bits` explains the words."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.kernels.profile.bits import (
    ALIGNMENT,
    BLOCK,
    add_to_periods,
    aligned_words,
    bit_length,
    blocked_periods,
    free_starts,
    lay_out_fields,
    span,
    trailing_zeros,
)
from mrcpsp_bench.kernels.project import Project

_MOST_WORDS = 2**24  # The step profile's size does not follow the horizon.
# In periods. Fitted to where the two forms break even, on 30 to 4,000 activities.
_FILLED = 57
_SEARCHED = 9
_RESOURCES_PER_STEP = 5  # Testing so many costs the step profile as much as the step itself.


@by_reference
class PackedProfile(NamedTuple):
    """The load in each period. For each word that a period needs, `load` has a plane of words."""

    planes: int
    periods: int
    load: Array
    need: Array  # [plane, mode]
    bias: Array  # [plane]
    guard: Array  # [plane]


def unused_packed_profile() -> PackedProfile:
    """Return a profile without planes, which stands in where the step profile is used."""
    empty = np.zeros(0, np.uint32)
    return PackedProfile(0, 0, empty, empty.reshape(0, 0), empty, empty)


def new_packed_profile(project: Project, even_if_slower: bool = False) -> PackedProfile:
    """Return an empty profile; one without planes if the instance does not suit the packed form."""
    layout = _word_layout(tuple(project.capacity.tolist()))
    horizon = project.horizon
    if layout is None:
        return unused_packed_profile()
    weights, bias, guard = layout
    planes = len(weights)
    if planes * horizon > _MOST_WORDS or not (even_if_slower or _is_faster(project, planes)):
        return unused_packed_profile()
    periods = (horizon // BLOCK + 4) * BLOCK  # A search reads whole blocks, two at a time.
    need = (weights @ project.demand.T).astype(np.uint32)
    load = aligned_words(planes * periods)
    return PackedProfile(planes, periods, load=load, need=need, bias=bias, guard=guard)


@lru_cache(maxsize=64)  # The searches on an instance share these arrays, and only read them.
def _word_layout(capacities: tuple[int, ...]) -> tuple[Array, Array, Array] | None:
    """Return each resource's weight, the bias and the guard in each plane, if the loads fit."""
    fields = lay_out_fields(capacities)
    if fields is None:
        return None
    planes = fields[-1].word + 1 if fields else 1
    weights = np.zeros((planes, len(fields)), np.int64)
    bias = [0] * planes
    guard = [0] * planes
    for k, field in enumerate(fields):
        weights[field.word, k] = 1 << field.shift
        bias[field.word] += field.bias
        guard[field.word] += field.guard
    return weights, np.array(bias, np.uint32), np.array(guard, np.uint32)


def _is_faster(project: Project, planes: int) -> bool:
    """Estimate whether this form, which works per period, beats the one that works per step.

    Long activities cost it periods to fill. Demanding ones also cost it periods to search,
    since few run at once and the schedule grows long.
    """
    duration = project.duration
    capacity = project.capacity
    relative_cost = planes / (1 + len(capacity) / _RESOURCES_PER_STEP)
    length = relative_cost * duration.sum() / len(duration)
    filling = length / (_FILLED * project.size**0.5)
    searching = length / _SEARCHED
    if filling + searching < 1:
        return True
    busiest = (duration.astype(float) @ project.demand / np.maximum(capacity, 1)).max(initial=0)
    return bool(filling + searching * (busiest / duration.sum()) ** 2 < 1)


@inline
def clear(profile: PackedProfile, used: int) -> None:
    """Empty the first `used` periods."""
    for plane in range(profile.planes):
        for period in range(used):
            profile.load[unsigned(plane * profile.periods + period)] = 0


@inline
def _blocked_in_block(profile: PackedProfile, mode: int, first: int) -> int:
    """Return a bit for each period of the block from `first` that lacks room for the mode."""
    probe = profile.need[0, mode] + profile.bias[0]
    blocked = blocked_periods(profile.load, first, probe, profile.guard[0])
    for plane in range(1, profile.planes):
        probe = profile.need[plane, mode] + profile.bias[plane]
        at = plane * profile.periods + first
        blocked |= blocked_periods(profile.load, at, probe, profile.guard[plane])
    return blocked


@inline
def _blocked(profile: PackedProfile, mode: int, start: int) -> int:
    """Return a bit for each period from `start` to its block's end that lacks room for the mode."""
    first = start & -ALIGNMENT
    return _blocked_in_block(profile, mode, first) >> (start - first)


@inline
def has_room(profile: PackedProfile, mode: int, time: int) -> bool:
    """Return whether the mode's demands fit in one period."""
    exceeded = 0
    for plane in range(profile.planes):
        load = signed(profile.load[unsigned(plane * profile.periods + time)])
        probe = signed(profile.need[plane, mode]) + signed(profile.bias[plane])
        exceeded |= (load + probe) & signed(profile.guard[plane])
    return exceeded == 0


@inline
def earliest_start(profile: PackedProfile, mode: int, duration: int, start: int) -> int:
    """Return the first time from `start` with room for a positive duration."""
    if duration > ALIGNMENT:
        return _earliest_long_start(profile, mode, duration, start)
    while True:
        seen = (start & -ALIGNMENT) + BLOCK
        start += trailing_zeros(free_starts(_blocked(profile, mode, start), duration))
        if start + duration <= seen:
            return start


@inline
def earliest_near_or_far(profile: PackedProfile, mode: int, duration: int, start: int) -> int:
    """Return what `earliest_start` does, for a duration of at most ALIGNMENT.

    It looks at one block, and then at two at a time.
    """
    first = start & -ALIGNMENT
    blocked = _blocked_in_block(profile, mode, first)
    starts = free_starts(blocked, duration) & span(start - first, BLOCK + 1 - duration)
    if starts:
        return first + trailing_zeros(starts)
    first += ALIGNMENT
    stride = 2 * BLOCK - ALIGNMENT
    while True:
        blocked = _blocked_in_block(profile, mode, first)
        blocked |= _blocked_in_block(profile, mode, first + BLOCK) << BLOCK
        starts = free_starts(blocked, duration) & span(0, stride)
        if starts:
            return first + trailing_zeros(starts)
        first += stride


@step
def _earliest_long_start(profile: PackedProfile, mode: int, duration: int, start: int) -> int:
    """Test each window from its end, since a blocked period rules out all starts before it."""
    free_to = start  # The periods from `start` up to here are known to have room.
    end = start + duration
    while end > free_to:
        first = max(free_to, (end - 1 & -ALIGNMENT) - ALIGNMENT)
        blocked = _blocked(profile, mode, first) & span(0, end - first)
        if blocked:
            free_to = start + duration
            start = first + bit_length(blocked)
            end = start + duration
        else:
            end = first
    return start


@inline
def occupy(profile: PackedProfile, mode: int, start: int, duration: int) -> None:
    """Add the mode's demands to its periods."""
    _add(profile, mode, start, duration, 1)


@inline
def vacate(profile: PackedProfile, mode: int, start: int, duration: int) -> None:
    """Undo `occupy`."""
    _add(profile, mode, start, duration, -1)


@inline
def _add(profile: PackedProfile, mode: int, start: int, duration: int, sign: int) -> None:
    first = start & -ALIGNMENT
    finish = start + duration
    if (finish - first <= BLOCK) & (profile.planes == 1):
        periods = span(start - first, finish - first)
        add_to_periods(profile.load, first, sign * profile.need[0, mode], periods)
        return
    for plane in range(profile.planes):
        for block in range(first, finish, BLOCK):
            periods = span(max(start - block, 0), min(finish - block, BLOCK))
            at = plane * profile.periods + block
            add_to_periods(profile.load, at, sign * profile.need[plane, mode], periods)
