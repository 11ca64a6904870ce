"""Make a child's list: draw it at the start of a run, and later breed it from two members."""

from mrcpsp_bench.jit.marks import Array, inline, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.project import arcs_before
from mrcpsp_bench.kernels.rng import below, uniform
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.sorting import sort_by_key
from mrcpsp_bench.solvers.classics.operators import move_activities, tournament
from mrcpsp_bench.solvers.classics.population import copy_member
from mrcpsp_bench.solvers.niche.modes import draw_modes, inherit_modes
from mrcpsp_bench.solvers.niche.state import Niche


@step
def draw(context: Context, niche: Niche) -> None:
    """List the activities by their latest starts plus noise, in the direction of the next pass."""
    project = context.project
    population = niche.population
    if niche.has_modes:
        draw_modes(context, niche)
    backward = niche.backward[0]
    sequence = population.sequence[population.child[0]]
    mode = population.mode[population.child[0]]
    for at in range(project.size):
        sequence[at] = project.size - 1 - at if backward else at

    key = population.key  # First the longest path from each start on, and then the priority.
    critical_path = 0
    for at in range(project.size - 1, -1, -1):
        activity = sequence[at]
        onward = largest_among(arcs_before(project, 1 - backward), activity, key)
        key[activity] = project.duration[mode[activity]] + onward
        critical_path = max(critical_path, key[activity])

    noise = niche.tuning.noise * (niche.mean_duration + critical_path * uniform(context.rng))
    for activity in sequence:
        latest_start = critical_path - key[activity]
        not_before = largest_among(arcs_before(project, backward), activity, key)
        key[activity] = max(latest_start + int(noise * uniform(context.rng)), not_before)
    sort_by_key(sequence, key, population.buffer)


@step
def breed(context: Context, niche: Niche) -> None:
    """Copy a random mother, put a stretch of her list in a father's order, and perhaps mutate."""
    tuning = niche.tuning
    population = niche.population
    size = context.project.size
    child = population.child[0]

    first_row = niche.backward[0] * population.size
    mother = first_row + below(context.rng, population.size)
    father = mother
    while father == mother:
        father = tournament(context, population, first_row)
    copy_member(population, mother, child)

    extra = (tuning.longest_stretch - tuning.shortest_stretch) * uniform(context.rng)
    length = int((tuning.shortest_stretch + extra) * size)
    first = below(context.rng, size - length + 1)
    stretch = population.sequence[child][first : first + length]
    _reorder(stretch, population.sequence[father], population.key)

    if niche.has_modes:
        inherit_modes(context, niche, stretch, mother=mother, father=father)
    if uniform(context.rng) < tuning.mutation:
        move_activities(context, population, child, niche.backward[0] == 1, tuning.moves / size)


@inline
def _reorder(stretch: Array, model: Array, is_inside: Array) -> None:
    """Put the activities of the stretch in the order that they have in the list `model`."""
    for activity in range(len(model)):
        is_inside[activity] = 0
    for activity in stretch:
        is_inside[activity] = 1
    at = 0
    filled = 0
    while filled < len(stretch):  # Writing each activity spares a branch that is hard to predict.
        activity = model[unsigned(at)]
        stretch[unsigned(filled)] = activity
        filled += is_inside[activity]
        at += 1
