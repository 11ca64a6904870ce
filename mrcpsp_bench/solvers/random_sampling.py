"""Uniform random sampling, the baseline that every method must beat."""

from mrcpsp_bench.jit.marks import lean_kernel
from mrcpsp_bench.kernels.generation import schemes
from mrcpsp_bench.kernels.project import modes_of, pack
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context, can_build
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result


def solve(instance: Instance, budget: Budget, seed: int) -> Result:
    """Return the best of many schedules in which every activity and mode is drawn uniformly."""
    search = Search(pack(instance), budget, seed)
    search.run(_sample, schemes.new_construction(len(instance.activities)))
    return search.result()


@lean_kernel
def _sample(context: Context, work: schemes.Construction, pause: int) -> None:
    project, profile = context.project, context.profile
    while can_build(context, pause):
        count = schemes.begin(project, profile, work)
        while count:
            slot = below(context.rng, count)
            activity = work.eligible[slot]
            first, end = modes_of(project, activity)
            work.mode[activity] = first + below(context.rng, end - first)
            schemes.place(project, profile, activity, work.mode[activity], work.finish)
            count = schemes.release(project, work, slot, count)
        if schemes.keep_if_feasible_and_best(context, work):
            return
