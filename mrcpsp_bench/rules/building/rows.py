"""The kernels that act on many rows of a batch: finish them, take one step, or read their state."""

from mrcpsp_bench.jit.marks import Array, inline, kernel, lean_kernel, signed, step, unsigned
from mrcpsp_bench.jit.tiles import LANES
from mrcpsp_bench.kernels.profile.bits import trailing_zeros
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.choosing import (
    EFFORT,
    EFFORT_PER_PAUSE,
    PLACEMENTS,
    Workspace,
    follow_rule,
)
from mrcpsp_bench.rules.building.evaluation import evaluate
from mrcpsp_bench.rules.building.placing import (
    EVERY_LANE,
    LANE_BITS,
    allowed_in,
    compute_starts,
    is_complete,
    place,
    restart,
    update_allowed,
)
from mrcpsp_bench.rules.building.state import Row, State, row_of, tiles_of
from mrcpsp_bench.rules.formulas.program import EACH_STEP, ONCE, Program


@step
def _update_row(batch: Batch, state: State, number: int) -> None:
    """Update what is allowed. Every kernel here leaves that up to date."""
    update_allowed(batch, state, row_of(batch, state, number))


@lean_kernel
def restart_rows(batch: Batch, state: State) -> None:
    """Empty every schedule."""
    for number in range(len(batch.size)):
        restart(batch, state, number)
        _update_row(batch, state, number)


@kernel
def finish_rows(
    batch: Batch, state: State, work: Workspace, program: Program, first: int, end: int
) -> int:
    """Complete these rows by a rule. Return the row at which to go on after a pause, or `end`."""
    work.left[EFFORT] = EFFORT_PER_PAUSE
    stage = signed(ONCE)
    for number in range(first, end):
        row = row_of(batch, state, number)
        if not is_complete(row):
            first_block = row.first_block
            end_block = row.end_block
            evaluate(batch, state, number, program, work.registers, stage, first_block, end_block)
            follow_rule(batch, state, row, program, work)
            if not is_complete(row):
                _update_row(batch, state, number)
                return number
            work.left[EFFORT] -= signed(program.first[EACH_STEP]) * (end_block - first_block)
    return end


@lean_kernel
def first_wrong_choice(batch: Batch, state: State, choices: Array) -> int:
    """Return the first unfinished row whose activity and slot are not allowed, or else -1."""
    for number in range(len(batch.size)):
        row = row_of(batch, state, number)
        position = choices[0, number]
        slot = choices[1, number]
        if is_complete(row):
            continue
        if position < 0 or position >= row.size:
            return number
        block = row.first_block + (position >> LANE_BITS)
        first, end = tiles_of(batch, block)
        if slot < 0 or slot >= end - first:
            return number
        if not allowed_in(state, block, first + slot) >> (position & LANES - 1) & 1:
            return number
    return -1


@lean_kernel
def place_in_rows(
    batch: Batch, state: State, work: Workspace, choices: Array, first: int, end: int
) -> int:
    """Place the allowed choices of these rows. Return the row that lacks a placement, or `end`."""
    for number in range(first, end):
        row = row_of(batch, state, number)
        if not is_complete(row):
            activity = row.first_activity + choices[0, number]
            tile = tiles_of(batch, activity >> LANE_BITS)[0] + choices[1, number]
            work.left[PLACEMENTS] = place(batch, state, row, activity, tile, work.left[PLACEMENTS])
            if work.left[PLACEMENTS] < 0:
                return number
            _update_row(batch, state, number)
    return end


@lean_kernel
def write_allowed(batch: Batch, state: State, allowed: Array) -> None:
    """Set allowed[row, position, slot] wherever it holds."""
    for number in range(len(batch.size)):
        row = row_of(batch, state, number)
        own = allowed[number]
        for block in range(row.first_block, row.end_block):
            first, end = tiles_of(batch, block)
            position = block * LANES - row.first_activity
            lanes = state.eligible[unsigned(block)]
            while lanes:
                lane = trailing_zeros(lanes)
                for tile in range(first, end):
                    fits = state.fits[unsigned(tile)] >> lane & 1
                    own[unsigned(position + lane), unsigned(tile - first)] = fits
                lanes &= lanes - 1


@lean_kernel
def write_features(
    batch: Batch, state: State, work: Workspace, program: Program, out: Array, first: int, end: int
) -> int:
    """Set out[output, row, position, slot]. Return the row that lacks placements, or `end`."""
    for number in range(first, end):
        row = row_of(batch, state, number)
        lanes = signed(EVERY_LANE)
        first_block = row.first_block
        end_block = row.end_block
        if program.reads_starts:
            placements = work.left[PLACEMENTS]
            placements = compute_starts(
                batch, state, number, first_block, end_block, lanes, placements
            )
            work.left[PLACEMENTS] = placements
            if placements < 0:
                return number
        for stage in range(EACH_STEP + 1):
            evaluate(batch, state, number, program, work.registers, stage, first_block, end_block)
        for at in range(len(program.outputs)):
            _write_row(batch, row, work.registers[program.outputs[at]], out[at, unsigned(number)])
    return end


@inline
def _write_row(batch: Batch, row: Row, values: Array, out: Array) -> None:
    """Copy a register to out[position, slot]. Spare slots repeat, and spare positions are 0."""
    for block in range(row.first_block, row.end_block):
        first, end = tiles_of(batch, block)
        position = block * LANES - row.first_activity
        for slot in range(out.shape[1]):
            entry = min(first + slot, end - 1) * LANES - row.first_entry
            for lane in range(min(row.size - position, LANES)):
                out[unsigned(position + lane), slot] = values[unsigned(entry + lane)]
            lacking = batch.usable[first] ^ (
                batch.usable[first + slot] if first + slot < end else 0
            )
            while lacking:
                at = unsigned(position + trailing_zeros(lacking))
                out[at, slot] = out[at, slot - 1]
                lacking = lacking & lacking - 1
    for position in range(row.size, len(out)):
        for slot in range(out.shape[1]):
            out[position, slot] = 0.0
