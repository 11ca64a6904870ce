"""An instance as read-only numpy arrays, for solvers that work on whole populations."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.model.analysis.bounds import fitting_modes
from mrcpsp_bench.model.instance import Instance

Integers = NDArray[np.int64]


class InstanceArrays(NamedTuple):
    """Activities go by position, and each has a slot per mode that fits the capacities.

    Its further slots repeat its last mode, so that any slot is safe to draw or to reduce over.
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
    """Every activity must have a mode that fits."""
    fitting, capacities, budgets = fitting_modes(instance), instance.capacities, instance.budgets
    counts = np.array(list(map(len, fitting)))
    firsts = np.cumsum(counts) - counts
    slots = firsts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    rows = [(mode.id, mode.duration, *mode.demands) for choices in fitting for mode in choices]
    table = np.array(rows, np.int64)[slots]
    amounts = table[..., 2:]
    arcs = [(at, later) for at, laters in enumerate(instance.successors) for later in laters]
    return InstanceArrays(
        _read_only(counts),
        _read_only(table[..., 0]),
        _read_only(table[..., 1]),
        _read_only(amounts[..., list(capacities)]),
        _read_only(list(capacities.values())),
        _read_only(amounts[..., list(budgets)]),
        _read_only(list(budgets.values())),
        _read_only(arcs).reshape(-1, 2),
        _read_only(instance.order),
    )


def _read_only(values: Any) -> Integers:
    array = np.array(values, np.int64, order="C")
    array.flags.writeable = False
    return array
