"""The data that every compiled search works on, including its best schedule so far."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline
from mrcpsp_bench.kernels.profile.resource_profile import Profile, new_profile
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.kernels.rng import new_rng

NO_MAKESPAN = 2**62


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
    limit: int  # The start-time trials that the budget allows.


def new_context(project: Project, seed: int, limit: int) -> Context:
    """Return the context of a search that has built nothing yet."""
    best = Incumbent(
        np.array([NO_MAKESPAN], np.int64),
        np.zeros(project.size, np.uint32),
        np.zeros(project.size, np.int64),
    )
    return Context(project, new_profile(project), new_rng(seed), best, limit)


@inline
def can_afford(context: Context, trials: int) -> bool:
    """Return whether the budget has this many start-time trials left."""
    return context.profile.trials[0] + trials <= context.limit


@inline
def can_build(context: Context, pause: int) -> bool:
    """Return whether a kernel may begin another schedule, by its pause and by the budget."""
    trials = context.profile.trials[0]
    return trials < pause and trials + context.project.trials_per_schedule <= context.limit


@inline
def keep_if_best(context: Context, makespan: int, mode: Array, finish: Array) -> bool:
    """Make a feasible schedule the incumbent if it is shorter, and return whether it was."""
    best = context.best
    if makespan >= best.makespan[0]:
        return False
    best.makespan[0] = makespan
    for activity in range(context.project.size):
        best.mode[activity] = mode[activity]
        best.finish[activity] = finish[activity]
    return True
