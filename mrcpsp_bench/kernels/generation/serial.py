"""The serial schedule generation scheme, and the bookkeeping of eligible activities."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.profile.resource_profile import Profile, clear, earliest_start, occupy
from mrcpsp_bench.kernels.project import Project


@by_reference
class Construction(NamedTuple):
    """A schedule in the making. An activity is eligible once its predecessors are placed."""

    mode: Array
    finish: Array
    waiting: Array  # Predecessors not yet placed.
    eligible: Array


def new_construction(size: int) -> Construction:
    """The arrays for `size` activities, with the spare entry that `Links` needs."""
    return Construction(
        np.zeros(size, np.uint32),
        np.zeros(size + 1, np.int64),
        np.zeros(size + 1, np.int64),
        np.zeros(size + 1, np.uint32),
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
    """The slot of the eligible activity with the least priority value, ties by number."""
    slot = 0
    for other in range(1, count):
        rival, leader = work.eligible[other], work.eligible[slot]
        if (priority[rival], rival) < (priority[leader], leader):
            slot = other
    return slot


@inline
def release(project: Project, work: Construction, slot: int, count: int) -> int:
    """Replace eligible[slot] by the successors that it frees, and return the new count."""
    activity, links = work.eligible[slot], project.successors
    count -= 1
    work.eligible[slot] = work.eligible[count]
    for at in range(links.first[activity], links.first[activity + 1]):
        later = links.other[at]
        work.waiting[later] -= 1
        work.eligible[unsigned(count)] = later
        count += work.waiting[later] == 0
    return count


@inline
def overspend(project: Project, mode: Array) -> int:
    """By how much the modes exceed the budgets, summed over the budgets."""
    excess = 0
    for resource in range(len(project.budget)):
        used = 0
        for activity in range(project.size):
            used += project.cost[mode[activity], resource]
        excess += max(used - project.budget[resource], 0)
    return excess
