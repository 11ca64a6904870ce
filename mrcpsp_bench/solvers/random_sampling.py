"""Uniform sampling: the baseline that every method must beat."""

from mrcpsp_bench.jit.marks import lean_kernel
from mrcpsp_bench.kernels.generation.serial import (
    Construction,
    begin,
    new_construction,
    overspend,
    place,
    release,
)
from mrcpsp_bench.kernels.project import modes_of, pack
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context, can_afford, keep_if_best
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result


def solve(instance: Instance, budget: Budget, seed: int) -> Result:
    """The best of many schedules in which every activity and mode is drawn uniformly."""
    search = Search(pack(instance), budget, seed)
    return search.run(_sample, new_construction(len(instance.activities)))


@lean_kernel
def _sample(context: Context, work: Construction, pause: int) -> None:
    project, profile = context.project, context.profile
    while profile.trials[0] < pause and can_afford(context, project.trials_per_schedule):
        count = begin(project, profile, work)
        while count:
            slot = below(context.stream, count)
            activity = work.eligible[slot]
            first, end = modes_of(project, activity)
            work.mode[activity] = first + below(context.stream, end - first)
            place(project, profile, activity, work.mode[activity], work.finish)
            count = release(project, work, slot, count)
        if not overspend(project, work.mode) and keep_if_best(
            context, profile.end[0], work.mode, work.finish
        ):
            return
