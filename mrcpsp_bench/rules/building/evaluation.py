"""Run the instructions of a program on the entries of one row, a tile at a time."""

import math
import sys

from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.jit.tiles import (
    LANES,
    below,
    equal,
    load,
    repeat,
    select,
    store,
    to_reals,
)
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.placing import allowed_in, spare_share
from mrcpsp_bench.rules.building.state import NOW, PLACED, State, Workspace, tiles_of
from mrcpsp_bench.rules.building.worst_start import write_worst_starts
from mrcpsp_bench.rules.formulas import elementary
from mrcpsp_bench.rules.formulas import program as codes
from mrcpsp_bench.rules.formulas.program import Program

_LARGEST = sys.float_info.max


@step
def evaluate(
    batch: Batch,
    state: State,
    row: int,
    program: Program,
    work: Workspace,
    stage: int,
    first_block: int,
    end_block: int,
    lanes: int,
) -> None:
    """Run the instructions of one stage for these blocks of the row.

    All lanes are computed, but only those of the mask `lanes` can count as undefined.
    """
    registers = work.registers
    origin = signed(batch.first_tile[batch.first_block[row]]) * LANES
    first = signed(batch.first_tile[unsigned(first_block)]) * LANES - origin
    end = signed(batch.first_tile[unsigned(end_block)]) * LANES - origin
    for at in range(program.first[stage], program.first[stage + 1]):
        code = program.code[at]
        operation = signed(code[0])
        out = registers[code[1]]
        if operation <= codes.KEY:
            _compute(
                operation,
                out,
                left=registers[code[2]],
                right=registers[code[3]],
                other=registers[code[4]],
                first=first,
                end=end,
            )
        elif operation <= codes.FLOOR:
            _compute_singly(
                operation,
                out,
                left=registers[code[2]],
                right=registers[code[3]],
                first=first,
                end=end,
            )
        elif operation == codes.OF_MODE:
            for entry in range(first, end, LANES):
                store(out, entry, load(batch.of_mode[code[2]], origin + entry))
        elif operation == codes.OF_ACTIVITY:
            for block in range(first_block, end_block):
                values = load(batch.of_activity[code[2]], block * LANES)
                first_tile, end_tile = tiles_of(batch, block)
                for tile in range(first_tile, end_tile):
                    store(out, tile * LANES - origin, values)
        elif operation == codes.CHECK:
            for block in range(first_block, end_block):
                first_tile, end_tile = tiles_of(batch, block)
                for tile in range(first_tile, end_tile):
                    failed = equal(load(registers[code[2]], tile * LANES - origin), 0.0)
                    if failed & lanes & _rated(batch, state, program, stage, block, tile):
                        output = signed(program.numbers[at]) % codes.OUTPUT_BITS
                        work.undefined[0] |= signed(1) << output
        elif operation == codes.WORST_START:
            write_worst_starts(batch, state, row, out=out, alarm=work.alarm)
        elif operation >= codes.START:
            for block in range(first_block, end_block):
                first_tile, end_tile = tiles_of(batch, block)
                for tile in range(first_tile, end_tile):
                    times = _times(
                        batch, state, row, entry=tile * LANES, is_finish=operation == codes.FINISH
                    )
                    times = select(allowed_in(state, block, tile), times, 0.0)
                    store(out, tile * LANES - origin, times)
        else:
            number = _number(
                batch, state, row, operation, feature=code[2], given=program.numbers[at]
            )
            for entry in range(first, end, LANES):
                store(out, entry, repeat(number))


@inline
def _rated(batch: Batch, state: State, program: Program, stage: int, block: int, tile: int) -> int:
    """Return the mask of the tile's entries whose values of this stage can bear on a choice."""
    if stage == codes.ONCE:
        return batch.usable[unsigned(tile)]
    if stage == codes.EACH_STEP and not program.modes_first and not batch.is_parallel:
        return batch.usable[unsigned(tile)] & state.eligible[unsigned(block)]  # `fits` is stale.
    return allowed_in(state, block, tile)


@inline
def _times(batch: Batch, state: State, row: int, entry: int, is_finish: bool) -> Array:
    """Return a tile's starts or finishes, which hold only for the allowed modes."""
    times = repeat(state.status[row, NOW]) if batch.is_parallel else load(state.start, entry)
    if is_finish:
        times = times + load(batch.duration, entry)
    return to_reals(times)


@inline
def _number(
    batch: Batch, state: State, row: int, operation: int, feature: int, given: float
) -> float:
    """Return a value that is the same for all entries of the row."""
    if operation == codes.OF_INSTANCE:
        return batch.of_instance[feature, row]
    if operation == codes.PROGRESS:
        return state.status[row, PLACED] / batch.size[row]
    if operation == codes.SPARE:
        return spare_share(batch, state, row)
    return given


@inline
def _compute(
    operation: int, out: Array, left: Array, right: Array, other: Array, first: int, end: int
) -> None:
    """Compute a function that the processor has for whole tiles."""
    if operation == codes.ADD:
        for at in range(first, end, LANES):
            store(out, at, load(left, at) + load(right, at))
    elif operation == codes.SUB:
        for at in range(first, end, LANES):
            store(out, at, load(left, at) - load(right, at))
    elif operation == codes.MUL:
        for at in range(first, end, LANES):
            store(out, at, load(left, at) * load(right, at))
    elif operation == codes.DIV:
        for at in range(first, end, LANES):
            divisor = load(right, at)
            store(out, at, select(equal(divisor, 0.0), 1.0, load(left, at) / divisor))
    elif operation == codes.MIN:
        for at in range(first, end, LANES):
            one = load(left, at)
            two = load(right, at)
            store(out, at, select(below(two, one), two, one))
    elif operation == codes.MAX:
        for at in range(first, end, LANES):
            one = load(left, at)
            two = load(right, at)
            store(out, at, select(below(one, two), two, one))
    elif operation == codes.NEG:
        for at in range(first, end, LANES):
            store(out, at, load(left, at) * -1.0)
    elif operation == codes.IF_ELSE:
        for at in range(first, end, LANES):
            store(out, at, select(equal(load(left, at), 0.0), load(other, at), load(right, at)))
    elif operation == codes.KEY:  # This leaves +infinity to stand for what is not allowed.
        for at in range(first, end, LANES):
            one = load(left, at)
            store(out, at, select(below(one, math.inf), one, _LARGEST))
    else:
        for at in range(first, end, LANES):
            one = load(left, at)
            two = load(right, at)
            holds = 0 if operation == codes.EQUAL else below(one, two)
            holds |= 0 if operation == codes.LESS else equal(one, two)
            store(out, at, select(holds, 1.0, 0.0))


@step
def _compute_singly(
    operation: int, out: Array, left: Array, right: Array, first: int, end: int
) -> None:
    for at in range(first, end):
        if operation == codes.POW:
            out[at] = elementary.power(left[at], right[at])
        elif operation == codes.SQRT:
            out[at] = elementary.sqrt(left[at])
        elif operation == codes.EXP:
            out[at] = elementary.exp(left[at])
        elif operation == codes.LOG:
            out[at] = elementary.log(left[at])
        else:
            out[at] = elementary.floor(left[at])
