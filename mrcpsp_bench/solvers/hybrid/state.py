"""The population of `hybrid`, and the rest of the state that all its steps share."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.adjacency import unpack_adjacency
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.kernels.search.meter import checking_time
from mrcpsp_bench.kernels.sorting import BUCKETS
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.precedence import longest_paths
from mrcpsp_bench.model.result import Budget
from mrcpsp_bench.solvers.hybrid.tuning import Tuning

FORWARD, BACKWARD = 0, 1
# The rows after the population's.
CANDIDATE, RELAXED = -1, -2
NONE = -3  # No row, activity or mode.
# The entries of `State.counters`: the size of the population, the parent's row, the annealing
# steps and the row for which `price` holds. The last three are the progress of `add_member`.
MEMBERS, PARENT, STEPS, PRICED, FAILURES, REPAIRS, PASSES = range(7)

# Sums over paths must stay below the largest real number, about e**709.
_LARGEST_EXPONENT = 300
PLACEMENTS_PER_SECOND = 5e6


@by_reference
class Members(NamedTuple):
    """The population, with a row per member. A backward member's times count from the end.

    Between passes, `finish` holds each activity's finish in the last schedule seen from the other
    side. That is how late it may finish without lengthening that schedule.
    """

    mode: Array  # [row, activity]
    sequence: Array  # [row, position]
    finish: Array  # [row, activity], with the spare entry that `Adjacency` needs.
    slack: Array  # [row, non-renewable]: what is left of the budget.
    work: Array  # [row, renewable]: the periods that the work takes at full capacity.
    direction: Array
    makespan: Array
    surrogate: Array


def new_members(project: Project, rows: int) -> Members:
    """Return room for `rows` members."""
    return Members(
        mode=np.zeros((rows, project.size), np.uint32),
        sequence=np.zeros((rows, project.size), np.uint32),
        finish=np.zeros((rows, project.size + 1), np.int64),
        slack=np.zeros((rows, len(project.budget)), np.int64),
        work=np.zeros((rows, len(project.capacity))),
        direction=np.zeros(rows, np.int64),
        makespan=np.zeros(rows, np.int64),
        surrogate=np.zeros(rows),
    )


@inline
def cost_of(members: Members, row: int) -> float:
    """Return the cost that the search minimises: a member's makespan plus its surrogate."""
    return members.makespan[row] + members.surrogate[row]


@inline
def _copy_row(table: Array, source: int, target: int) -> None:
    origin, destination = table[source], table[target]
    for at in range(len(origin)):
        destination[at] = origin[at]


@step
def copy_member(members: Members, source: int, target: int) -> None:
    """Overwrite the member in row `target` with the one in row `source`."""
    _copy_row(members.mode, source, target)
    _copy_row(members.sequence, source, target)
    _copy_row(members.finish, source, target)
    _copy_row(members.slack, source, target)
    _copy_row(members.work, source, target)
    members.direction[target] = members.direction[source]
    members.makespan[target] = members.makespan[source]
    members.surrogate[target] = members.surrogate[source]


@by_reference
class State(NamedTuple):
    """The constants of one instance, the population, and working arrays."""

    tuning: Tuning
    unit: float
    lower_bound: int
    activity_of: Array  # [mode]
    work: Array  # [renewable, mode]: duration times demand, over the capacity.
    cost: Array  # [non-renewable, mode]
    cost_scale: Array  # [non-renewable]: one over a typical difference between modes.
    factor: Array  # [mode]: e ** (duration / softness).

    members: Members
    counters: Array
    target: Array  # One number: the makespan against which work is weighed.
    multiplier: Array  # [non-renewable]: the Lagrangian price of a scaled unit.
    price: Array  # [mode]

    # The rest are working arrays.
    sum_before: Array  # [activity]: sums over the paths up to its start,
    sum_through: Array  # up to its finish,
    sum_after: Array  # and from its start on. See `surrogate`.
    tail: Array  # [activity]: the longest path after it.
    scratch: Array  # [activity]
    buffer: Array  # For sorting.
    reduction: Array  # [mode]: by how much it would lower the excess over the budgets.


def new_state(project: Project, instance: Instance, tuning: Tuning, budget: Budget) -> State:
    """Return the first state for a project whose modes are sorted shortest first."""
    size = project.size
    firsts = project.first_mode[:-1]
    duration = project.duration
    unit = _unit_of_time(duration)
    # A fixed rate, not the clock, so that a seed always gives the same population.
    schedules = budget.schedules or (budget.seconds or 0) * PLACEMENTS_PER_SECOND / size
    if len(duration) == size:
        tuning = tuning.for_one_mode()
    tuning = tuning.scaled(size, unit, schedules)
    longest = duration[project.first_mode[1:] - 1][np.argsort(instance.order)].tolist()
    span = max(longest_paths(instance.order, instance.predecessors, longest))
    tuning = tuning._replace(path_softness=max(tuning.path_softness, span / _LARGEST_EXPONENT))
    activity_of = np.repeat(np.arange(size, dtype=np.uint32), np.diff(project.first_mode))
    # Python's exp, because numpy's differs in the last digit between versions and processors.
    factor = np.array([math.exp(d / tuning.path_softness) for d in duration.tolist()])
    if _has_too_many_paths(project):
        factor /= np.maximum(project.predecessors.degree, 1)[activity_of]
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
        tuning=tuning,
        unit=unit,
        lower_bound=bounds(instance).lower or 0,
        activity_of=activity_of,
        work=work,
        cost=cost,
        cost_scale=5 * size / np.maximum(spread.sum(axis=1), 1),
        factor=factor,
        members=members,
        counters=np.zeros(7, np.int64),
        target=np.zeros(1),
        multiplier=np.zeros(len(project.budget)),
        price=np.zeros(len(duration)),
        sum_before=np.zeros(size + 1),
        sum_through=np.zeros(size + 1),
        sum_after=np.zeros(size + 1),
        tail=np.zeros(size + 1, np.int64),
        scratch=np.zeros(size + 1, np.int64),
        buffer=np.zeros(size + BUCKETS, np.int64),
        reduction=np.zeros(len(duration)),
    )


def _unit_of_time(duration: Array) -> float:
    """Return a fifth of the mean duration, or less if a few very long modes make up that mean."""
    lasting = sorted(filter(None, duration.tolist())) or [1]
    return min(sum(lasting), 3 * lasting[len(lasting) // 2] * len(duration)) / (5 * len(duration))


def _has_too_many_paths(project: Project) -> bool:
    """Return whether a sum over all paths could overflow.

    If so, each activity takes the mean over its predecessors instead of their sum.
    """
    before = project.predecessors
    if np.log(np.maximum(before.degree, 1)).sum() < _LARGEST_EXPONENT:
        return False
    paths = list[int]()
    for earlier in checking_time(unpack_adjacency(before)):
        paths.append(sum(paths[activity] for activity in earlier) or 1)
    return math.log(sum(paths)) > _LARGEST_EXPONENT
