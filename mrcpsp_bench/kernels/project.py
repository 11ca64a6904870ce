"""Pack an instance into the arrays that kernels read."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed
from mrcpsp_bench.kernels.adjacency import Adjacency, pack_adjacency, unpack_adjacency
from mrcpsp_bench.kernels.search.meter import check_time, checking_time
from mrcpsp_bench.model.analysis.reduction import ModeTable, efficient_table, fitting_table
from mrcpsp_bench.model.arrays import FlatInstance
from mrcpsp_bench.model.instance import Instance, Mode
from mrcpsp_bench.model.precedence import Arcs, drop_redundant, invert, longest_paths
from mrcpsp_bench.model.schedule import Placement, Schedule


@by_reference
class Project(NamedTuple):
    """An instance as arrays, with its activities in topological order. Kernels only read it.

    All modes are numbered in one row: activity i has first_mode[i] to first_mode[i + 1] - 1.
    """

    size: int
    horizon: int
    placements_per_schedule: int  # The activities that count for Lova's rule.
    predecessors: Adjacency  # Both without redundant arcs.
    successors: Adjacency
    first_mode: Array
    duration: Array  # [mode]
    counted: Array  # [mode]: 0 for the modes of a dummy activity, else 1.
    demand: Array  # [mode, renewable]
    capacity: Array
    cost: Array  # [mode, non-renewable]
    budget: Array


@inline
def modes_of(project: Project, activity: int) -> tuple[int, int]:
    """Return the start and end of the activity's range of modes, signed so that they subtract."""
    return signed(project.first_mode[activity]), signed(project.first_mode[activity + 1])


@inline
def arcs_before(project: Project, backward: int) -> Adjacency:
    """Return each activity's neighbours that a forward or backward pass must place before it."""
    return project.successors if backward else project.predecessors


def tails(project: Project) -> tuple[Array, int]:
    """Return the longest path after each activity, and the critical path, in the shortest modes."""
    shortest = np.minimum.reduceat(project.duration, project.first_mode[:-1])
    successors = unpack_adjacency(project.successors)
    paths = longest_paths(reversed(range(project.size)), successors, shortest.tolist())
    return np.array(paths, np.int64) - shortest, max(paths)


class Packing(NamedTuple):
    """A project, with the instance and the modes that its packed numbers stand for."""

    instance: Instance
    project: Project
    modes: list[Mode]

    def schedule(self, modes: Array, finishes: Array) -> Schedule:
        """Turn a packed mode and a finish per activity into a schedule of the instance."""
        activities = self.instance.activities
        ends = finishes.tolist()
        placed = {}
        for at, packed, finish in zip(self.instance.order, modes.tolist(), ends, strict=False):
            number, duration, _ = self.modes[packed]
            placed[at] = Placement(activities[at].id, number, finish - duration, finish)
        return Schedule(tuple([placed[at] for at in range(len(activities))]), max(ends))


@lru_cache(maxsize=1)
def pack(instance: Instance) -> Packing:
    """Pack an instance with the modes that fit its capacities. Every activity must have one."""
    return pack_table(instance, fitting_table(instance, check_time), list(instance.budgets))


def pack_efficient(instance: Instance) -> Packing:
    """Pack an instance with the modes worth trying, shortest first, and the budgets that bind."""
    table, binding = efficient_table(instance, check_time)
    return pack_table(instance, table, binding)


def pack_table(instance: Instance, table: ModeTable, binding: list[int]) -> Packing:
    """Pack an instance with only the table's modes, which must fit, and the `binding` budgets."""
    capacities = instance.capacities
    budgets = instance.budgets
    project = _project(
        network=_pack_network(instance.predecessors, instance.order),
        first_mode=table.first_rows(len(instance.activities)),
        duration=table.duration,
        demand=table.demands.take(list(capacities), axis=1),
        capacity=np.array(list(capacities.values()), np.int64),
        cost=table.demands.take(binding, axis=1),
        budget=np.array([budgets[k] for k in binding], np.int64),
    )
    check_time()
    return Packing(instance, project, table.modes)


@lru_cache(maxsize=1)
def pack_flat(instance: FlatInstance) -> Project:
    """Pack a flat instance, whose activities and modes keep their numbers.

    The project shares no array with the instance, which the verifier reads afterwards.
    """
    return _project(
        network=_pack_network(instance.network.predecessors, instance.network.order),
        first_mode=instance.first_mode,
        duration=instance.duration.copy(),
        demand=instance.demand,
        capacity=instance.capacity.copy(),
        cost=np.zeros((len(instance.duration), 0), np.int64),
        budget=np.zeros(0, np.int64),
    )


def _project(
    *,
    network: tuple[Adjacency, Adjacency],
    first_mode: Array,
    duration: Array,
    demand: Array,
    capacity: Array,
    cost: Array,
    budget: Array,
) -> Project:
    predecessors, successors = network
    longest = np.maximum.reduceat(duration, first_mode[:-1])
    # Dummy activities do not count, unless the project has no others.
    is_counted = longest > 0 if np.count_nonzero(longest) else longest == 0
    return Project(
        size=len(longest),
        horizon=int(longest.sum()),
        placements_per_schedule=int(np.count_nonzero(is_counted)),
        predecessors=predecessors,
        successors=successors,
        first_mode=first_mode.astype(np.uint32),
        duration=duration,
        counted=is_counted.repeat(first_mode[1:] - first_mode[:-1]).view(np.uint8),
        demand=demand * (duration > 0)[:, None],
        capacity=capacity,
        cost=cost,
        budget=budget,
    )


@lru_cache(maxsize=1)  # The trials of a cell share their network.
def _pack_network(predecessors: Arcs, order: tuple[int, ...]) -> tuple[Adjacency, Adjacency]:
    rank = {at: place for place, at in enumerate(order)}
    renumbered = ([rank[earlier] for earlier in predecessors[at]] for at in checking_time(order))
    reduced = drop_redundant(renumbered)
    return pack_adjacency(reduced), pack_adjacency(invert(reduced))
