"""The kernels that Python calls. Each acts on many rows of a batch.

Every one of them leaves what is allowed up to date. Those that compute starts take the rows from
`first` to `end`, and return the row at which they have paused or run out of placements, or `end`.
"""

import numpy as np

from mrcpsp_bench.jit.marks import Array, inline, kernel, lean_kernel, signed, step, unsigned
from mrcpsp_bench.jit.tiles import LANES
from mrcpsp_bench.kernels.profile.bits import trailing_zeros
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.choosing import follow_rule, run_whole_stage
from mrcpsp_bench.rules.building.placing import (
    EVERY_LANE,
    LANE_BITS,
    allowed_in,
    compute_starts,
    has_ended,
    place,
    restart,
    update_allowed,
)
from mrcpsp_bench.rules.building.state import (
    EFFORT,
    EFFORT_PER_PAUSE,
    PLACED,
    PLACEMENTS,
    SPENT,
    Row,
    State,
    Workspace,
    row_of,
    tiles_of,
)
from mrcpsp_bench.rules.formulas.program import EACH_STEP, MODE, PRIORITY, Program

NOT_GIVEN = np.zeros((0, 0, 0))  # What `finish_rows` takes for a formula that the program has.


@step
def _update_row(batch: Batch, state: State, number: int) -> None:
    update_allowed(batch, state, row_of(batch, state, number))


@inline
def _add_to_spent(row: Row, work: Workspace, before: int) -> None:
    """Add to the row's cost the placements that have been used since so many were left."""
    row.status[SPENT] += before - max(work.left[PLACEMENTS], 0)


@lean_kernel
def restart_rows(batch: Batch, state: State, numbers: Array) -> None:
    """Empty the schedules of these rows."""
    for number in numbers:
        restart(batch, state, number)
        _update_row(batch, state, number)


@kernel
def finish_rows(
    batch: Batch,
    state: State,
    work: Workspace,
    program: Program,
    given_priority: Array,
    given_mode: Array,
    first: int,
    end: int,
) -> int:
    """Complete the rows by a rule.

    A given array has the axes row, position and slot, and takes the place of that formula.
    """
    work.left[EFFORT] = EFFORT_PER_PAUSE
    for number in range(first, end):
        row = row_of(batch, state, number)
        if has_ended(row):
            continue
        run_whole_stage(batch, state, row, program, work)
        if len(given_priority):
            register = work.registers[program.outputs[PRIORITY]]
            _read_row(batch, state, number, given=given_priority[number], register=register)
        if len(given_mode):
            register = work.registers[program.outputs[MODE]]
            _read_row(batch, state, number, given=given_mode[number], register=register)
        before = work.left[PLACEMENTS]
        follow_rule(batch, state, row, program, work)
        _add_to_spent(row, work, before)
        if not has_ended(row):
            _update_row(batch, state, number)
            return number
        work.left[EFFORT] -= signed(program.first[EACH_STEP]) * (row.end_block - row.first_block)
    return end


@step
def _read_row(batch: Batch, state: State, number: int, given: Array, register: Array) -> None:
    """Copy given[position, slot] to a register. A single slot stands for all."""
    row = row_of(batch, state, number)
    for block in range(row.first_block, row.end_block):
        first, end = tiles_of(batch, block)
        position = block * LANES - row.first_activity
        for tile in range(first, end):
            slot = min(tile - first, given.shape[1] - 1)
            for lane in range(min(row.size - position, LANES)):
                register[tile * LANES + lane - row.first_entry] = given[position + lane, slot]


@lean_kernel
def first_wrong_choice(batch: Batch, state: State, choices: Array) -> int:
    """Return the first unfinished row whose activity and slot are not allowed, or else -1."""
    for number in range(len(batch.size)):
        row = row_of(batch, state, number)
        position = choices[0, number]
        slot = choices[1, number]
        if has_ended(row):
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
    """Place each row's choice, which `first_wrong_choice` must have passed."""
    for number in range(first, end):
        row = row_of(batch, state, number)
        if has_ended(row):
            continue
        activity = row.first_activity + choices[0, number]
        tile = tiles_of(batch, activity >> LANE_BITS)[0] + choices[1, number]
        before = work.left[PLACEMENTS]
        work.left[PLACEMENTS] = place(batch, state, row, activity, tile, placements=before)
        _add_to_spent(row, work, before)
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
def write_placed(batch: Batch, state: State, slots: Array, starts: Array) -> None:
    """Set slots[row, position] and starts[row, position] for each placed activity."""
    for number in range(len(batch.size)):
        row = row_of(batch, state, number)
        for at in range(row.first_listed, row.first_listed + row.status[PLACED]):
            activity = signed(state.sequence[at])
            entry = signed(state.chosen[activity])
            position = activity - row.first_activity
            slots[number, position] = (entry >> LANE_BITS) - tiles_of(batch, activity >> LANE_BITS)[
                0
            ]
            starts[number, position] = state.finish[activity] - batch.duration[entry]


@lean_kernel
def write_features(
    batch: Batch, state: State, work: Workspace, program: Program, out: Array, first: int, end: int
) -> int:
    """Set out[output, row, position, slot]."""
    for number in range(first, end):
        row = row_of(batch, state, number)
        if program.reads_starts:
            before = work.left[PLACEMENTS]
            work.left[PLACEMENTS] = compute_starts(
                batch,
                state,
                number,
                first_block=row.first_block,
                end_block=row.end_block,
                lanes=signed(EVERY_LANE),
                placements=before,
            )
            _add_to_spent(row, work, before)
            if work.left[PLACEMENTS] < 0:
                return number
        for stage in range(EACH_STEP + 1):
            run_whole_stage(batch, state, row, program, work, stage=stage)
        for output in range(len(program.outputs)):
            register = work.registers[program.outputs[output]]
            _write_row(batch, row, register, out=out[output, unsigned(number)])
    return end


@inline
def _write_row(batch: Batch, row: Row, register: Array, out: Array) -> None:
    """Copy a register to out[position, slot]. Spare slots repeat, and spare positions are 0."""
    for block in range(row.first_block, row.end_block):
        first, end = tiles_of(batch, block)
        position = block * LANES - row.first_activity
        for slot in range(out.shape[1]):
            entry = min(first + slot, end - 1) * LANES - row.first_entry
            for lane in range(min(row.size - position, LANES)):
                out[unsigned(position + lane), slot] = register[unsigned(entry + lane)]
            having_slot = batch.usable[first + slot] if first + slot < end else 0
            lacking = batch.usable[first] ^ having_slot
            while lacking:
                at = unsigned(position + trailing_zeros(lacking))
                out[at, slot] = out[at, slot - 1]
                lacking &= lacking - 1
    for position in range(row.size, len(out)):
        for slot in range(out.shape[1]):
            out[position, slot] = 0.0
