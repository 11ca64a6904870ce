"""The partial schedules of a batch, the view that a kernel has of one, and its working arrays."""

from typing import Any, NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, unsigned
from mrcpsp_bench.jit.tiles import LANES, aligned_zeros
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.rules.building.batch import CAPACITIES, Batch
from mrcpsp_bench.rules.features.survey import THRIFTY, alarm_flag

# The columns of `State.status`.
PLACED = 0  # The number of placed activities.
LISTED = 1  # The end of the row's part of `sequence`.
RUNNING = 2  # The number of running activities, in the parallel scheme.
COUNTED = 3  # How many of the placed activities `spare` accounts for.
MAKESPAN = 4
NOW = 5  # The clock of the parallel scheme.
HAS_STARTS = 6  # Whether any `start` has been computed.
FAILED = 7  # Whether the row has run out of modes, which can happen only without the guard.
SPENT = 8  # The placements that the row's pass has cost so far.
_COLUMNS = 9

PLACEMENTS, EFFORT = range(2)  # The two numbers of `Workspace.left`.
EFFORT_PER_PAUSE = 2_000_000  # In tiles times instructions: a few milliseconds.
_MOST_VALUES = 2**26  # In all registers: 512 MB.


@by_reference
class State(NamedTuple):
    """A partial schedule for each row.

    An activity is eligible if it is not placed, and its predecessors are. In the parallel scheme
    they must also have finished. A mode is allowed if it fits and its activity is eligible.
    """

    status: Array  # [row, column]
    used: Array  # [row, plane]
    spare: Array  # [row, non-renewable]
    eligible: Array  # [block]: a mask.
    offered: Array  # [block]: the mask of the activities with an allowed mode.
    fits: Array  # [tile]: a mask.
    known: Array  # [tile]: the mask of the entries whose `start` still holds.
    sequence: Array  # Each row's placed activities in order, and then its eligible ones.
    place: Array  # [activity]: where it is in `sequence`, while it is eligible.
    running: Array  # [activity]: each row's running activities, the last to finish first.
    running_finish: Array  # [activity]: their finishes.
    waiting: Array  # [activity]: how many predecessors it waits for.
    ready: Array  # [activity]: the last finish of its predecessors so far.
    finish: Array  # [activity]
    chosen: Array  # [activity]: its entry, once it is placed.
    start: Array  # [entry]: the earliest start when it was last computed.
    # The fields of the packed profiles, and of the step profiles.
    load: Array
    steps: Array  # [row]
    time: Array  # [step]
    step_row: Array  # [step]
    free: Array  # [step, renewable]


def new_state(batch: Batch) -> State:
    """Return the arrays of a state, which `placing.restart` must then set for each row."""
    rows = len(batch.size)
    blocks = len(batch.sources)
    tiles = len(batch.usable)
    activities = blocks * LANES
    steps = int(batch.first_step[-1])
    return State(
        status=np.zeros((rows, _COLUMNS), np.int64),
        used=batch.used.copy(),
        spare=batch.spare.copy(),
        eligible=np.zeros(blocks, np.int64),
        offered=np.zeros(blocks, np.int64),
        fits=np.zeros(tiles, np.int64),
        known=np.zeros(tiles, np.int64),
        sequence=np.zeros(activities + rows, np.uint32),
        place=np.zeros(activities, np.uint32),
        running=np.zeros(activities, np.uint32),
        running_finish=np.zeros(activities, np.int64),
        waiting=np.zeros(activities, np.int64),
        ready=np.zeros(activities, np.int64),
        finish=np.zeros(activities, np.int64),
        chosen=np.zeros(activities, np.uint32),
        start=aligned_zeros((tiles * LANES,), np.int64),
        load=aligned_zeros((int(batch.first_load[-1]),), np.uint32),
        steps=np.zeros(rows, np.int64),
        time=np.zeros(steps, np.int64),
        step_row=np.zeros(steps, np.uint32),
        free=np.zeros((steps, batch.capacity.shape[1]), np.int64),
    )


@by_reference
class Workspace(NamedTuple):
    """The working arrays for one row at a time. Their indices count from the row's start."""

    registers: Array  # [register, entry]
    left: Array  # The placements that the budget has left, and the effort until the next pause.
    keys: Array  # [activity]: its priority in the best mode that fits.
    best: Array  # [activity]: the tile of that mode.
    undefined: Array  # One number: the mask of the program's outputs that have been undefined.
    alarm: Array  # The run's flag that its time is up, on which a pass pauses at once.


