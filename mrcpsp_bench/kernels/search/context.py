"""The data that every compiled search works on, including its best schedule so far."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline
from mrcpsp_bench.kernels.profile.resource_profile import Profile, new_profile
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.kernels.rng import new_rng

NO_MAKESPAN = 2**62
UNLIMITED = 2**62  # The `limit` of a search without a schedule budget.


@by_reference
class Incumbent(NamedTuple):
    """The shortest feasible schedule that a search has found."""

    makespan: Array  # One number: NO_MAKESPAN until there is a schedule.
    mode: Array
    finish: Array


@by_reference
class Context(NamedTuple):
    """The project, resource profile, random generator, incumbent and budget of one search."""

    project: Project
    profile: Profile
    rng: Array
    best: Incumbent
    limit: int  # The placements that the budget allows.


def new_context(project: Project, seed: int, limit: int) -> Context:
    """Return the context of a search that has built nothing yet."""
    best = Incumbent(
        makespan=np.array([NO_MAKESPAN], np.int64),
        mode=np.zeros(project.size, np.uint32),
        finish=np.zeros(project.size, np.int64),
    )
    return Context(
        project=project, profile=new_profile(project), rng=new_rng(seed), best=best, limit=limit
    )


@inline
def can_afford(context: Context, placements: int) -> bool:
    """Return whether the budget has this many placements left."""
    return context.profile.placements[0] + placements <= context.limit


@inline
def can_build(context: Context, pause: int) -> bool:
    """Return whether the pause, the alarm and the budget let a kernel begin another schedule."""
    if context.profile.placements[0] >= pause or context.profile.alarm[0]:
        return False
    return can_afford(context, context.project.placements_per_schedule)


@inline
def keep_if_best(context: Context, makespan: int, mode: Array, finish: Array) -> bool:
    """Make a feasible schedule the incumbent if it is shorter, and return whether it was.

    A pass that the alarm has hurried is not the solver's own work, and is never kept.
    """
    best = context.best
    if makespan >= best.makespan[0] or context.profile.alarm[0]:
        return False
    best.makespan[0] = makespan
    for activity in range(context.project.size):
        best.mode[activity] = mode[activity]
        best.finish[activity] = finish[activity]
    return True
