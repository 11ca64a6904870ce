"""One pass of `sampling`, in which each choice is drawn with the weight (regret + 1) ** alpha."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.jit.tiles import LANES
from mrcpsp_bench.kernels.rng import uniform
from mrcpsp_bench.model.values import MAX_MODES
from mrcpsp_bench.rules.batch import CAPACITIES, Batch
from mrcpsp_bench.rules.choosing import (
    EFFORT,
    TRIALS,
    Rule,
    Workspace,
    copy_priorities,
    look_at_modes,
    rule_of,
    run_each_step,
)
from mrcpsp_bench.rules.elementary import power
from mrcpsp_bench.rules.placing import (
    LANE_BITS,
    is_complete,
    move_on,
    place,
    update_allowed,
)
from mrcpsp_bench.rules.program import Program
from mrcpsp_bench.rules.state import LISTED, PLACED, Row, State, row_of, tiles_of

_LARGEST = 1e300  # Values are cut to this size, so that their regrets and sums are finite.
_EXACT_ENOUGH = 1e9  # Up to here, a sum of the regrets can be had from a sum of the values.


@by_reference
class Draws(NamedTuple):
    """The exponent, and the choices of one step. The batch must have just one row."""

    alpha: float
    first_cell: Array  # [activity]: the cell of its first slot.
    activity: Array  # [cell]
    cells: Array  # [candidate]: the cell that has its priority.
    modes: Array  # The cells of one activity's allowed modes.
    sums: Array  # [candidate or mode]: the sum of the weights up to it.


def new_draws(batch: Batch, alpha: float) -> Draws:
    """Return the arrays for a batch of one row."""
    size, first_tile = max(int(batch.size[0]), MAX_MODES) + 1, batch.first_tile
    activities = np.arange(len(batch.counted), dtype=np.uint32).reshape(-1, LANES)
    return Draws(
        alpha,
        (first_tile[:-1, None] * LANES + activities[0]).ravel(),
        activities.repeat(first_tile[1:] - first_tile[:-1], 0).ravel(),
        np.zeros(size, np.uint32),
        np.zeros(size, np.uint32),
        np.zeros(size),
    )


@inline
def sample_rule(
    batch: Batch,
    state: State,
    row: Row,
    program: Program,
    work: Workspace,
    draws: Draws,
    rng: Array,
) -> None:
    """Draw and place activities until the schedule is complete, or stop as `follow_rule` does."""
    rule, trials, effort = rule_of(batch, row, program, work), work.left[TRIALS], work.left[EFFORT]
    if row.capacity_words == 1 and len(batch.usable) == row.end_block and not rule.runs_each_step:
        _sample_one_mode(batch, state, rule.priority, rule.effort, work, draws, rng)
        return
    needs_all_modes = rule.modes_first or row.is_parallel
    copy_priorities(batch, row, rule, work)
    while effort > 0 and trials >= 0 and not is_complete(row):
        effort -= rule.effort
        if needs_all_modes:
            update_allowed(batch, state, row)
        if rule.runs_each_step:
            trials = run_each_step(batch, state, row, program, work, trials)
            copy_priorities(batch, row, rule, work)
        if needs_all_modes:
            cell = _draw_offered(batch, state, row, rule, draws, rng)
            activity, tile = signed(draws.activity[cell]), cell >> LANE_BITS
        else:
            activity, tile = _draw_eligible(state, row, work, draws, rng), 0
        if not rule.modes_first:
            trials = look_at_modes(batch, state, row, rule, program, work, activity, trials)
            tile = _draw_mode(batch, state, rule, draws, activity, rng) >> LANE_BITS
        if trials >= 0:
            trials = place(batch, state, row, activity, tile, trials)
    work.left[TRIALS], work.left[EFFORT] = trials, effort


@step
def _sample_one_mode(
    batch: Batch,
    state: State,
    priority: Array,
    each: int,
    work: Workspace,
    draws: Draws,
    rng: Array,
) -> None:
    """Sample the published case more quickly: parallel, one mode each, and fixed priorities.

    Here a cell is an activity. It does not pause while it holds candidates, whose order matters.
    """
    row, passed_over = row_of(batch, state, signed(0), True, True), -1
    trials, effort = work.left[TRIALS], work.left[EFFORT]
    while (effort > 0 or passed_over > 0) and trials >= 0 and not is_complete(row):
        count = _list_fitting(batch, state, row, draws, passed_over)
        drawn = _draw(draws, priority, draws.cells, 0, count, rng)
        activity, effort = signed(draws.cells[drawn]), effort - each
        draws.cells[drawn] = draws.cells[unsigned(count - 1)]
        passed_over = count - 1 if batch.duration[activity] else -1
        trials = place(batch, state, row, activity, activity >> LANE_BITS, trials)
    work.left[TRIALS], work.left[EFFORT] = trials, effort


@inline
def _list_fitting(batch: Batch, state: State, row: Row, draws: Draws, passed_over: int) -> int:
    """Move on until the only mode of some eligible activities fits. List them, and count them.

    Unless `passed_over` is -1, nothing can fit now but so many candidates of the last draw.
    """
    used, guard, count = row.used[CAPACITIES], row.guard[CAPACITIES], 0
    for at in range(passed_over):
        cell = draws.cells[unsigned(count)] = draws.cells[at]
        count += batch.claim[CAPACITIES, cell] + used & guard == 0
    must_move = passed_over >= 0
    while not count:
        if must_move:
            move_on(batch, state, row)
        used, must_move = row.used[CAPACITIES], True
        for at in range(row.status[PLACED], row.status[LISTED]):
            cell = draws.cells[unsigned(count)] = state.sequence[unsigned(at)]
            count += batch.claim[CAPACITIES, cell] + used & guard == 0
    return count


@inline
def _draw_eligible(state: State, row: Row, work: Workspace, draws: Draws, rng: Array) -> int:
    """Draw from all eligible activities, whose priorities do not depend on their modes."""
    first, end = row.status[PLACED], row.status[LISTED]
    return signed(state.sequence[_draw(draws, work.keys, state.sequence, first, end, rng)])


@inline
def _draw_offered(
    batch: Batch, state: State, row: Row, rule: Rule, draws: Draws, rng: Array
) -> int:
    """Draw from the activities that have an allowed mode, and return the cell of its priority."""
    count = 0
    for at in range(row.status[PLACED], row.status[LISTED]):
        activity = signed(state.sequence[unsigned(at)])
        if state.offered[activity >> LANE_BITS] >> (activity & LANES - 1) & 1:
            draws.cells[count] = draws.first_cell[activity]
            if rule.modes_first:
                draws.cells[count] = _draw_mode(batch, state, rule, draws, activity, rng)
            count += 1
    return signed(draws.cells[_draw(draws, rule.priority, draws.cells, 0, count, rng)])


@inline
def _draw_mode(
    batch: Batch, state: State, rule: Rule, draws: Draws, activity: int, rng: Array
) -> int:
    """Return the cell of one of the activity's allowed modes.

    The loops take in every slot, since the processor could not foresee their ends otherwise.
    """
    (first, end), lane, count = tiles_of(batch, activity >> LANE_BITS), activity & LANES - 1, 0
    for tile in range(first, end):
        draws.modes[unsigned(count)] = tile * LANES + lane
        count += state.fits[unsigned(tile)] >> lane & 1
    worst, total, last = -math.inf, 0.0, count - 1
    for at in range(end - first):
        value = rule.mode[draws.modes[unsigned(min(at, last))]]
        worst, total = worst if worst > value else value, total + value * (at <= last)
    if draws.alpha != 1 or not abs(worst) + abs(total) < _EXACT_ENOUGH:
        return signed(
            draws.modes[_draw_with_care(draws, rule.mode, draws.modes, 0, count, worst, rng)]
        )
    left, drawn = uniform(rng) * (count * (worst + 1) - total), 0
    for at in range(end - first - 1):
        left -= worst + 1 - rule.mode[draws.modes[unsigned(min(at, last))]]
        drawn += left >= 0
    return signed(draws.modes[unsigned(min(drawn, last))])


@inline
def _draw(draws: Draws, values: Array, cells: Array, first: int, end: int, rng: Array) -> int:
    """Draw one of cells[first:end] by the regret of its value, and return its place."""
    if end - first == 1:
        return unsigned(first)
    chance, worst, total = uniform(rng), -math.inf, 0.0
    for at in range(first, end):
        value = values[cells[unsigned(at)]]
        worst, total = worst if worst > value else value, total + value
    if draws.alpha != 1 or not abs(worst) + abs(total) < _EXACT_ENOUGH:
        return unsigned(_draw_with_care(draws, values, cells, first, end, worst, rng))
    left, drawn = chance * ((end - first) * (worst + 1) - total), first - 1
    for at in range(first, end):
        drawn += left >= 0
        left -= worst + 1 - values[cells[unsigned(at)]]
    return unsigned(drawn)


@step
def _draw_with_care(
    draws: Draws, values: Array, cells: Array, first: int, end: int, worst: float, rng: Array
) -> int:
    """Draw with any exponent, and from values of any size."""
    worst = best = min(max(worst, -_LARGEST), _LARGEST)
    for at in range(first, end):
        best = min(best, max(values[cells[at]], -_LARGEST))
    total = 0.0
    for at in range(first, end):
        regret = worst - min(max(values[cells[at]], best), worst)
        total = draws.sums[at] = total + power((regret + 1) / (worst - best + 1), draws.alpha)
    threshold, drawn = uniform(rng) * total, first
    for at in range(first, end - 1):
        drawn += draws.sums[at] <= threshold
    return drawn