def new_workspace(batch: Batch, registers: int) -> Workspace:
    """Return working arrays for the batch's largest row, or refuse if they are too large."""
    tiles = batch.first_tile[batch.first_block]
    entries = int((tiles[1:] - tiles[:-1]).max()) * LANES
    if registers * entries > _MOST_VALUES:
        raise InputError(
            f"the formulas hold {registers:,} values at once for each of {entries:,} modes, "
            f"which exceeds the limit of {_MOST_VALUES:,} in all"
        )
    activities = int(batch.size.max()) + LANES
    return Workspace(
        registers=aligned_zeros((registers, entries), np.float64),
        left=np.zeros(2, np.int64),
        keys=aligned_zeros((activities,), np.float64),
        best=aligned_zeros((activities,), np.int64),
        undefined=np.zeros(1, np.int64),
        alarm=alarm_flag(),
    )


def chosen_slots(batch: Batch, state: State, row: int) -> tuple[Array, Array]:
    """Return the slot and the finish of each activity of a complete row, by position."""
    activities = np.arange(batch.size[row]) + int(batch.first_block[row]) * LANES
    slots = state.chosen[activities] // LANES - batch.first_tile[activities // LANES]
    return slots, state.finish[activities]


class _Packed(NamedTuple):
    """One row's part of the batch as a `PackedProfile`, which itself no kernel can build."""

    planes: int
    periods: int
    load: Array
    need: Array
    bias: Array
    guard: Array


class _Steps(NamedTuple):
    """One row's part of the batch as a `StepProfile`."""

    steps: Array
    time: Array
    row: Array
    free: Array
    demand: Array
    capacity: Array


class Row(NamedTuple):
    """Where one row is in a batch and a state. A kernel looks this up once per pass."""

    number: int
    size: int
    first_block: int
    end_block: int
    first_activity: int
    first_entry: int
    first_listed: int  # Its first place in `sequence`, where each row has a spare place.
    keeps_list: bool  # Whether `sequence` lists the eligible activities. Only sampling needs that.
    is_simple: bool  # Whether it is parallel, has one mode each, and needs no masks.
    is_parallel: bool
    swing: int
    budget_words: int
    capacity_words: int
    guard: Array
    status: Array
    used: Array
    packed: Any  # It has no planes if the row has a step profile, or none.


@inline
def row_of(
    batch: Batch, state: State, number: int, keeps_list: bool = False, is_simple: bool = False
) -> Row:
    """Return the view of a row. Given constant flags, the compiler drops what they rule out."""
    at = unsigned(number)
    first_block = signed(batch.first_block[at])
    packed = _Packed(
        planes=batch.planes[at],
        periods=batch.periods[at],
        load=state.load[batch.first_load[at] :],
        need=batch.need,
        bias=batch.bias[at],
        guard=batch.load_guard[at],
    )
    is_parallel = is_simple or batch.is_parallel
    budget_words = 0 if is_simple else batch.words[at, THRIFTY]
    capacity_words = 1 if is_simple else batch.words[at, CAPACITIES]
    return Row(
        number=number,
        size=signed(batch.size[at]),
        first_block=first_block,
        end_block=signed(batch.first_block[unsigned(number + 1)]),
        first_activity=first_block * LANES,
        first_entry=signed(batch.first_tile[first_block]) * LANES,
        first_listed=first_block * LANES + number,
        keeps_list=keeps_list,
        is_simple=is_simple,
        is_parallel=is_parallel,
        swing=batch.swing[at],
        budget_words=budget_words,
        capacity_words=capacity_words,
        guard=batch.guard[at],
        status=state.status[at],
        used=state.used[at],
        packed=packed,
    )


@inline
def step_profile(batch: Batch, state: State, row: int) -> Any:
    """Return a row's step profile."""
    first = batch.first_step[row]
    return _Steps(
        steps=state.steps[row:],
        time=state.time[first:],
        row=state.step_row[first:],
        free=state.free[first:],
        demand=batch.demand,
        capacity=batch.capacity[row],
    )


@inline
def tiles_of(batch: Batch, block: int) -> tuple[int, int]:
    """Return the block's first tile, and the one after its last."""
    return signed(batch.first_tile[unsigned(block)]), signed(batch.first_tile[unsigned(block + 1)])
