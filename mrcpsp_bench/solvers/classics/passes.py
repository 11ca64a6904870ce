"""The serial scheme in either direction, with activities that may change their modes on the way.

A backward pass is a forward pass on the reversed network, so its times count from the end.
"""

from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.priority_list import mirror
from mrcpsp_bench.kernels.profile.resource_profile import clear, earliest_start, occupy
from mrcpsp_bench.kernels.project import arcs_before, modes_of
from mrcpsp_bench.kernels.rng import uniform
from mrcpsp_bench.kernels.search.context import Context, can_afford, keep_if_best
from mrcpsp_bench.kernels.sorting import sort_by_key
from mrcpsp_bench.solvers.classics.modes import added_excess, set_mode
from mrcpsp_bench.solvers.classics.operators import reverse
from mrcpsp_bench.solvers.classics.population import Population


@step
def improving_pass(
    context: Context, population: Population, row: int, backward: bool, rate: float
) -> int:
    """Decode a member by the serial scheme, and return its makespan. The slack must be its own.

    With probability `rate` an activity tries its other modes, and takes the one that finishes
    first among those that add no excess.
    """
    project, profile, finish = context.project, context.profile, population.finish
    before, mode = arcs_before(project, backward), population.mode[row]
    reserved = project.placements_per_schedule  # A placement for each activity still to come.
    clear(profile)
    for activity in population.sequence[row]:
        ready = largest_among(before, activity, finish)
        start = earliest_start(profile, mode[activity], ready)
        reserved -= signed(project.counted[mode[activity]])
        if uniform(context.rng) < rate:
            start = _improve_mode(context, population, mode, activity, ready, start, reserved)
        finish[activity] = occupy(profile, mode[activity], start)
    return profile.end[0]


@inline
def _improve_mode(
    context: Context,
    population: Population,
    mode: Array,
    activity: int,
    ready: int,
    start: int,
    reserved: int,
) -> int:
    """Give the activity the mode that finishes first at no more excess, and return its start."""
    project, slack, current = context.project, population.slack, signed(mode[activity])
    finish = start + project.duration[mode[activity]]
    first, end = modes_of(project, activity)
    for other in range(first, end):
        new = unsigned(other)
        if ready + project.duration[new] >= finish:
            break  # The modes are sorted by duration, so no later one can win.
        if (
            other != current
            and added_excess(project, slack, mode[activity], new) <= 0
            and can_afford(context, reserved + 1)
        ):
            time = earliest_start(context.profile, new, ready)
            if time + project.duration[new] < finish:
                start, finish = time, time + project.duration[new]
                set_mode(project, mode, slack, activity, new)
    return start


@step
def turn_around(population: Population, row: int, makespan: int) -> None:
    """Sort a member's list by latest finish, which is the order for a pass the other way."""
    sequence = population.sequence[row]
    for activity in range(len(sequence)):
        population.key[activity] = makespan - population.finish[activity]
    reverse(sequence)  # So that ties keep to the precedence relations.
    sort_by_key(sequence, population.key, population.buffer)


@inline
def offer(context: Context, population: Population, row: int, backward: bool) -> None:
    """Keep the feasible schedule just built if it is the best so far, with its times forward."""
    mode = population.mode[row]
    if keep_if_best(context, context.profile.end[0], mode, population.finish) and backward:
        mirror(context.project, context.profile, mode, context.best.finish)
