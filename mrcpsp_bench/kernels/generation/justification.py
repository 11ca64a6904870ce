"""Justification: serial passes in alternating directions, in which activities may change modes.

A backward pass is a forward pass on the reversed network, so its times count from the end. The
classic genetic algorithms, `rule` and the `Decoder` all justify with these functions.
"""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, signed, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.modes import added_excess, set_mode
from mrcpsp_bench.kernels.generation.priority_list import mirror
from mrcpsp_bench.kernels.profile.resource_profile import clear, earliest_start, occupy
from mrcpsp_bench.kernels.project import Project, arcs_before, modes_of
from mrcpsp_bench.kernels.rng import uniform
from mrcpsp_bench.kernels.search.context import Context, can_afford, keep_if_best
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.kernels.sorting import BUCKETS, reverse, sort_by_key


@by_reference
class PassArrays(NamedTuple):
    """The schedule at hand, and the working arrays for turning it around."""

    finish: Array  # [activity], with the spare entry that `Adjacency` needs.
    slack: Array  # [non-renewable]: what the modes at hand leave of its limit.
    key: Array  # [activity]
    buffer: Array


def new_pass_arrays(project: Project, longest_sort: int = 0) -> PassArrays:
    """Return the arrays for a project. Their buffer can also sort `longest_sort` other items."""
    return PassArrays(
        finish=np.zeros(project.size + 1, np.int64),
        slack=np.zeros(len(project.budget), np.int64),
        key=np.zeros(project.size + 1, np.int64),
        buffer=np.zeros(BUCKETS + max(project.size, longest_sort), np.int64),
    )


@step
def pass_changing_modes(
    context: Context, arrays: PassArrays, sequence: Array, mode: Array, backward: bool, rate: float
) -> int:
    """Place the activities of a precedence-feasible sequence, and return the makespan.

    With probability `rate` an activity tries its other modes, and takes the one that finishes
    first among those that add no excess. For that, each activity's modes must be packed shortest
    first, and the slack must be that of `mode`. Every start time that is sought counts.
    """
    project, profile = context.project, context.profile
    finish = arrays.finish
    before = arcs_before(project, backward)
    reserved = project.placements_per_schedule  # One for each activity that is still to come.
    clear(profile)
    for activity in sequence:
        ready = largest_among(before, activity, finish)
        start = earliest_start(profile, mode[activity], ready)
        reserved -= signed(project.counted[mode[activity]])
        if uniform(context.rng) < rate:
            start = _improve_mode(
                context, arrays.slack, mode, activity, ready=ready, start=start, reserved=reserved
            )
        finish[activity] = occupy(profile, mode[activity], start)
    return profile.end[0]


@inline
def _improve_mode(
    context: Context,
    slack: Array,
    mode: Array,
    activity: int,
    ready: int,
    start: int,
    reserved: int,
) -> int:
    """Give the activity the mode that finishes first at no more excess, and return its start."""
    project = context.project
    current = signed(mode[activity])
    finish = start + project.duration[mode[activity]]
    first, end = modes_of(project, activity)
    for other in range(first, end):
        new = unsigned(other)
        if ready + project.duration[new] >= finish:
            break  # The modes are sorted by duration, so no later one can win.
        if (
            other != current
            and added_excess(project, slack, mode[activity], new) <= 0
            and can_afford(context, reserved + 1)
        ):
            time = earliest_start(context.profile, new, ready)
            if time + project.duration[new] < finish:
                start = time
                finish = time + project.duration[new]
                set_mode(project, mode, slack, activity, new)
    return start


@step
def sort_for_next_pass(arrays: PassArrays, sequence: Array, makespan: int) -> None:
    """Sort the sequence of the last pass by latest finish, for a pass in the other direction."""
    for activity in range(len(sequence)):
        arrays.key[activity] = makespan - arrays.finish[activity]
    reverse(sequence)  # So that ties keep to the precedence relations.
    sort_by_key(sequence, arrays.key, arrays.buffer)


@inline
def keep_pass_if_best(context: Context, arrays: PassArrays, mode: Array, backward: bool) -> bool:
    """Keep the feasible schedule of the last pass if it is the best, with its times forward."""
    is_best = keep_if_best(context, context.profile.end[0], mode, arrays.finish)
    if is_best and backward:
        mirror(context.project, context.profile, mode, context.best.finish)
    return is_best


def justify_best(search: Search) -> None:
    """Justify a search's best schedule backward and then forward, in the modes that it has.

    The passes count as two schedules, and are left out if the budget lacks them. They never
    lengthen the schedule, and their result replaces it only if it is shorter.
    """
    project = search.context.project
    sequence = np.arange(project.size, dtype=np.uint32)
    search.advance(_justify_best, new_pass_arrays(project), sequence)


@lean_kernel
def _justify_best(context: Context, arrays: PassArrays, sequence: Array, pause: int) -> None:
    best = context.best
    if not can_afford(context, 2 * context.project.placements_per_schedule):
        return
    makespan = best.makespan[0]
    for activity in range(len(sequence)):
        arrays.finish[activity] = best.finish[activity]
    for backward in (True, False):
        sort_for_next_pass(arrays, sequence, makespan)
        makespan = pass_changing_modes(context, arrays, sequence, best.mode, backward, 0.0)
    keep_if_best(context, makespan, best.mode, arrays.finish)
