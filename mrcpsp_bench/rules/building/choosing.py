"""Complete one row's schedule by a rule, which takes the choice of the least value at each step."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.jit.tiles import (
    LANES,
    aligned_zeros,
    below,
    equal,
    least,
    load,
    prefetch,
    repeat,
    select,
    store,
)
from mrcpsp_bench.kernels.profile.bits import trailing_zeros
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.evaluation import evaluate, new_registers
from mrcpsp_bench.rules.building.placing import (
    EVERY_LANE,
    LANE_BITS,
    compute_starts,
    is_complete,
    place,
    reserves_to_test,
    update_activity,
    update_allowed,
    update_block,
)
from mrcpsp_bench.rules.building.state import PLACED, Row, State, tiles_of
from mrcpsp_bench.rules.features.survey import AS_PLANNED, THRIFTY
from mrcpsp_bench.rules.formulas.program import (
    EACH_STEP,
    FOR_CHOSEN,
    MODE,
    OF_ACTIVITY,
    OF_MODE,
    PRIORITY,
    Program,
)

PLACEMENTS, EFFORT = range(2)  # The entries of `Workspace.left`.
UNLIMITED = 2**62
EFFORT_PER_PAUSE = 2_000_000  # In tiles times instructions: a few milliseconds.


@by_reference
class Workspace(NamedTuple):
    """The working arrays for one row at a time. Their indices count from the row's start."""

    registers: Array  # [register, entry]
    left: Array  # The placements that the budget has left, and the effort until the next pause.
    keys: Array  # [activity]: its priority in the best mode that fits.
    best: Array  # [activity]: the tile of that mode.


def new_workspace(batch: Batch, registers: int) -> Workspace:
    """Return the working arrays for a batch, with so many registers."""
    values = new_registers(batch, registers)
    size = int(batch.size.max()) + LANES
    return Workspace(
        values,
        np.zeros(2, np.int64),
        aligned_zeros((size,), np.float64),
        aligned_zeros((size,), np.int64),
    )


class Rule(NamedTuple):
    """What a pass over one row needs to know of its program."""

    priority: Array  # The two output registers.
    mode: Array
    modes_first: bool
    runs_each_step: bool
    runs_for_chosen: bool
    effort: int  # That of one step.


@inline
def rule_of(batch: Batch, row: Row, program: Program, work: Workspace) -> Rule:
    """Return the view of a rule's program."""
    each_step = signed(program.first[EACH_STEP + 1]) - signed(program.first[EACH_STEP])
    tiles = signed(batch.first_tile[row.end_block]) - row.first_entry // LANES
    return Rule(
        work.registers[program.outputs[PRIORITY]],
        work.registers[program.outputs[MODE]],
        program.modes_first,
        each_step > 0,
        program.first[FOR_CHOSEN] < program.first[FOR_CHOSEN + 1],
        tiles * (each_step + 4),
    )


@inline
def follow_rule(batch: Batch, state: State, row: Row, program: Program, work: Workspace) -> None:
    """Place the activity and mode of the least value, until the schedule is complete.

    The program's first stage must have run. The pass stops early, and can go on later, if the
    effort runs out, or if the placements do, which are then -1.
    """
    rule = rule_of(batch, row, program, work)
    placements = work.left[PLACEMENTS]
    effort = work.left[EFFORT]
    # Under a fixed rule in the serial scheme, the best modes change only with the budgets' use.
    is_fixed = not (rule.runs_each_step or rule.runs_for_chosen)
    is_lazy = is_fixed and not batch.is_parallel and row.budget_words <= 1
    needs_all_modes = batch.is_parallel or (rule.modes_first and not is_lazy)
    is_stale = True
    thrifty = -1
    planned = -1
    instructions = signed(program.first[EACH_STEP]) + 8
    while effort > 0 and placements >= 0 and not is_complete(row):
        effort -= rule.effort
        if row.status[PLACED] < instructions and row.number + 1 < len(batch.size):
            _fetch_ahead(batch, state, row, program)
        if needs_all_modes:
            update_allowed(batch, state, row)
        if rule.runs_each_step:
            placements = run_each_step(batch, state, row, program, work, placements)
            is_stale = True
        if is_lazy:
            is_tight, has_plan = reserves_to_test(row)
            use = row.used[THRIFTY] if is_tight else -2, row.used[AS_PLANNED] if has_plan else -2
            if (use[0] != thrifty) | (use[1] != planned):
                thrifty, planned = use
                for block in range(row.first_block, row.end_block):
                    update_block(batch, state, row, block)
                    _choose_modes(batch, state, row, rule, work, block)
        elif rule.modes_first:
            for block in range(row.first_block, row.end_block):
                if state.eligible[unsigned(block)]:
                    _choose_modes(batch, state, row, rule, work, block)
        elif is_stale:
            copy_priorities(batch, row, rule, work)
        offered = state.offered if batch.is_parallel else state.eligible
        is_stale = False
        activity = _least_activity(row, offered, work.keys)
        if rule.modes_first or is_lazy:
            tile = work.best[unsigned(activity - row.first_activity)]
        else:
            placements = look_at_modes(batch, state, row, rule, program, work, activity, placements)
            tile = _least_mode(batch, state, row, rule, activity)
        if placements >= 0:
            placements = place(batch, state, row, activity, tile, placements)
    work.left[PLACEMENTS] = placements
    work.left[EFFORT] = effort


