"""Draw, repair and mutate a choice of modes, and keep track of the non-renewable limits.

The *excess* is the total use of the non-renewable resources above their limits.
"""

from mrcpsp_bench.jit.marks import Array, inline, signed, step
from mrcpsp_bench.kernels.project import Project, modes_of
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context


@step
def measure_excess(project: Project, mode: Array, slack: Array) -> int:
    """Set `slack` to what the modes leave of each limit, and return their excess."""
    for resource in range(len(slack)):
        left = project.budget[resource]
        for activity in range(project.size):
            left -= project.cost[mode[activity], resource]
        slack[resource] = left
    return excess_of(slack)


@inline
def excess_of(slack: Array) -> int:
    """Return the excess of the modes that leave this slack."""
    excess = 0
    for left in slack:
        excess += max(-left, 0)
    return excess


@inline
def added_excess(project: Project, slack: Array, old: int, new: int) -> int:
    """Return by how much the excess grows if mode `new` replaces `old`."""
    added = 0
    for resource in range(len(slack)):
        extra = project.cost[new, resource] - project.cost[old, resource]
        added += max(extra - slack[resource], 0) - max(-slack[resource], 0)
    return added


@inline
def set_mode(project: Project, mode: Array, slack: Array, activity: int, new: int) -> None:
    """Put the activity in another mode, and update the slack."""
    for resource in range(len(slack)):
        slack[resource] += project.cost[mode[activity], resource] - project.cost[new, resource]
    mode[activity] = new


@inline
def random_mode(context: Context, activity: int) -> int:
    """Return one of the activity's modes."""
    first, end = modes_of(context.project, activity)
    return first + below(context.rng, end - first)


@step
def redraw_modes(context: Context, mode: Array, rate: float) -> None:
    """Draw each activity's mode again with probability `rate`."""
    for activity in range(context.project.size):
        if uniform(context.rng) < rate:
            mode[activity] = random_mode(context, activity)


@step
def repair_modes(context: Context, mode: Array, slack: Array, patience: int) -> None:
    """Change modes at random, but never to more excess, until there is none.

    Give up when `patience` tries in a row have not lowered the excess.
    """
    project = context.project
    failures = 0
    excess = measure_excess(project, mode, slack)
    while excess and failures < patience:
        activity = below(context.rng, project.size)
        new = random_mode(context, activity)
        added = added_excess(project, slack, signed(mode[activity]), new)
        failures = 0 if added < 0 else failures + 1
        if added <= 0:
            set_mode(project, mode, slack, activity, new)
            excess += added
