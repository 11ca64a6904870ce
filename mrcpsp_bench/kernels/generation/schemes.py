"""The steps of the serial and the parallel schedule generation scheme."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.profile.resource_profile import Profile, clear, earliest_start, occupy
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context, keep_if_best


@by_reference
class Construction(NamedTuple):
    """A partial schedule. An activity is eligible once its predecessors are placed."""

    mode: Array
    finish: Array
    waiting: Array  # Predecessors not yet placed.
    eligible: Array


def new_construction(size: int) -> Construction:
    """Return the arrays for `size` activities, with the spare entry that `Adjacency` needs."""
    return Construction(
        mode=np.zeros(size, np.uint32),
        finish=np.zeros(size + 1, np.int64),
        waiting=np.zeros(size + 1, np.int64),
        eligible=np.zeros(size + 1, np.uint32),
    )


@inline
def place(project: Project, profile: Profile, activity: int, mode: int, finish: Array) -> None:
    """Give the activity its earliest start after its predecessors, and note its finish."""
    ready = largest_among(project.predecessors, activity, finish)
    finish[activity] = occupy(profile, mode, earliest_start(profile, mode, ready))


@step
def decode(project: Project, profile: Profile, sequence: Array, mode: Array, finish: Array) -> int:
    """Place the activities in a precedence-feasible sequence, and return the makespan."""
    clear(profile)
    for position in range(project.size):
        activity = sequence[position]
        place(project, profile, activity, mode[activity], finish)
    return profile.end[0]


@inline
def begin(project: Project, profile: Profile, work: Construction) -> int:
    """Start a construction, and return how many activities are eligible."""
    clear(profile)
    count = 0
    for activity in range(project.size):
        work.waiting[activity] = project.predecessors.degree[activity]
        work.eligible[count] = activity
        count += work.waiting[activity] == 0
    work.waiting[project.size] = -1  # Padding never counts down to 0.
    return count


@inline
def least_eligible(work: Construction, count: int, priority: Array) -> int:
    """Return the slot of the eligible activity with the least priority value, ties by number."""
    slot = 0
    for other in range(1, count):
        candidate = work.eligible[other]
        least = work.eligible[slot]
        if (priority[candidate], candidate) < (priority[least], least):
            slot = other
    return slot


@inline
def release(project: Project, work: Construction, slot: int, count: int) -> int:
    """Replace eligible[slot] by the successors that it frees, and return the new count."""
    activity = work.eligible[slot]
    after = project.successors
    count -= 1
    work.eligible[slot] = work.eligible[count]
    for at in range(after.first[activity], after.first[activity + 1]):
        later = after.neighbours[at]
        work.waiting[later] -= 1
        work.eligible[unsigned(count)] = later
        count += work.waiting[later] == 0
    return count


@inline
def next_finish(finishes: Array, active: int, now: int) -> tuple[int, int]:
    """Keep those of the first `active` finishes that lie after `now`.

    Return the earliest of them, and how many they are.
    """
    ahead = 0
    following = NO_MAKESPAN
    for at in range(active):
        if finishes[at] > now:
            following = min(following, finishes[at])
            finishes[ahead] = finishes[at]
            ahead += 1
    return following, ahead


@inline
def budget_excess(project: Project, mode: Array) -> int:
    """Return by how much the modes exceed the budgets, summed over the budgets."""
    excess = 0
    for resource in range(len(project.budget)):
        used = 0
        for activity in range(project.size):
            used += project.cost[mode[activity], resource]
        excess += max(used - project.budget[resource], 0)
    return excess


@inline
def keep_if_feasible_and_best(context: Context, work: Construction) -> bool:
    """Make a finished construction the incumbent if it meets the budgets and is shorter."""
    if budget_excess(context.project, work.mode):
        return False
    return keep_if_best(context, context.profile.end[0], work.mode, work.finish)
