"""Everything that the steps of the method share."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.adjacency import unpack_adjacency
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.sorting import BUCKETS
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.precedence import longest_paths
from mrcpsp_bench.model.result import Budget
from mrcpsp_bench.solvers.hybrid.member import Members, new_members
from mrcpsp_bench.solvers.hybrid.tuning import Tuning

# The rows after the population's.
CANDIDATE, RELAXED = -1, -2
NOBODY = -3  # No row, activity or mode.
# The entries of `State.tally`.
ALIVE, PARENT, STEPS, PRICED, FAILURES, REPAIRS, PASSES = range(7)

# Sums over paths must stay below the largest real number, about e**709.
_LARGEST_EXPONENT = 300
TRIALS_PER_SECOND = 5e6


@by_reference
class State(NamedTuple):
    """The constants of one instance, the population, and working arrays."""

    tuning: Tuning
    unit: float
    lower_bound: int
    owner: Array  # [mode]: its activity.
    work: Array  # [renewable, mode]: duration times demand, over the capacity.
    cost: Array  # [non-renewable, mode]
    cost_scale: Array  # [non-renewable]: one over a typical difference between modes.
    growth: Array  # [mode]: e ** (duration / softness).

    members: Members
    tally: Array
    target: Array  # One number: the makespan against which work is weighed.
    multiplier: Array  # [non-renewable]: the Lagrangian price of a scaled unit.
    price: Array  # [mode]

    inflow: Array  # The rest are working arrays, by activity or by mode.
    outflow: Array
    share: Array
    tail: Array
    spare: Array
    buffer: Array
    relief: Array


def new_state(context: Context, instance: Instance, tuning: Tuning, budget: Budget) -> State:
    """The state for a project whose modes are sorted shortest first."""
    project = context.project
    size, firsts, duration = project.size, project.first_mode[:-1], project.duration
    unit = _unit_of_time(duration)
    # A fixed rate, not the clock, so that a seed always founds the same population.
    schedules = budget.schedules or (budget.seconds or 0) * TRIALS_PER_SECOND / size
    if len(duration) == size:
        tuning = tuning.for_one_mode()
    tuning = tuning.scaled(size, unit, schedules)
    longest = dict(zip(instance.order, duration[project.first_mode[1:] - 1].tolist(), strict=True))
    span = max(
        longest_paths(instance.order, instance.predecessors, [longest[a] for a in range(size)])
    )
    tuning = tuning._replace(path_softness=max(tuning.path_softness, span / _LARGEST_EXPONENT))
    owner = np.repeat(np.arange(size, dtype=np.uint32), np.diff(project.first_mode))
    # Python's exp, because numpy's differs in the last digit between versions and processors.
    growth = np.array([math.exp(d / tuning.path_softness) for d in duration.tolist()])
    if _has_too_many_paths(context):
        growth /= np.maximum(project.predecessors.degree, 1)[owner]
    cost = project.cost.T.copy()
    spread = np.maximum.reduceat(cost, firsts, axis=1) - np.minimum.reduceat(cost, firsts, axis=1)
    members = new_members(project, round(tuning.population) + 2)
    work = np.ascontiguousarray(
        project.demand.T / np.maximum(project.capacity, 1)[:, None] * duration
    )
    members.mode[RELAXED] = firsts
    members.slack[RELAXED] = project.budget - cost[:, firsts].sum(axis=1)
    members.work[RELAXED] = [math.fsum(row) for row in work[:, firsts].tolist()]
    return State(
        tuning,
        unit,
        bounds(instance).lower or 0,
        owner,
        work,
        cost,
        5 * size / np.maximum(spread.sum(axis=1), 1),
        growth,
        members,
        tally=np.zeros(7, np.int64),
        target=np.zeros(1),
        multiplier=np.zeros(len(project.budget)),
        price=np.zeros(len(duration)),
        inflow=np.zeros(size + 1),
        outflow=np.zeros(size + 1),
        share=np.zeros(size + 1),
        tail=np.zeros(size + 1, np.int64),
        spare=np.zeros(size + 1, np.int64),
        buffer=np.zeros(size + BUCKETS, np.int64),
        relief=np.zeros(len(duration)),
    )


def _unit_of_time(duration: Array) -> float:
    """A fifth of the mean duration, unless a few very long modes make up that mean."""
    lasting = sorted(filter(None, duration.tolist())) or [1]
    return min(sum(lasting), 3 * lasting[len(lasting) // 2] * len(duration)) / (5 * len(duration))


def _has_too_many_paths(context: Context) -> bool:
    """If so, each activity takes the mean over its predecessors instead of their sum."""
    links = context.project.predecessors
    if np.log(np.maximum(links.degree, 1)).sum() < _LARGEST_EXPONENT:
        return False
    paths = list[int]()
    for before in unpack_adjacency(links):
        paths.append(sum(paths[activity] for activity in before) or 1)
    return math.log(sum(paths)) > _LARGEST_EXPONENT
