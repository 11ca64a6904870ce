"""Copy some rows of a batch and of its state, in any order and any number of times.

Each array has one axis that runs through the rows' blocks, tiles or other units. The tables here
name that unit for every field, so a field that they lack is noticed at the first selection.
"""

from typing import Any, NamedTuple

import numpy as np

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.jit.tiles import LANES, aligned_zeros
from mrcpsp_bench.kernels.adjacency import Adjacency
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.state import LISTED, State


class _Field(NamedTuple):
    """How a field is copied."""

    unit: str  # What its axis runs through.
    axis: int = 0
    refers_to: str = ""  # The unit whose numbers it holds, if any. Those change in a selection.
    is_aligned: bool = False  # Whether kernels load tiles along its last axis at every step.


_BY_ROW = _Field("row")
_BATCH_FIELDS = {
    "size": _BY_ROW,
    "horizon": _BY_ROW,
    "sources": _Field("block"),
    "usable": _Field("tile"),
    "predecessors": _Field("activity"),
    "counted": _Field("activity"),
    "duration": _Field("entry", is_aligned=True),
    "of_instance": _Field("row", axis=1),
    "of_activity": _Field("activity", axis=1),
    "of_mode": _Field("entry", axis=1),
    "words": _BY_ROW,
    "claim": _Field("entry", axis=1, is_aligned=True),
    "guard": _BY_ROW,
    "used": _BY_ROW,
    "swing": _BY_ROW,
    "limit": _BY_ROW,
    "spare": _BY_ROW,
    "surplus": _Field("entry", axis=1),
    "planes": _BY_ROW,
    "periods": _BY_ROW,
    "need": _Field("entry", axis=1),
    "bias": _BY_ROW,
    "load_guard": _BY_ROW,
    "demand": _Field("entry"),
    "capacity": _BY_ROW,
}
_SUCCESSOR_FIELDS = {
    "first": _Field("activity", refers_to="arc"),
    "neighbours": _Field("arc", refers_to="activity"),
    "degree": _Field("activity"),
}
_STATE_FIELDS = {
    "status": _BY_ROW,
    "used": _BY_ROW,
    "spare": _BY_ROW,
    "eligible": _Field("block"),
    "offered": _Field("block"),
    "fits": _Field("tile"),
    "known": _Field("tile"),
    "sequence": _Field("listed", refers_to="activity"),
    "place": _Field("activity", refers_to="listed"),
    "running": _Field("activity", refers_to="activity"),
    "running_finish": _Field("activity"),
    "waiting": _Field("activity"),
    "ready": _Field("activity"),
    "finish": _Field("activity"),
    "chosen": _Field("activity", refers_to="entry"),
    "start": _Field("entry", is_aligned=True),
    "load": _Field("load", is_aligned=True),
    "steps": _BY_ROW,
    "time": _Field("step"),
    "step_row": _Field("step"),
    "free": _Field("step"),
}


class _Spans:
    """Where the selected rows' numbers of one unit are, before and after the selection."""

    def __init__(self, first: Array, rows: Array) -> None:
        old_first = first.take(rows)
        self.counts = first[1:].take(rows) - old_first  # [selected row]
        self.first = np.zeros(len(rows) + 1, np.int64)
        self.counts.cumsum(out=self.first[1:])
        self.shift = self.first[:-1] - old_first  # [selected row]: new number less old number.
        self.sources = np.arange(self.first[-1]) - self.shift.repeat(self.counts)


class Selection:
    """Some rows of a batch. They must be from 0 to its last row, and there must be at least one."""

    def __init__(self, batch: Batch, rows: Array) -> None:
        self._batch = batch
        self._rows = rows
        first_row = np.arange(len(batch.size) + 1)
        first_block = batch.first_block.astype(np.int64)
        first_tile = batch.first_tile[first_block].astype(np.int64)
        self._firsts = {
            "row": first_row,
            "block": first_block,
            "tile": first_tile,
            "activity": first_block * LANES,
            "entry": first_tile * LANES,
            "listed": first_block * LANES + first_row,
            "arc": batch.first_arc,
            "load": batch.first_load,
            "step": batch.first_step,
        }
        self._known_spans: dict[str, _Spans] = {}

    def batch(self) -> Batch:
        """Return a batch of the selected rows."""
        batch = self._batch
        first_tile = self._copy(batch.first_tile, _Field("block", refers_to="tile"))
        return Batch(
            is_parallel=batch.is_parallel,
            is_guarded=batch.is_guarded,
            first_block=self._spans("block").first.astype(np.uint32),
            first_tile=np.append(first_tile, self._spans("tile").first[-1]).astype(np.uint32),
            first_arc=self._spans("arc").first,
            first_load=self._spans("load").first,
            first_step=self._spans("step").first,
            successors=Adjacency(**self._copy_fields(batch.successors, _SUCCESSOR_FIELDS)),
            **self._copy_fields(batch, _BATCH_FIELDS),
        )

    def state(self, state: State) -> State:
        """Return the selected rows of a state of the batch, as a state of their own batch."""
        selected = State(**self._copy_fields(state, _STATE_FIELDS))
        selected.status[:, LISTED] += self._spans("listed").shift
        return selected

    def _spans(self, unit: str) -> _Spans:
        if unit not in self._known_spans:
            self._known_spans[unit] = _Spans(self._firsts[unit], self._rows)
        return self._known_spans[unit]

    def _copy_fields(self, arrays: Any, fields: dict[str, _Field]) -> dict[str, Any]:
        return {name: self._copy(getattr(arrays, name), field) for name, field in fields.items()}

    def _copy(self, values: Array, field: _Field) -> Array:
        spans = self._spans(field.unit)
        if field.is_aligned:
            shape = (*values.shape[:-1], len(spans.sources))
            copied = aligned_zeros(shape, values.dtype.type)
            values.take(spans.sources, -1, out=copied, mode="clip")  # "clip" needs no buffer.
        else:
            copied = values.take(spans.sources, field.axis)
        if field.refers_to:  # Numbers that are not in use may wrap around, but none is read.
            copied += self._spans(field.refers_to).shift.repeat(spans.counts).astype(values.dtype)
        return copied
