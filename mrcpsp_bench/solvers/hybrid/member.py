"""A member of the population: a schedule, kept ready for its next pass."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.adjacency import Adjacency
from mrcpsp_bench.kernels.project import Project

FORWARD, BACKWARD = 0, 1


@by_reference
class Members(NamedTuple):
    """A row per member. Times run in its direction: backward, they count from the end.

    Between passes, `finish` holds each activity's finish in the last schedule seen from the
    other side. That is how late it may finish without lengthening that schedule.
    """

    mode: Array  # [row, activity]
    sequence: Array  # [row, position]
    finish: Array  # [row, activity], with the spare entry that `Adjacency` needs.
    slack: Array  # [row, non-renewable]: what is left of the budget.
    work: Array  # [row, renewable]: the periods that the work takes at full capacity.
    direction: Array
    makespan: Array
    pressure: Array


def new_members(project: Project, rows: int) -> Members:
    """Empty rows."""
    return Members(
        np.zeros((rows, project.size), np.uint32),
        np.zeros((rows, project.size), np.uint32),
        np.zeros((rows, project.size + 1), np.int64),
        np.zeros((rows, len(project.budget)), np.int64),
        np.zeros((rows, len(project.capacity))),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows),
    )


@inline
def links_before(project: Project, direction: int) -> Adjacency:
    """The activities that must come first in a direction."""
    return project.successors if direction == BACKWARD else project.predecessors


@inline
def cost_of(members: Members, row: int) -> float:
    """What the search minimises: the makespan, with the modes' pressure to guide it."""
    return members.makespan[row] + members.pressure[row]


@inline
def _copy_row(table: Array, source: int, target: int) -> None:
    origin, destination = table[source], table[target]
    for at in range(len(origin)):
        destination[at] = origin[at]


@step
def copy_member(members: Members, source: int, target: int) -> None:
    """Overwrite one row with another."""
    _copy_row(members.mode, source, target)
    _copy_row(members.sequence, source, target)
    _copy_row(members.finish, source, target)
    _copy_row(members.slack, source, target)
    _copy_row(members.work, source, target)
    members.direction[target] = members.direction[source]
    members.makespan[target] = members.makespan[source]
    members.pressure[target] = members.pressure[source]
