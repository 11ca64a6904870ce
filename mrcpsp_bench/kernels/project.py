"""Pack an instance into the arrays that kernels read."""

from functools import lru_cache
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed
from mrcpsp_bench.kernels.adjacency import Adjacency, pack_adjacency, unpack_adjacency
from mrcpsp_bench.model.analysis.bounds import ModeSets, fitting_modes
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
    trials_per_schedule: int  # The former name.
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
    return pack_modes(instance, fitting_modes(instance), list(instance.budgets))


def pack_modes(instance: Instance, mode_sets: ModeSets, binding: list[int]) -> Packing:
    """Pack an instance with only the given modes, which must fit, and the `binding` budgets."""
    sets = [mode_sets[at] for at in instance.order]
    if not all(sets):
        raise ValueError("an activity has no mode that fits the capacities")
    modes = list(chain.from_iterable(sets))
    duration = np.array([mode.duration for mode in modes], np.int64)
    amounts = np.fromiter(chain.from_iterable([mode.demands for mode in modes]), np.int64)
    amounts = amounts.reshape(len(modes), len(instance.resources))
    capacities = instance.capacities
    budgets = {k: instance.budgets[k] for k in binding}
    project = _project(
        network=_pack_network(instance.predecessors, instance.order),
        first_mode=np.array([0, *accumulate(map(len, sets))], np.int64),
        duration=duration,
        demand=amounts.take(list(capacities), axis=1),
        capacity=np.array(list(capacities.values()), np.int64),
        cost=amounts.take(list(budgets), axis=1),
        budget=np.array(list(budgets.values()), np.int64),
    )
    return Packing(instance, project, modes)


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
        trials_per_schedule=int(np.count_nonzero(is_counted)),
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
    reduced = drop_redundant(tuple(tuple(rank[p] for p in predecessors[at]) for at in order))
    return pack_adjacency(reduced), pack_adjacency(invert(reduced))
