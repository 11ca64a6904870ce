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
from mrcpsp_bench.rules.batch import Batch
from mrcpsp_bench.rules.evaluation import evaluate, new_registers
from mrcpsp_bench.rules.placing import (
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
from mrcpsp_bench.rules.program import (
    EACH_STEP,
    FOR_CHOSEN,
    MODE,
    OF_ACTIVITY,
    OF_MODE,
    PRIORITY,
    Program,
)
from mrcpsp_bench.rules.state import PLACED, Row, State, tiles_of
from mrcpsp_bench.rules.survey import AS_PLANNED, THRIFTY

TRIALS, EFFORT = range(2)  # The entries of `Workspace.left`.
UNLIMITED = 2**62
EFFORT_PER_PAUSE = 2_000_000  # In tiles times instructions: a few milliseconds.


@by_reference
class Workspace(NamedTuple):
    """The working arrays for one row at a time. Their indices count from the row's start."""

    registers: Array  # [register, cell]
    left: Array  # The trials that the budget has left, and the effort until the next pause.
    keys: Array  # [activity]: its priority in the best mode that fits.
    best: Array  # [activity]: the tile of that mode.


def new_workspace(batch: Batch, registers: int) -> Workspace:
    """Return the working arrays for a batch, with so many registers."""
    values, size = new_registers(batch, registers), int(batch.size.max()) + LANES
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
    tiles = signed(batch.first_tile[row.end_block]) - row.first_cell // LANES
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
    effort runs out, or if the trials do, which are then -1.
    """
    rule, trials, effort = rule_of(batch, row, program, work), work.left[TRIALS], work.left[EFFORT]
    # Under a fixed rule in the serial scheme, the best modes change only with the budgets' use.
    is_fixed = not (rule.runs_each_step or rule.runs_for_chosen)
    is_lazy = is_fixed and not batch.is_parallel and row.budget_words <= 1
    needs_all_modes, is_stale = batch.is_parallel or (rule.modes_first and not is_lazy), True
    thrifty, planned = -1, -1
    instructions = signed(program.first[EACH_STEP]) + 8
    while effort > 0 and trials >= 0 and not is_complete(row):
        effort -= rule.effort
        if row.status[PLACED] < instructions and row.number + 1 < len(batch.size):
            _fetch_ahead(batch, state, row, program)
        if needs_all_modes:
            update_allowed(batch, state, row)
        if rule.runs_each_step:
            trials, is_stale = run_each_step(batch, state, row, program, work, trials), True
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
        offered, is_stale = state.offered if batch.is_parallel else state.eligible, False
        activity = _least_activity(row, offered, work.keys)
        if rule.modes_first or is_lazy:
            tile = work.best[unsigned(activity - row.first_activity)]
        else:
            trials = look_at_modes(batch, state, row, rule, program, work, activity, trials)
            tile = _least_mode(batch, state, row, rule, activity)
        if trials >= 0:
            trials = place(batch, state, row, activity, tile, trials)
    work.left[TRIALS], work.left[EFFORT] = trials, effort


@step
def _fetch(values: Array, first: int, count: int) -> None:
    for at in range(first, first + count, 64 // values.itemsize):
        prefetch(values, at)


@inline
def _fetch_ahead(batch: Batch, state: State, row: Row, program: Program) -> None:
    """Prefetch one array of the next row. A large batch exceeds the cache, and each step helps."""
    turn, activity = row.status[PLACED], row.end_block * LANES
    cell = signed(batch.first_tile[row.end_block]) * LANES
    cells, activities = cell - row.first_cell, activity - row.first_activity
    if turn >= 8:
        code = program.code[turn - 8]
        if code[0] == OF_MODE:
            _fetch(batch.of_mode[code[2]], cell, cells)
        elif code[0] == OF_ACTIVITY:
            _fetch(batch.of_activity[code[2]], activity, activities)
    elif turn < 2 and row.budget_words:
        _fetch(batch.claim[turn], cell, cells)
    elif turn == 2:
        _fetch(batch.duration, cell, cells)
    elif turn == 3 and row.packed.planes:
        _fetch(batch.need[0], cell, cells)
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
    batch: Batch, state: State, row: Row, program: Program, work: Workspace, trials: int
) -> int:
    """Run the instructions that every eligible activity needs, and return the trials left."""
    first, end = row.first_block, row.end_block
    while not state.eligible[unsigned(first)]:
        first += 1
    while not state.eligible[unsigned(end - 1)]:
        end -= 1
    if program.reads_starts and program.modes_first:
        trials = compute_starts(batch, state, row.number, first, end, signed(EVERY_LANE), trials)
    evaluate(batch, state, row.number, program, work.registers, signed(EACH_STEP), first, end)
    return trials


@inline
def look_at_modes(
    batch: Batch,
    state: State,
    row: Row,
    rule: Rule,
    program: Program,
    work: Workspace,
    activity: int,
    trials: int,
) -> int:
    """Work out which modes of the chosen activity fit, and their values. Return the trials left."""
    block, stage = activity >> LANE_BITS, signed(FOR_CHOSEN)
    if not batch.is_parallel and row.budget_words > 1:
        update_block(batch, state, row, block)
    elif not batch.is_parallel:
        update_activity(batch, state, row, activity)
    if rule.runs_for_chosen:
        if program.reads_starts and trials >= 0:
            lane = signed(1) << (activity & LANES - 1)
            trials = compute_starts(batch, state, row.number, block, block + 1, lane, trials)
        evaluate(batch, state, row.number, program, work.registers, stage, block, block + 1)
    return trials


@inline
def copy_priorities(batch: Batch, row: Row, rule: Rule, work: Workspace) -> None:
    """Set `keys` to priorities that do not depend on the mode."""
    for block in range(row.first_block, row.end_block):
        cell = tiles_of(batch, block)[0] * LANES - row.first_cell
        store(work.keys, block * LANES - row.first_activity, load(rule.priority, cell))


@inline
def _choose_modes(
    batch: Batch, state: State, row: Row, rule: Rule, work: Workspace, block: int
) -> None:
    """Set a block's `best` and `keys` by the modes that fit."""
    first, end = tiles_of(batch, block)
    lowest, keys, best = repeat(math.inf), repeat(math.inf), repeat(0)
    for tile in range(first, end):
        values = load(rule.mode, tile * LANES - row.first_cell)
        better = state.fits[unsigned(tile)] & below(values, lowest)
        lowest, best = select(better, values, lowest), select(better, tile, best)
        keys = select(better, load(rule.priority, tile * LANES - row.first_cell), keys)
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
    key, activity = least(lowest), 0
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
    (first, end), lane = tiles_of(batch, activity >> LANE_BITS), activity & LANES - 1
    best, lowest = first, math.inf
    for tile in range(first, end):
        value = rule.mode[unsigned(tile * LANES + lane - row.first_cell)]
        is_better = (state.fits[unsigned(tile)] >> lane & 1) & (value < lowest)
        best, lowest = tile if is_better else best, value if is_better else lowest
    return best
