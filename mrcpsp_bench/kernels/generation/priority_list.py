"""Build a schedule from a priority list, by either scheme and in either direction."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.kernels.adjacency import GROUP, Adjacency, largest_among
from mrcpsp_bench.kernels.profile.bits import trailing_zeros
from mrcpsp_bench.kernels.profile.resource_profile import (
    Profile,
    clear,
    earliest_start,
    has_room,
    occupy,
)
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.kernels.sorting import BUCKETS, sort_by_key


@by_reference
class ListWorkspace(NamedTuple):
    """The working arrays of a pass. In a backward pass, times count from the project's end."""

    rank: Array  # [activity]: its place in the list.
    waiting: Array  # [activity]: how many of those before it are not yet placed, or not finished.
    eligible: Array  # A bit for each place in the list.
    finish: Array  # [activity]
    running: Array  # The activities that have started but not finished, in a parallel pass.
    times: Array  # The keys of a sort.
    buffer: Array  # For sorting.


def new_list_workspace(size: int) -> ListWorkspace:
    """Return the arrays for `size` activities, with the spare entry that `Adjacency` needs."""
    return ListWorkspace(
        rank=np.zeros(size + 1, np.uint32),
        waiting=np.zeros(size + 1, np.int64),
        eligible=np.zeros(size // 64 + 1, np.int64),
        finish=np.zeros(size + 1, np.int64),
        running=np.zeros(size, np.uint32),
        times=np.zeros(size, np.int64),
        buffer=np.zeros(size + BUCKETS, np.int64),
    )


@step
def _begin(before: Adjacency, order: Array, work: ListWorkspace) -> None:
    """Rank the activities by the list, and mark those with none before them as eligible."""
    for first in range(0, len(order), 64):
        bits = 0
        for rank in range(first, min(first + 64, len(order))):
            activity = order[unsigned(rank)]
            work.rank[activity] = rank
            work.waiting[activity] = before.degree[activity]
            bits |= signed(before.degree[activity] == 0) << (rank - first)
        work.eligible[first >> 6] = bits
    work.waiting[len(order)] = -1  # Padding never counts down to 0.


@inline
def _release(after: Adjacency, activity: int, work: ListWorkspace) -> int:
    """Count the activity as placed, and return the bits of those that become eligible.

    The bits are also stored in `eligible` if that has more than one word.
    """
    at, end = signed(after.first[activity]), signed(after.first[activity + 1])
    freed = 0
    while True:
        for offset in range(GROUP):
            later = after.neighbours[unsigned(at + offset)]
            work.waiting[later] -= 1
            bit = signed(work.waiting[later] == 0) << (work.rank[later] & 63)
            freed |= bit
            if len(work.eligible) > 1:
                work.eligible[work.rank[later] >> 6] |= bit
        at += GROUP
        if at >= end:
            return freed


@inline
def _respects_precedence(before: Adjacency, order: Array, work: ListWorkspace) -> bool:
    rank = 0
    while rank < len(order) and largest_among(before, order[rank], work.rank) <= rank:
        rank += 1
    return rank == len(order)


@step
def serial_pass(
    profile: Profile,
    before: Adjacency,
    after: Adjacency,
    order: Array,
    mode: Array,
    work: ListWorkspace,
) -> None:
    """Give the first eligible activity of the list its earliest start, until all are placed."""
    clear(profile)
    _begin(before, order, work)
    in_turn = _respects_precedence(before, order, work)
    word = 0
    bits = work.eligible[0]  # A single word never leaves its register.
    for turn in range(len(order)):
        if in_turn:
            activity = order[turn]
        else:
            if len(work.eligible) > 1:
                word = signed(work.eligible[0] == 0)  # Up to 128 activities, that is all.
                while work.eligible[unsigned(word)] == 0:
                    word += 1
                bits = work.eligible[unsigned(word)]
                work.eligible[unsigned(word)] = bits & (bits - 1)
            activity = order[unsigned(64 * word + trailing_zeros(bits))]
            bits = (bits & (bits - 1)) | _release(after, activity, work)
        ready = largest_among(before, activity, work.finish)
        start = earliest_start(profile, mode[activity], ready)
        work.finish[activity] = occupy(profile, mode[activity], start)


@step
def serial_sequence(
    before: Adjacency, after: Adjacency, order: Array, work: ListWorkspace, sequence: Array
) -> None:
    """Write the activities to `sequence` in the order in which `serial_pass` would place them."""
    _begin(before, order, work)
    for turn in range(len(order)):
        word = 0
        while work.eligible[word] == 0:
            word += 1
        bits = work.eligible[word]
        work.eligible[word] = bits & (bits - 1)  # This clears the lowest bit.
        sequence[turn] = order[64 * word + trailing_zeros(bits)]
        freed = _release(after, sequence[turn], work)
        if len(work.eligible) == 1:
            work.eligible[0] |= freed


@step
def parallel_pass(
    profile: Profile,
    before: Adjacency,
    after: Adjacency,
    order: Array,
    mode: Array,
    work: ListWorkspace,
) -> None:
    """Start the first activity of the list that can start now, or else go to the next finish."""
    clear(profile)
    _begin(before, order, work)
    now = 0
    running = 0  # How many activities `work.running` holds.
    rank = 0  # The list has no activity before this rank that can start now.
    for _ in range(len(order)):
        while True:
            rank = _first_with_room(profile, order, mode, work, rank=rank, now=now)
            if rank < len(order):
                break
            now, running = _go_to_next_finish(after, work, running)
            rank = 0
        activity = order[unsigned(rank)]
        work.eligible[unsigned(rank >> 6)] ^= signed(1) << (rank & 63)
        start = earliest_start(profile, mode[activity], now)
        work.finish[activity] = occupy(profile, mode[activity], start)
        if work.finish[activity] > now:
            work.running[running] = activity
            running += 1
        else:
            _release_at_finish(after, activity, work)
            rank = 0  # Those that it frees may be earlier in the list.


@inline
def _first_with_room(
    profile: Profile, order: Array, mode: Array, work: ListWorkspace, rank: int, now: int
) -> int:
    """Return the first rank from `rank` on that is eligible and fits now, or else len(order)."""
    unseen = signed(-1) << (rank & 63)
    for word in range(rank >> 6, len(work.eligible)):
        bits = work.eligible[unsigned(word)] & unseen
        while bits:
            candidate = 64 * word + trailing_zeros(bits)
            if has_room(profile, mode[order[unsigned(candidate)]], now):
                return candidate
            bits &= bits - 1
        unseen = -1
    return len(order)


@inline
def _go_to_next_finish(after: Adjacency, work: ListWorkspace, running: int) -> tuple[int, int]:
    """End the running activities that finish first. Return that time, and how many still run."""
    now = work.finish[work.running[0]]
    for at in range(1, running):
        now = min(now, work.finish[work.running[at]])
    kept = 0
    for at in range(running):
        activity = work.running[at]
        if work.finish[activity] > now:
            work.running[kept] = activity
            kept += 1
        else:
            _release_at_finish(after, activity, work)
    return now, kept


@inline
def _release_at_finish(after: Adjacency, activity: int, work: ListWorkspace) -> None:
    """Mark those that waited only for this activity. In a dense network `_release` is slower."""
    first = signed(after.first[activity])
    for at in range(first, first + signed(after.degree[activity])):
        later = after.neighbours[unsigned(at)]
        work.waiting[later] -= 1
        if work.waiting[later] == 0:
            work.eligible[work.rank[later] >> 6] |= signed(1) << (work.rank[later] & 63)


@step
def list_latest_first(profile: Profile, order: Array, work: ListWorkspace) -> None:
    """Sort the list by latest finish, so that a serial pass the other way is no longer."""
    for activity in range(len(order)):
        work.times[activity] = profile.end[0] - work.finish[activity]
    sort_by_key(order, work.times, work.buffer)


@inline
def mirror(project: Project, profile: Profile, mode: Array, finish: Array) -> None:
    """Turn the finishes of a backward pass into those of the project's own time."""
    for activity in range(project.size):
        finish[activity] = profile.end[0] - finish[activity] + project.duration[mode[activity]]
