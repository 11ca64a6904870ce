"""Complete one row's schedule by a rule, which takes the choice of the least value at each step."""

import math
from typing import NamedTuple

from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.jit.tiles import (
    LANES,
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
from mrcpsp_bench.rules.building.evaluation import evaluate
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
from mrcpsp_bench.rules.building.state import (
    EFFORT,
    FAILED,
    PLACED,
    PLACEMENTS,
    Row,
    State,
    Workspace,
    tiles_of,
)
from mrcpsp_bench.rules.features.survey import AS_PLANNED, THRIFTY
from mrcpsp_bench.rules.formulas.program import (
    EACH_STEP,
    FOR_CHOSEN,
    MODE,
    OF_ACTIVITY,
    OF_MODE,
    ONCE,
    PRIORITY,
    Program,
)

_ARRAYS_AHEAD = (
    8  # The first steps of a pass prefetch the next row's arrays, and then its features.
)
_NOT_TESTED = -2  # This stands for the use of a reserve that decides nothing at present.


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
    effort = tiles * (each_step + 4)
    return Rule(
        priority=work.registers[program.outputs[PRIORITY]],
        mode=work.registers[program.outputs[MODE]],
        modes_first=program.modes_first,
        runs_each_step=each_step > 0,
        runs_for_chosen=program.first[FOR_CHOSEN] < program.first[FOR_CHOSEN + 1],
        # `worst_start` compares every pair of choices.
        effort=effort * row.size if program.needs_parallel else effort,
    )


@inline
def run_whole_stage(
    batch: Batch, state: State, row: Row, program: Program, work: Workspace, stage: int = ONCE
) -> None:
    """Run one stage of a program for all entries of the row."""
    evaluate(
        batch,
        state,
        row.number,
        program,
        work,
        stage=signed(stage),
        first_block=row.first_block,
        end_block=row.end_block,
        lanes=signed(EVERY_LANE),
    )


@inline
def follow_rule(batch: Batch, state: State, row: Row, program: Program, work: Workspace) -> None:
    """Place the activity and mode of the least value, until the row has ended.

    The program's first stage must have run. The pass stops early, and can go on later, if the
    effort runs out, or if the placements do, which are then -1.
    """
    rule = rule_of(batch, row, program, work)
    placements = work.left[PLACEMENTS]
    effort = work.left[EFFORT]
    offers_all = batch.is_guarded and not batch.is_parallel  # Each eligible activity has a mode.
    offered = state.eligible if offers_all else state.offered
    # If the rule is also fixed, the best modes change only with the use of the two reserves.
    is_fixed = not (rule.runs_each_step or rule.runs_for_chosen)
    is_lazy = offers_all and is_fixed and row.budget_words <= 1
    needs_all_modes = not offers_all or (rule.modes_first and not is_lazy)
    are_keys_stale = True
    last_thrifty = -1
    last_planned = -1
    steps_ahead = _ARRAYS_AHEAD + signed(program.first[EACH_STEP])
    while effort > 0 and placements >= 0 and not is_complete(row) and not work.alarm[0]:
        effort -= rule.effort
        if row.status[PLACED] < steps_ahead and row.number + 1 < len(batch.size):
            _fetch_ahead(batch, state, row, program)
        if needs_all_modes:
            update_allowed(batch, state, row)
            if row.status[FAILED]:
                break
        if rule.runs_each_step:
            placements = run_each_step(batch, state, row, program, work, placements)
            are_keys_stale = True

        if is_lazy:
            is_tight, has_plan = reserves_to_test(row)
            thrifty = row.used[THRIFTY] if is_tight else _NOT_TESTED
            planned = row.used[AS_PLANNED] if has_plan else _NOT_TESTED
            if (thrifty != last_thrifty) | (planned != last_planned):
                last_thrifty = thrifty
                last_planned = planned
                for block in range(row.first_block, row.end_block):
                    update_block(batch, state, row, block)
                    _choose_modes(batch, state, row, rule, work, block)
        elif rule.modes_first:
            for block in range(row.first_block, row.end_block):
                if state.eligible[unsigned(block)]:
                    _choose_modes(batch, state, row, rule, work, block)
        elif are_keys_stale:
            copy_priorities(batch, row, rule, work)
        are_keys_stale = False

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
    if turn >= _ARRAYS_AHEAD:
        code = program.code[turn - _ARRAYS_AHEAD]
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
    lanes = signed(EVERY_LANE)
    if program.reads_starts and program.modes_first:
        placements = compute_starts(
            batch,
            state,
            row.number,
            first_block=first,
            end_block=end,
            lanes=lanes,
            placements=placements,
        )
    evaluate(
        batch,
        state,
        row.number,
        program,
        work,
        stage=signed(EACH_STEP),
        first_block=first,
        end_block=end,
        lanes=lanes if placements >= 0 else 0,
    )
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
    if not batch.is_parallel and row.budget_words > 1:
        update_block(batch, state, row, block)
    elif not batch.is_parallel:
        update_activity(batch, state, row, activity)
    if rule.runs_for_chosen:
        lane = signed(1) << (activity & LANES - 1)
        if program.reads_starts and placements >= 0:
            placements = compute_starts(
                batch,
                state,
                row.number,
                first_block=block,
                end_block=block + 1,
                lanes=lane,
                placements=placements,
            )
        evaluate(
            batch,
            state,
            row.number,
            program,
            work,
            stage=signed(FOR_CHOSEN),
            first_block=block,
            end_block=block + 1,
            lanes=lane if placements >= 0 else 0,
        )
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
    after_first = 0  # One more than the first such activity, so that 0 can mean none so far.
    for block in range(row.first_block, row.end_block):
        own = load(keys, block * LANES - row.first_activity)
        lanes = equal(own, key) & offered[unsigned(block)]
        activity = block * LANES + trailing_zeros(lanes)
        after_first = activity + 1 if (lanes != 0) & (after_first == 0) else after_first
    return after_first - 1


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
