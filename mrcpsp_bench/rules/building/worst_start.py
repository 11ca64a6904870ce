"""The feature `worst_start`, from which the worst-case slack `wcs` follows.

The rule is from R. Kolisch, "Efficient priority rules for the resource-constrained project
scheduling problem", Journal of Operations Management 14 (1996), 179-192. We could not read that
paper, and follow the rule as others describe it.
"""

from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.jit.tiles import LANES, below, load, select, store
from mrcpsp_bench.kernels.profile.bits import trailing_zeros
from mrcpsp_bench.rules.building.batch import CAPACITIES, Batch
from mrcpsp_bench.rules.building.placing import LANE_BITS, allowed_in, claim, fitting
from mrcpsp_bench.rules.building.state import NOW, RUNNING, Row, State, row_of, tiles_of


@step
def write_worst_starts(batch: Batch, state: State, number: int, out: Array, alarm: Array) -> None:
    """Set a register to the latest start to which one other allowed choice would put off each.

    The row must be of the parallel scheme. An entry that is not allowed gets 0.
    """
    row = row_of(batch, state, number)
    now = 1.0 * row.status[NOW]
    for block in range(row.first_block, row.end_block):
        first, end = tiles_of(batch, block)
        for tile in range(first, end):
            store(
                out,
                tile * LANES - row.first_entry,
                select(allowed_in(state, block, tile), now, 0.0),
            )
    for block in range(row.first_block, row.end_block):
        first, end = tiles_of(batch, block)
        for tile in range(first, end):
            lanes = allowed_in(state, block, tile)
            while lanes and not alarm[0]:
                lane = trailing_zeros(lanes)
                _try_start(
                    batch,
                    state,
                    row,
                    activity=block * LANES + lane,
                    entry=tile * LANES + lane,
                    out=out,
                )
                lanes &= lanes - 1


@inline
def _try_start(batch: Batch, state: State, row: Row, activity: int, entry: int, out: Array) -> None:
    """Suppose that this choice starts now, and raise the starts of those that must then wait.

    They wait until they fit beside it and the activities that still run, or else for its finish.
    """
    own_finish = row.status[NOW] + batch.duration[unsigned(entry)]
    end = row.first_activity + row.status[RUNNING]
    still_running = end  # The activities from here to `end` count as finished.
    claim(batch, row, CAPACITIES, entry, sign=1)
    while True:
        time = own_finish
        if still_running > row.first_activity:
            time = min(time, state.running_finish[unsigned(still_running - 1)])
        has_waiting = _put_off(batch, state, row, rival=activity, time=time, out=out)
        if not has_waiting or time == own_finish:
            break
        still_running -= 1
        claim(batch, row, CAPACITIES, _running_entry(state, still_running), sign=-1)
    for at in range(still_running, end):
        claim(batch, row, CAPACITIES, _running_entry(state, at), sign=1)
    claim(batch, row, CAPACITIES, entry, sign=-1)


@inline
def _running_entry(state: State, at: int) -> int:
    return state.chosen[state.running[unsigned(at)]]


@inline
def _put_off(batch: Batch, state: State, row: Row, rival: int, time: int, out: Array) -> bool:
    """Raise to `time` the start of each other allowed entry that lacks room. Tell if any does."""
    if not row.capacity_words:
        return False
    found = 0
    for block in range(row.first_block, row.end_block):
        own_lane = signed(block == rival >> LANE_BITS) << (rival & LANES - 1)
        first, end = tiles_of(batch, block)
        for tile in range(first, end):
            waiting = allowed_in(state, block, tile) & ~own_lane
            if waiting:
                waiting &= ~fitting(batch, row, CAPACITIES, tile)
                found |= waiting
                at = tile * LANES - row.first_entry
                starts = load(out, at)
                store(out, at, select(waiting & below(starts, 1.0 * time), 1.0 * time, starts))
    return found != 0
