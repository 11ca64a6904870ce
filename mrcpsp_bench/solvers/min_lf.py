"""MIN LF, the deterministic rule of section 2.2 of Mori and Tseng (1997)."""

from dataclasses import replace

from mrcpsp_bench.jit.marks import Array, inline, lean_kernel
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation import schemes
from mrcpsp_bench.kernels.profile.resource_profile import earliest_start, occupy
from mrcpsp_bench.kernels.project import Project, pack, tails
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result


def solve(instance: Instance, budget: Budget, seed: int) -> Result:
    """Section 2.2: schedule the eligible activity with the least LF first.

    It takes the mode that finishes earliest, so each mode counts as a placement by Lova's rule.
    """
    packing = pack(instance)
    project = packing.project
    search = Search(packing, budget, seed)
    placements = int(project.counted.sum())
    if placements > search.context.limit:
        needed = -(-placements // project.placements_per_schedule)
        return Result(reason=f"min-lf tries every mode, which counts as {needed} schedules")
    search.advance(_construct, schemes.new_construction(project.size), latest_finishes(project))
    result = search.result()
    return result if result.schedule else replace(result, reason="its modes exceed a budget")


def latest_finishes(project: Project) -> Array:
    """Section 2.2: return each activity's latest finish time LF_i.

    The backward recursion begins at the sum of the longest durations, and uses the shortest.
    """
    tail, _ = tails(project)
    return project.horizon - tail


@lean_kernel
def _construct(context: Context, work: schemes.Construction, latest: Array, pause: int) -> None:
    count = schemes.begin(context.project, context.profile, work)
    while count and not context.profile.alarm[0]:
        slot = schemes.least_eligible(work, count, latest)
        _place_in_earliest_finishing_mode(context, work, work.eligible[slot])
        count = schemes.release(context.project, work, slot, count)
    schemes.keep_if_feasible_and_best(context, work)


@inline
def _place_in_earliest_finishing_mode(
    context: Context, work: schemes.Construction, activity: int
) -> None:
    project, profile = context.project, context.profile
    ready = largest_among(project.predecessors, activity, work.finish)
    finish = NO_MAKESPAN
    for mode in range(project.first_mode[activity], project.first_mode[activity + 1]):
        end = earliest_start(profile, mode, ready) + project.duration[mode]
        if end < finish:
            finish = end
            work.mode[activity] = mode
    chosen = work.mode[activity]
    work.finish[activity] = occupy(profile, chosen, finish - project.duration[chosen])