@step
def _fetch(values: Array, first: int, count: int) -> None:
    for at in range(first, first + count, 64 // values.itemsize):
        prefetch(values, at)


@inline
def _fetch_ahead(batch: Batch, state: State, row: Row, program: Program) -> None:
    """Prefetch one array of the next row. A large batch exceeds the cache, and each step helps."""
    turn = row.status[PLACED]
    activity = row.end_block * LANES
    entry = signed(batch.first_tile[row.end_block]) * LANES
    entries = entry - row.first_entry
    activities = activity - row.first_activity
    if turn >= 8:
        code = program.code[turn - 8]
        if code[0] == OF_MODE:
            _fetch(batch.of_mode[code[2]], entry, entries)
        elif code[0] == OF_ACTIVITY:
            _fetch(batch.of_activity[code[2]], activity, activities)
    elif turn < 2 and row.budget_words:
        _fetch(batch.claim[turn], entry, entries)
    elif turn == 2:
        _fetch(batch.duration, entry, entries)
    elif turn == 3 and row.packed.planes:
        _fetch(batch.need[0], entry, entries)
        _fetch(state.load, batch.first_load[row.number + 1], 2 * LANES)
    elif turn == 4:
        _fetch(state.waiting, activity, activities)
        _fetch(state.ready, activity, activities)
        _fetch(batch.successors.first, activity, activities)
        _fetch(batch.successors.degree, activity, activities)
    elif turn == 5:
        _fetch(state.finish, activity, activities)
        _fetch(state.chosen, activity, activities)
        _fetch(state.sequence, activity + row.number, activities)
    elif turn == 6:
        _fetch(batch.successors.neighbours, batch.successors.first[activity], 6 * activities)
        _fetch(batch.counted, activity, activities)


@inline
def run_each_step(
    batch: Batch, state: State, row: Row, program: Program, work: Workspace, placements: int
) -> int:
    """Run the instructions that every eligible activity needs, and return the placements left."""
    first = row.first_block
    end = row.end_block
    while not state.eligible[unsigned(first)]:
        first += 1
    while not state.eligible[unsigned(end - 1)]:
        end -= 1
    if program.reads_starts and program.modes_first:
        placements = compute_starts(
            batch, state, row.number, first, end, signed(EVERY_LANE), placements
        )
    evaluate(batch, state, row.number, program, work.registers, signed(EACH_STEP), first, end)
    return placements


@inline
def look_at_modes(
    batch: Batch,
    state: State,
    row: Row,
    rule: Rule,
    program: Program,
    work: Workspace,
    activity: int,
    placements: int,
) -> int:
    """Find which modes of the chosen activity fit, and rate them. Return the placements left."""
    block = activity >> LANE_BITS
    stage = signed(FOR_CHOSEN)
    if not batch.is_parallel and row.budget_words > 1:
        update_block(batch, state, row, block)
    elif not batch.is_parallel:
        update_activity(batch, state, row, activity)
    if rule.runs_for_chosen:
        if program.reads_starts and placements >= 0:
            lane = signed(1) << (activity & LANES - 1)
            placements = compute_starts(
                batch, state, row.number, block, block + 1, lane, placements
            )
        evaluate(batch, state, row.number, program, work.registers, stage, block, block + 1)
    return placements


@inline
def copy_priorities(batch: Batch, row: Row, rule: Rule, work: Workspace) -> None:
    """Set `keys` to priorities that do not depend on the mode."""
    for block in range(row.first_block, row.end_block):
        entry = tiles_of(batch, block)[0] * LANES - row.first_entry
        store(work.keys, block * LANES - row.first_activity, load(rule.priority, entry))


@inline
def _choose_modes(
    batch: Batch, state: State, row: Row, rule: Rule, work: Workspace, block: int
) -> None:
    """Set a block's `best` and `keys` by the modes that fit."""
    first, end = tiles_of(batch, block)
    lowest = repeat(math.inf)
    keys = repeat(math.inf)
    best = repeat(0)
    for tile in range(first, end):
        values = load(rule.mode, tile * LANES - row.first_entry)
        better = state.fits[unsigned(tile)] & below(values, lowest)
        lowest = select(better, values, lowest)
        best = select(better, tile, best)
        keys = select(better, load(rule.priority, tile * LANES - row.first_entry), keys)
    store(work.keys, block * LANES - row.first_activity, keys)
    store(work.best, block * LANES - row.first_activity, best)


@inline
def _least_activity(row: Row, offered: Array, keys: Array) -> int:
    """Return the first offered activity of the least key."""
    lowest = repeat(math.inf)
    for block in range(row.first_block, row.end_block):
        own = load(keys, block * LANES - row.first_activity)
        own = select(offered[unsigned(block)], own, math.inf)
        lowest = select(below(own, lowest), own, lowest)
    key = least(lowest)
    activity = 0
    for block in range(row.first_block, row.end_block):
        lanes = (
            equal(load(keys, block * LANES - row.first_activity), key) & offered[unsigned(block)]
        )
        first = block * LANES + trailing_zeros(lanes)
        activity = first + 1 if (lanes != 0) & (activity == 0) else activity
    return activity - 1


@inline
def _least_mode(batch: Batch, state: State, row: Row, rule: Rule, activity: int) -> int:
    """Return the tile of the activity's first allowed mode of the least value."""
    first, end = tiles_of(batch, activity >> LANE_BITS)
    lane = activity & LANES - 1
    best = first
    lowest = math.inf
    for tile in range(first, end):
        value = rule.mode[unsigned(tile * LANES + lane - row.first_entry)]
        is_better = (state.fits[unsigned(tile)] >> lane & 1) & (value < lowest)
        best = tile if is_better else best
        lowest = value if is_better else lowest
    return best
