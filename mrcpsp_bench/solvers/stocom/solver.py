"""Repeat STOCOM's construction until the budget is spent, and keep the best schedule."""

from typing import Any

import numpy as np

from mrcpsp_bench.jit.marks import Array, lean_kernel
from mrcpsp_bench.kernels.generation import schemes
from mrcpsp_bench.kernels.project import Packing, Project, pack
from mrcpsp_bench.kernels.search.context import Context, can_build
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.parameters import StocomParameters
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.solvers.stocom.construction import (
    DrawWeights,
    construct_parallel,
    construct_serial,
    new_draw_weights,
)

_PAPER = StocomParameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: StocomParameters = _PAPER
) -> Result:
    """Return the best construction. One that exceeds a budget is counted and discarded."""
    search, arguments = set_up(pack(instance), budget=budget, seed=seed, parameters=parameters)
    search.run(*arguments)
    return search.result()


def set_up(
    packing: Packing | Project, *, budget: Budget, seed: int, parameters: StocomParameters
) -> tuple[Search, tuple[Any, ...]]:
    """Return a search by STOCOM on a packed project, and the arguments for its `run`."""
    search = Search(packing, budget, seed)
    project = search.context.project
    weights = new_draw_weights(project, parameters)
    work = schemes.new_construction(project.size)
    finishes = np.zeros(project.size, np.int64)  # Of the activities that the parallel scheme runs.
    is_parallel = parameters.stocom_scheme == "parallel"
    arguments = (_construct, weights, work, finishes, is_parallel)
    search.prepare(*arguments)
    return search, arguments


@lean_kernel
def _construct(
    context: Context,
    weights: DrawWeights,
    work: schemes.Construction,
    finishes: Array,
    parallel: bool,
    pause: int,
) -> None:
    while can_build(context, pause):
        if parallel:
            construct_parallel(context, weights, work, finishes)
        else:
            construct_serial(context, weights, work)
        if schemes.keep_if_feasible_and_best(context, work):
            return
