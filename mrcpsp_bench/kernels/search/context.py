"""What every compiled search works on, and the best schedule that it has found."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline
from mrcpsp_bench.kernels.profile.resource_profile import Profile, new_profile
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.kernels.rng import new_stream

NO_MAKESPAN = 2**62


@by_reference
class Incumbent(NamedTuple):
    """The shortest feasible schedule so far."""

    makespan: Array  # One number: NO_MAKESPAN until there is a schedule.
    mode: Array
    finish: Array


@by_reference
class Context(NamedTuple):
    """One search's project, profile, random stream and incumbent."""

    project: Project
    profile: Profile
    stream: Array
    best: Incumbent
    limit: int  # The start-time trials that the budget allows.


def new_context(project: Project, seed: int, limit: int) -> Context:
    """A search that has built nothing yet."""
    best = Incumbent(
        np.array([NO_MAKESPAN], np.int64),
        np.zeros(project.size, np.uint32),
        np.zeros(project.size, np.int64),
    )
    return Context(project, new_profile(project), new_stream(seed), best, limit)


@inline
def can_afford(context: Context, trials: int) -> bool:
    """Whether the budget has this many start-time trials left."""
    return context.profile.trials[0] + trials <= context.limit


@inline
def keep_if_best(context: Context, makespan: int, mode: Array, finish: Array) -> bool:
    """Make a feasible schedule the incumbent if it is shorter, and say whether it was."""
    best = context.best
    if makespan >= best.makespan[0]:
        return False
    best.makespan[0] = makespan
    for activity in range(context.project.size):
        best.mode[activity] = mode[activity]
        best.finish[activity] = finish[activity]
    return True
