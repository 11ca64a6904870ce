"""The tentative schedule that the deadline search works on."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline
from mrcpsp_bench.kernels.adjacency import unpack_adjacency
from mrcpsp_bench.kernels.profile.bits import ALIGNMENT, BLOCK, add_to_periods, aligned_words, span
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.model.precedence import longest_paths
from mrcpsp_bench.solvers.portfolio.tuning import Tuning
from mrcpsp_bench.solvers.portfolio.vector_penalties import LANES

# The entries of `TentativeSchedule.counters`. CURSOR is the place in `order` of the next move.
DEADLINE, CURSOR, SWEEPS = range(3)
NOISES = 4096

_FIRST_ARC_WEIGHT = 2.0
_LONGEST_MEAN_DURATION = 100
_MOST_ENTRIES = 2**22


@by_reference
class TentativeSchedule(NamedTuple):
    """A start for each activity within a deadline, which may violate any constraint.

    It also has the constraints' weights. Its modes are those of `hybrid`'s candidate, which keeps
    the budgets' slack too.
    """

    tuning: Tuning
    resources: int  # At least one, if only an idle one.
    periods: int  # An entry is resource * periods + period.
    demand: Array  # [mode, renewable]
    capacity: Array
    unit: Array  # [renewable]: one over the mean demand.
    fixed_penalty: Array  # [renewable]: for overloading a period at all.
    head: Array  # [activity]: the least time before it, and after it.
    tail: Array
    arc_before: Array  # [entry of the predecessors]: the number of its arc.
    arc_after: Array  # The same for the successors.
    earlier: Array  # [arc]
    later: Array

    order: Array  # The activities that move: all but dummies at either end.
    counters: Array
    mean_violations: Array  # One number: a moving mean of the violations after a sweep.
    finish: Array  # [activity], with the spare entry that `Adjacency` needs.
    to_deadline: Array  # [activity]: the time from its start to the deadline; likewise padded.
    free: Array  # [entry]: negative where it is overloaded.
    overloads: Array  # [period]: the overloaded entries before it, when last weighed.
    load_weight: Array
    arc_weight: Array
    budget_weight: Array

    noise: Array
    start_penalty: Array  # [time in the window of the activity that moves]: from its arcs.
    finish_penalty: Array  # Likewise.
    load_penalty: Array  # Likewise, from the overloads up to that time.


def is_suitable(project: Project) -> bool:
    """Return whether a project is small enough to work by periods, with loads in 32 bits."""
    return bool(
        project.duration.mean() <= _LONGEST_MEAN_DURATION
        and project.horizon * max(len(project.capacity), 1) <= _MOST_ENTRIES
        and project.demand.sum(axis=0, dtype=float).max(initial=0) < 2**30
    )


def new_tentative_schedule(
    project: Project, tuning: Tuning, mode: Array, finish: Array
) -> TentativeSchedule:
    """Return a tentative schedule made from a feasible one, whose makespan is its deadline."""
    size = project.size
    makespan = int(finish.max())
    demand = project.demand
    capacity = np.minimum(project.capacity, 2**30)
    if not len(capacity):
        demand = np.zeros((len(demand), 1), np.int64)
        capacity = np.zeros(1, np.int64)
    mean = np.maximum(demand[mode].sum(axis=0), 1) / np.maximum((demand[mode] > 0).sum(axis=0), 1)
    periods = (makespan // BLOCK + 3) * BLOCK
    before = unpack_adjacency(project.predecessors)
    after = unpack_adjacency(project.successors)
    arcs = [(p, activity) for activity, earlier in enumerate(before) for p in earlier]
    number = {arc: at for at, arc in enumerate(arcs)}
    shortest = project.duration[project.first_mode[:-1]]
    is_dummy = (np.diff(project.first_mode) == 1) & (shortest == 0)
    is_inner = (project.predecessors.degree > 0) & (project.successors.degree > 0)

    def arcs_of(first: Array, other: Array, sign: int) -> Array:
        """Return the arc of each entry of an adjacency. Padding gets the number after the last."""
        pairs = zip(other.tolist(), np.repeat(range(size), np.diff(first)).tolist(), strict=True)
        return np.array([number.get(pair[::sign], len(arcs)) for pair in pairs], np.uint32)

    def reals(count: int) -> Array:
        return aligned_words(count).view(np.float32)

    work = TentativeSchedule(
        tuning=tuning,
        resources=len(capacity),
        periods=periods,
        demand=demand.astype(np.int32),
        capacity=capacity,
        unit=(1 / mean).astype(np.float32),
        fixed_penalty=(tuning.period_penalty * mean).astype(np.float32),
        head=longest_paths(range(size), before, shortest.tolist()) - shortest,
        tail=longest_paths(range(size)[::-1], after, shortest.tolist()) - shortest,
        arc_before=arcs_of(project.predecessors.first, project.predecessors.neighbours, 1),
        arc_after=arcs_of(project.successors.first, project.successors.neighbours, -1),
        earlier=np.array([earlier for earlier, _ in arcs], np.uint32),
        later=np.array([later for _, later in arcs], np.uint32),
        order=np.flatnonzero(is_inner | ~is_dummy).astype(np.uint32),
        counters=np.array([makespan, 0, 0], np.int64),
        mean_violations=np.zeros(1),
        finish=np.append(finish, 0).astype(np.int32),
        to_deadline=np.zeros(size + 1, np.int32),
        free=aligned_words(len(capacity) * periods).view(np.int32),
        overloads=np.zeros(periods, np.int32),
        load_weight=reals(len(capacity) * periods),
        arc_weight=np.append(np.full(len(arcs), _FIRST_ARC_WEIGHT), 0).astype(np.float32),
        budget_weight=np.ones(len(project.budget), np.float32),
        noise=reals(NOISES + LANES),
        start_penalty=reals(periods),
        finish_penalty=reals(periods),
        load_penalty=reals(periods),
    )
    work.load_weight[:] = np.repeat(work.unit, periods)
    return work


@inline
def change_load(work: TentativeSchedule, mode: int, start: int, finish: int, sign: int) -> None:
    """Take a mode's demands from its periods if `sign` is -1, or give them back if it is 1."""
    for block in range(start & -ALIGNMENT, finish, BLOCK):
        periods = span(max(start - block, 0), min(finish - block, BLOCK))
        for resource in range(work.resources):
            amount = sign * work.demand[mode, resource]
            add_to_periods(work.free, resource * work.periods + block, amount, periods)
