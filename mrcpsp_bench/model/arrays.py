"""Two forms of an instance as numpy arrays.

`InstanceArrays` is what `Decoder.arrays` offers to users' solvers. `FlatInstance` is what the
generator draws, which spares each trial of `run` some hundreds of objects.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.model.analysis.bounds import fitting_modes
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.precedence import Arcs, invert

Integers = NDArray[np.int64]


class InstanceArrays(NamedTuple):
    """An instance as read-only arrays, for solvers that work on whole populations.

    Activities go by position, and each has a slot per mode that fits the capacities. Its
    further slots repeat its last mode, so that any slot is safe to draw or to reduce over.
    """

    mode_counts: Integers  # [activity]
    mode_ids: Integers  # [activity, slot]
    durations: Integers  # [activity, slot]
    demands: Integers  # [activity, slot, renewable]
    capacities: Integers
    costs: Integers  # [activity, slot, non-renewable]
    budgets: Integers
    arcs: Integers  # [arc, 2]: a predecessor and its successor.
    order: Integers  # The activities, each after its predecessors.


def arrays_of(instance: Instance) -> InstanceArrays:
    """Return an instance as read-only arrays. Every activity must have a mode that fits."""
    fitting = fitting_modes(instance)
    capacities = instance.capacities
    budgets = instance.budgets
    counts = np.array(list(map(len, fitting)))
    firsts = np.cumsum(counts) - counts
    slots = firsts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    rows = [(mode.id, mode.duration, *mode.demands) for choices in fitting for mode in choices]
    table = np.array(rows, np.int64)[slots]
    amounts = table[..., 2:]
    arcs = [(at, later) for at, laters in enumerate(instance.successors) for later in laters]
    return InstanceArrays(
        mode_counts=_read_only(counts),
        mode_ids=_read_only(table[..., 0]),
        durations=_read_only(table[..., 1]),
        demands=_read_only(amounts[..., list(capacities)]),
        capacities=_read_only(list(capacities.values())),
        costs=_read_only(amounts[..., list(budgets)]),
        budgets=_read_only(list(budgets.values())),
        arcs=_read_only(arcs).reshape(-1, 2),
        order=_read_only(instance.order),
    )


def _read_only(values: Any) -> Integers:
    array = np.array(values, np.int64, order="C")
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class FlatNetwork:
    """A network of activities 0 to N - 1 in topological order, which a cell's trials share."""

    successors: Arcs

    @cached_property
    def predecessors(self) -> Arcs:
        return invert(self.successors)

    @cached_property
    def order(self) -> tuple[int, ...]:
        return tuple(range(len(self.successors)))

    @cached_property
    def arcs(self) -> tuple[Integers, Integers]:
        """The arcs as two arrays: their tails and their heads."""
        tails = [tail for tail, heads in enumerate(self.successors) for _ in heads]
        heads = [head for heads in self.successors for head in heads]
        return np.array(tails, np.int64), np.array(heads, np.int64)


@dataclass(frozen=True, eq=False)
class FlatInstance:
    """A generated instance as arrays, with renewable resources only.

    Activity i has the modes `first_mode[i]` to `first_mode[i + 1] - 1`.
    """

    network: FlatNetwork
    first_mode: Integers
    duration: Integers  # [mode]
    demand: Integers  # [mode, renewable]: none exceeds its capacity.
    capacity: Integers

    def as_instance(self) -> Instance:
        """Return the equivalent `Instance`, with activities and modes numbered from 1."""
        needs = zip(self.duration.tolist(), map(tuple, self.demand.tolist()), strict=True)
        counts = np.diff(self.first_mode).tolist()
        activities = []
        for at, heads in enumerate(self.network.successors):
            modes = [Mode(number + 1, *next(needs)) for number in range(counts[at])]
            activities.append(Activity(at + 1, tuple(modes), tuple([head + 1 for head in heads])))
        resources = [Resource(f"R{k}", q) for k, q in enumerate(self.capacity.tolist(), 1)]
        return Instance(tuple(activities), tuple(resources))
