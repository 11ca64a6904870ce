"""STOCOM as a solver: the best of as many constructions as the budget allows."""

import numpy as np

from mrcpsp_bench.jit.marks import Array, lean_kernel
from mrcpsp_bench.kernels.generation.serial import Construction, new_construction, overspend
from mrcpsp_bench.kernels.project import Packing, Project, pack
from mrcpsp_bench.kernels.search.context import Context, can_afford, keep_if_best
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import StocomParameters
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.stocom.draws import DrawWeights, new_draw_weights
from mrcpsp_bench.solvers.stocom.schemes import construct_parallel, construct_serial

_PAPER = StocomParameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: StocomParameters = _PAPER
) -> Result:
    """A construction that exceeds a non-renewable budget is counted and discarded."""
    return search_for(pack(instance), budget, seed, parameters).result()


def search_for(
    packing: Packing | Project, budget: Budget, seed: int, parameters: StocomParameters
) -> Search:
    """The finished search."""
    search = Search(packing, budget, seed)
    project = search.context.project
    weights, work = new_draw_weights(project, parameters), new_construction(project.size)
    state = weights, work, np.zeros(project.size, np.int64), parameters.stocom_scheme == "parallel"
    search.restart_clock(_construct, *state)
    search.pursue(_construct, *state)
    return search


@lean_kernel
def _construct(
    context: Context,
    weights: DrawWeights,
    work: Construction,
    running: Array,
    parallel: bool,
    pause: int,
) -> None:
    project, profile = context.project, context.profile
    while profile.trials[0] < pause and can_afford(context, project.trials_per_schedule):
        if parallel:
            construct_parallel(context, weights, work, running)
        else:
            construct_serial(context, weights, work)
        if not overspend(project, work.mode) and keep_if_best(
            context, profile.end[0], work.mode, work.finish
        ):
            return
