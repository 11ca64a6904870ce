"""What a schedule builder shares with its copies: the instances, their batch, and its kernels."""

import threading
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from mrcpsp_bench.jit.marks import Caller
from mrcpsp_bench.jit.tiles import LANES, aligned_zeros
from mrcpsp_bench.model.analysis.bounds import fitting_modes
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.rules.building.batch import Batch, new_batch
from mrcpsp_bench.rules.building.choosing import Workspace, new_workspace
from mrcpsp_bench.rules.building.state import State, chosen_slots

Arrays = TypeVar("Arrays", Batch, State)


class SharedBatch:
    """Instances with their arrays, which never change, and working arrays for each thread.

    Attributes:
        shape: The number of rows, and the greatest numbers of activities and of slots.
        groups: The first row, the end and the placements per schedule of each run of rows that
            agree in that number, and so can be charged to a budget together.
    """

    def __init__(self, instances: Sequence[Instance], is_parallel: bool) -> None:
        self.instances = instances
        self.batch = new_batch(instances, is_parallel)
        slots = self.batch.first_tile[1:] - self.batch.first_tile[:-1]
        self.shape = len(instances), int(self.batch.size.max()), int(slots.max())
        self.groups: list[tuple[int, int, int]] = []
        firsts = self.batch.first_block[:-1] * LANES
        for placements, rows in groupby(
            np.add.reduceat(self.batch.counted, firsts, dtype=int).tolist()
        ):
            first = self.groups[-1][1] if self.groups else 0
            self.groups.append((first, first + len(list(rows)), placements))
        self._local = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_local"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, batch=aligned_copy(state["batch"]), _local=threading.local())

    def workspace(self, registers: int) -> Workspace:
        """Return this thread's working arrays, with at least so many registers."""
        work = getattr(self._local, "work", None)
        if work is None or len(work.registers) < registers:
            work = new_workspace(self.batch, registers)
            self._local.work = work
        return work

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Call a kernel with the batch and further arguments, of which it lays out the new ones."""
        callers = vars(self._local).setdefault("callers", {})
        if kernel not in callers:
            callers[kernel] = Caller(kernel)
        return callers[kernel](self.batch, *arguments)

    def schedule(self, state: State, row: int) -> Schedule:
        """Return the schedule of a complete row."""
        instance = self.instances[row]
        placements = []
        slots, finishes = (values.tolist() for values in chosen_slots(self.batch, state, row))
        for at, modes in enumerate(fitting_modes(instance)):
            number, duration, _ = modes[slots[at]]
            finish = finishes[at]
            placements.append(
                Placement(instance.activities[at].id, number, finish - duration, finish)
            )
        return Schedule(tuple(placements), max(finishes))


def aligned_copy(arrays: Arrays) -> Arrays:
    """Return a batch or a state with copies of its arrays, of which the large ones are aligned."""
    return type(arrays)(*map(_copy, arrays))


def _copy(values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return values
    if values.size < 1024:  # Aligning these would take longer than it saves.
        return values.copy()
    aligned = aligned_zeros(values.shape, values.dtype.type)
    aligned[...] = values
    return aligned
