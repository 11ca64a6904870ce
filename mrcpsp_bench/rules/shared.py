"""What a schedule builder shares with its copies: the instances, their batch, and its kernels."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mrcpsp_bench.jit.marks import Array, Caller
from mrcpsp_bench.jit.tiles import LANES, aligned_zeros
from mrcpsp_bench.model.analysis.bounds import bounds, fitting_modes
from mrcpsp_bench.model.arrays import InstanceArrays, arrays_of
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.schedule import Placement, Schedule
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.selection import Selection
from mrcpsp_bench.rules.building.state import State, Workspace, chosen_slots, new_workspace

Arrays = TypeVar("Arrays", Batch, State)

_LEAST_ALIGNED = 1024  # Aligning a smaller array would take longer than it saves.


class Widths(NamedTuple):
    """The lengths to which a builder's arrays are padded. A selection of its rows keeps them."""

    activities: int
    slots: int
    renewables: int
    non_renewables: int
    arcs: int
    periods: int  # The greatest sum of the longest durations, which no schedule exceeds.


class Group(NamedTuple):
    """Consecutive rows that can be charged together, since a schedule costs the same in each."""

    first: int
    end: int
    per_schedule: int  # The placements that count as one schedule.


class SharedBatch:
    """Instances with their arrays, which never change, and working arrays for each thread.

    Attributes:
        shape: The number of rows, and the widths in activities and in slots.
        warned: The warnings that the builder and its copies have given.
    """

    def __init__(
        self, instances: Sequence[Instance], batch: Batch, widths: Widths | None = None
    ) -> None:
        self.instances = instances
        self.batch = batch
        self.widths = widths or _widths_of(instances, batch)
        self.shape = len(instances), self.widths.activities, self.widths.slots
        self.all_rows = np.arange(len(instances), dtype=np.int64)
        self.warned: set[str] = set()
        self._local = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.instances, self.batch, self.widths)

    @cached_property
    def groups(self) -> list[Group]:
        """All rows, in groups."""
        return list(_groups_of(self.batch))

    @cached_property
    def penalties(self) -> Array:
        """For each row, a makespan that is longer than any schedule that the builder can build."""
        return np.array([bounds(instance).horizon + 1 for instance in self.instances], np.int64)

    @cached_property
    def arrays(self) -> InstanceArrays:
        """The arrays of all instances, padded and stacked along a first axis of rows."""
        distinct = {id(instance): instance for instance in self.instances}
        known = {key: arrays_of(instance) for key, instance in distinct.items()}
        rows = [known[id(instance)] for instance in self.instances]
        activities, slots, renewables, non_renewables, arcs, _ = self.widths
        return InstanceArrays(
            mode_counts=_stack([row.mode_counts for row in rows], (activities,)),
            mode_ids=_stack([row.mode_ids for row in rows], (activities, slots), by_slot=True),
            durations=_stack([row.durations for row in rows], (activities, slots), by_slot=True),
            demands=_stack(
                [row.demands for row in rows], (activities, slots, renewables), by_slot=True
            ),
            capacities=_stack([row.capacities for row in rows], (renewables,)),
            costs=_stack(
                [row.costs for row in rows], (activities, slots, non_renewables), by_slot=True
            ),
            budgets=_stack([row.budgets for row in rows], (non_renewables,)),
            arcs=_stack([row.arcs for row in rows], (arcs, 2), padding=-1),
            order=_stack([row.order for row in rows], (activities,), padding=-1),
        )

    def select(self, rows: Array, state: State) -> tuple["SharedBatch", State]:
        """Return the shared batch of these rows, and their part of a state."""
        selection = Selection(self.batch, rows)
        instances = [self.instances[row] for row in rows.tolist()]
        if list(map(id, instances)) == list(map(id, self.instances)):  # As in most steps of a beam.
            return self, selection.state(state)
        selected = SharedBatch(instances, selection.batch(), self.widths)
        selected.warned = self.warned
        return selected, selection.state(state)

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

    def schedule_maker(self, state: State, row: int) -> Callable[[], Schedule]:
        """Return a function that makes a complete row's schedule, even after the row is reset."""
        return partial(_schedule, self.instances[row], *chosen_slots(self.batch, state, row))


def read_only(values: Array) -> Array:
    """Make an array read-only, and return it."""
    values.flags.writeable = False
    return values


def aligned_copy(arrays: Arrays) -> Arrays:
    """Return a batch or a state with copies of its arrays, of which the large ones are aligned."""
    return type(arrays)(*map(_copy, arrays))


def _copy(values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return values
    if values.size < _LEAST_ALIGNED:
        return values.copy()
    aligned = aligned_zeros(values.shape, values.dtype.type)
    aligned[...] = values
    return aligned


def _unpickle(instances: Sequence[Instance], batch: Batch, widths: Widths) -> SharedBatch:
    return SharedBatch(instances, aligned_copy(batch), widths)


def _widths_of(instances: Sequence[Instance], batch: Batch) -> Widths:
    return Widths(
        activities=int(batch.size.max()),
        slots=int((batch.first_tile[1:] - batch.first_tile[:-1]).max()),
        renewables=max(len(instance.capacities) for instance in instances),
        non_renewables=max(len(instance.budgets) for instance in instances),
        arcs=max(sum(map(len, instance.successors)) for instance in instances),
        periods=int(batch.horizon.max()),
    )


def _groups_of(batch: Batch) -> Iterator[Group]:
    counted = np.add.reduceat(batch.counted, batch.first_block[:-1] * LANES, dtype=int)
    first = 0
    for per_schedule, rows in groupby(counted.tolist()):
        end = first + len(list(rows))
        yield Group(first, end, per_schedule)
        first = end


def _stack(
    rows: list[Array], shape: tuple[int, ...], padding: int = 0, by_slot: bool = False
) -> Array:
    """Pad each row's array to a shape. With `by_slot`, the second axis repeats its last value."""
    stacked = np.full((len(rows), *shape), padding, np.int64)
    for row, values in enumerate(rows):
        if by_slot:
            values = values.take(np.arange(shape[1]), axis=1, mode="clip")
        stacked[row][tuple(slice(length) for length in values.shape)] = values
    return read_only(stacked)


def _schedule(instance: Instance, slots: Array, finishes: Array) -> Schedule:
    placements = []
    for activity, modes, slot, finish in zip(
        instance.activities, fitting_modes(instance), slots.tolist(), finishes.tolist(), strict=True
    ):
        number, duration, _ = modes[slot]
        placements.append(Placement(activity.id, number, finish - duration, finish))
    return Schedule(tuple(placements), int(finishes.max()))
