"""One construction of STOCOM, in the serial or in the parallel scheme."""

from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.parallel import next_finish
from mrcpsp_bench.kernels.generation.serial import Construction, begin, place, release
from mrcpsp_bench.kernels.profile.resource_profile import earliest_start, has_room, occupy
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context
from mrcpsp_bench.solvers.stocom.draws import STALE, DrawWeights, draw


@step
def construct_serial(context: Context, weights: DrawWeights, work: Construction) -> None:
    """Draw among the activities whose predecessors are placed; start as early as possible."""
    project, profile = context.project, context.profile
    count = begin(project, profile, work)
    while count:
        slot, mode = draw(project, weights, context.stream, work.eligible, count)
        activity = work.eligible[slot]
        work.mode[activity] = mode
        place(project, profile, activity, work.mode[activity], work.finish)
        count = release(project, work, slot, count)


@step
def construct_parallel(
    context: Context, weights: DrawWeights, work: Construction, running: Array
) -> None:
    """Draw among the modes that can start now; when there is none, go to the next finish."""
    project, profile = context.project, context.profile
    count = begin(project, profile, work)
    now, active = 0, 0
    while count:
        startable = _gather_startable(context, weights, work, count, now)
        if startable:
            slot, mode = draw(project, weights, context.stream, work.eligible, startable)
            activity = work.eligible[slot]
            work.mode[activity] = mode
            work.finish[activity] = occupy(profile, mode, earliest_start(profile, mode, now))
            running[active] = work.finish[activity]
            active += 1
            count = release(project, work, slot, count)
        else:
            now, active = next_finish(running, active, now)


@inline
def _gather_startable(
    context: Context, weights: DrawWeights, work: Construction, count: int, now: int
) -> int:
    """Move the eligible activities that can start now to the front, and count them."""
    startable = 0
    for slot in range(count):
        activity = work.eligible[slot]
        ready = largest_among(context.project.predecessors, activity, work.finish)
        if ready <= now and _allow_fitting_modes(context, weights, activity, now):
            work.eligible[slot], work.eligible[startable] = work.eligible[startable], activity
            startable += 1
    return startable


@inline
def _allow_fitting_modes(context: Context, weights: DrawWeights, activity: int, now: int) -> bool:
    project = context.project
    shortest, longest = NO_MAKESPAN, -1
    for mode in range(project.first_mode[activity], project.first_mode[activity + 1]):
        weights.allowed[mode] = has_room(context.profile, mode, now)
        if weights.allowed[mode]:
            shortest = min(shortest, project.duration[mode])
            longest = max(longest, project.duration[mode])
    weights.shortest[activity], weights.longest[activity] = shortest, longest
    weights.weighed_for[activity, 1] = STALE
    return longest >= 0
