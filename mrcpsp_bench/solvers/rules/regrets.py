"""One pass of `sampling`, in which each choice is drawn with the weight (regret + 1) ** alpha."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, step, unsigned
from mrcpsp_bench.jit.tiles import LANES
from mrcpsp_bench.kernels.rng import uniform
from mrcpsp_bench.model.values import MAX_MODES
from mrcpsp_bench.rules.building.batch import CAPACITIES, Batch
from mrcpsp_bench.rules.building.choosing import (
    Rule,
    copy_priorities,
    look_at_modes,
    rule_of,
    run_each_step,
)
from mrcpsp_bench.rules.building.placing import (
    LANE_BITS,
    is_complete,
    move_on,
    place,
    update_allowed,
)
from mrcpsp_bench.rules.building.state import (
    EFFORT,
    LISTED,
    PLACED,
    PLACEMENTS,
    Row,
    State,
    Workspace,
    row_of,
    tiles_of,
)
from mrcpsp_bench.rules.formulas.elementary import floor, power
from mrcpsp_bench.rules.formulas.program import MODE, PRIORITY, Program

_LARGEST = 1e300  # Values are cut to this size, so that their regrets and sums are finite.
_EXACT_ENOUGH = 1e9  # Up to here, a sum of the regrets can be had from a sum of the values.
_WATCHED_DRAWS = 500  # So many first draws of each kind show how large the regrets are.


@by_reference
class Draws(NamedTuple):
    """The exponent, and the choices of one step. The batch must have just one row."""

    alpha: float
    first_entry: Array  # [activity]: the entry of its first slot.
    activity: Array  # [entry]
    entries: Array  # [candidate]: the entry that has its priority.
    modes: Array  # The entries of one activity's allowed modes.
    sums: Array  # [candidate or mode]: the sum of the weights up to it.
    # These have a number for the draws of activities, and one for those of modes.
    watched: Array  # The draws whose regrets have been looked at.
    untied: Array  # Those of them in which the values differed.
    regrets: Array  # The sum of their mean regrets.
    has_fractions: Array  # Whether any regret was not a whole number.


def new_draws(batch: Batch, alpha: float) -> Draws:
    """Return the arrays for a batch of one row."""
    size = max(int(batch.size[0]), MAX_MODES) + 1
    first_tile = batch.first_tile
    activities = np.arange(len(batch.counted), dtype=np.uint32).reshape(-1, LANES)
    return Draws(
        alpha=alpha,
        first_entry=(first_tile[:-1, None] * LANES + activities[0]).ravel(),
        activity=activities.repeat(first_tile[1:] - first_tile[:-1], 0).ravel(),
        entries=np.zeros(size, np.uint32),
        modes=np.zeros(size, np.uint32),
        sums=np.zeros(size),
        watched=np.zeros(2, np.int64),
        untied=np.zeros(2, np.int64),
        regrets=np.zeros(2),
        has_fractions=np.zeros(2, np.int64),
    )


def are_regrets_too_small(draws: Draws, output: int) -> bool:
    """Return whether one formula's mean regret was too small to double a choice's weight.

    Whole numbers, for which the weights were designed, never count as too small.
    """
    if draws.alpha == 0 or not draws.has_fractions[output]:
        return False
    regret = draws.regrets.item(output) / draws.untied.item(output)
    return regret < 1 and (regret + 1) ** draws.alpha < 2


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
    rule = rule_of(batch, row, program, work)
    placements = work.left[PLACEMENTS]
    effort = work.left[EFFORT]
    has_one_mode = len(batch.usable) == row.end_block  # Each block has just one tile.
    if has_one_mode and row.capacity_words == 1 and not rule.runs_each_step:
        _sample_one_mode(
            batch, state, work, draws, rng, priority=rule.priority, step_effort=rule.effort
        )
        return
    needs_all_modes = rule.modes_first or row.is_parallel
    copy_priorities(batch, row, rule, work)
    while effort > 0 and placements >= 0 and not is_complete(row) and not work.alarm[0]:
        effort -= rule.effort
        if needs_all_modes:
            update_allowed(batch, state, row)
        if rule.runs_each_step:
            placements = run_each_step(batch, state, row, program, work, placements)
            copy_priorities(batch, row, rule, work)
        if needs_all_modes:
            entry = _draw_offered(batch, state, row, rule, draws, rng)
            activity = signed(draws.activity[entry])
            tile = entry >> LANE_BITS
        else:
            activity = _draw_eligible(state, row, work, draws, rng)
            tile = 0
        if not rule.modes_first:
            placements = look_at_modes(batch, state, row, rule, program, work, activity, placements)
            tile = _draw_mode(batch, state, rule, draws, activity, rng) >> LANE_BITS
        if placements >= 0:
            placements = place(batch, state, row, activity, tile, placements)
    work.left[PLACEMENTS] = placements
    work.left[EFFORT] = effort


@step
def _sample_one_mode(
    batch: Batch,
    state: State,
    work: Workspace,
    draws: Draws,
    rng: Array,
    priority: Array,
    step_effort: int,
) -> None:
    """Sample the published case more quickly: parallel, one mode each, and fixed priorities.

    Here an entry is an activity. It does not pause while it holds candidates, whose order matters.
    """
    row = row_of(batch, state, signed(0), keeps_list=True, is_simple=True)
    passed_over = -1
    placements = work.left[PLACEMENTS]
    effort = work.left[EFFORT]
    while (effort > 0 or passed_over > 0) and placements >= 0 and not is_complete(row):
        if work.alarm[0]:  # The pass is then given up for good.
            break
        count = _list_fitting(batch, state, row, draws, passed_over)
        drawn = _draw(draws, rng, values=priority, entries=draws.entries, first=0, end=count)
        activity = signed(draws.entries[drawn])
        effort -= step_effort
        draws.entries[drawn] = draws.entries[unsigned(count - 1)]
        passed_over = count - 1 if batch.duration[activity] else -1
        placements = place(batch, state, row, activity, activity >> LANE_BITS, placements)
    work.left[PLACEMENTS] = placements
    work.left[EFFORT] = effort


@inline
def _list_fitting(batch: Batch, state: State, row: Row, draws: Draws, passed_over: int) -> int:
    """Move on until the only mode of some eligible activities fits. List them, and count them.

    Unless `passed_over` is -1, nothing can fit now but so many candidates of the last draw.
    """
    used = row.used[CAPACITIES]
    guard = row.guard[CAPACITIES]
    count = 0
    for at in range(passed_over):
        entry = draws.entries[at]
        draws.entries[unsigned(count)] = entry
        count += batch.claim[CAPACITIES, entry] + used & guard == 0
    must_move = passed_over >= 0
    while not count:
        if must_move:
            move_on(batch, state, row)
        used = row.used[CAPACITIES]
        must_move = True
        for at in range(row.status[PLACED], row.status[LISTED]):
            entry = state.sequence[unsigned(at)]
            draws.entries[unsigned(count)] = entry
            count += batch.claim[CAPACITIES, entry] + used & guard == 0
    return count


@inline
def _draw_eligible(state: State, row: Row, work: Workspace, draws: Draws, rng: Array) -> int:
    """Draw from all eligible activities, whose priorities do not depend on their modes."""
    first = row.status[PLACED]
    end = row.status[LISTED]
    drawn = _draw(draws, rng, values=work.keys, entries=state.sequence, first=first, end=end)
    return signed(state.sequence[drawn])


@inline
def _draw_offered(
    batch: Batch, state: State, row: Row, rule: Rule, draws: Draws, rng: Array
) -> int:
    """Draw from the activities that have an allowed mode, and return the entry of its priority."""
    count = 0
    for at in range(row.status[PLACED], row.status[LISTED]):
        activity = signed(state.sequence[unsigned(at)])
        if state.offered[activity >> LANE_BITS] >> (activity & LANES - 1) & 1:
            draws.entries[count] = draws.first_entry[activity]
            if rule.modes_first:
                draws.entries[count] = _draw_mode(batch, state, rule, draws, activity, rng)
            count += 1
    drawn = _draw(draws, rng, values=rule.priority, entries=draws.entries, first=0, end=count)
    return signed(draws.entries[drawn])


@inline
def _draw_mode(
    batch: Batch, state: State, rule: Rule, draws: Draws, activity: int, rng: Array
) -> int:
    """Return the entry of one of the activity's allowed modes.

    The loops take in every slot, since the processor could not foresee their ends otherwise.
    """
    first, end = tiles_of(batch, activity >> LANE_BITS)
    lane = activity & LANES - 1
    count = 0
    for tile in range(first, end):
        draws.modes[unsigned(count)] = tile * LANES + lane
        count += state.fits[unsigned(tile)] >> lane & 1
    worst = -math.inf
    total = 0.0
    last = count - 1
    for at in range(end - first):
        value = rule.mode[draws.modes[unsigned(min(at, last))]]
        worst = worst if worst > value else value
        total += value * (at <= last)
    if draws.watched[MODE] < _WATCHED_DRAWS:
        _watch(draws, signed(MODE), values=rule.mode, entries=draws.modes[:count])
    if draws.alpha != 1 or not abs(worst) + abs(total) < _EXACT_ENOUGH:
        entries = draws.modes[:count]
        return signed(entries[_draw_with_care(draws, rng, rule.mode, entries, worst=worst)])
    left = uniform(rng) * (count * (worst + 1) - total)
    drawn = 0
    for at in range(end - first - 1):
        left -= worst + 1 - rule.mode[draws.modes[unsigned(min(at, last))]]
        drawn += left >= 0
    return signed(draws.modes[unsigned(min(drawn, last))])


@inline
def _draw(draws: Draws, rng: Array, values: Array, entries: Array, first: int, end: int) -> int:
    """Draw one of entries[first:end] by the regret of its value, and return its place."""
    if end - first == 1:
        return unsigned(first)
    chance = uniform(rng)
    worst = -math.inf
    total = 0.0
    for at in range(first, end):
        value = values[entries[unsigned(at)]]
        worst = worst if worst > value else value
        total += value
    if draws.watched[PRIORITY] < _WATCHED_DRAWS:
        _watch(draws, signed(PRIORITY), values=values, entries=entries[first:end])
    if draws.alpha != 1 or not abs(worst) + abs(total) < _EXACT_ENOUGH:
        return unsigned(
            first + _draw_with_care(draws, rng, values, entries[first:end], worst=worst)
        )
    left = chance * ((end - first) * (worst + 1) - total)
    drawn = first - 1
    for at in range(first, end):
        drawn += left >= 0
        left -= worst + 1 - values[entries[unsigned(at)]]
    return unsigned(drawn)


@step
def _draw_with_care(draws: Draws, rng: Array, values: Array, entries: Array, worst: float) -> int:
    """Draw with any exponent, and from values of any size. Return the place in `entries`."""
    worst = min(max(worst, -_LARGEST), _LARGEST)
    best = worst
    for entry in entries:
        best = min(best, max(values[entry], -_LARGEST))
    total = 0.0
    for at in range(len(entries)):
        regret = worst - min(max(values[entries[at]], best), worst)
        total += power((regret + 1) / (worst - best + 1), draws.alpha)
        draws.sums[at] = total
    threshold = uniform(rng) * total
    drawn = 0
    for at in range(len(entries) - 1):
        drawn += draws.sums[at] <= threshold
    return drawn


@step
def _watch(draws: Draws, output: int, values: Array, entries: Array) -> None:
    """Note the regrets of a draw among these entries."""
    worst = -math.inf
    for entry in entries:
        worst = max(worst, values[entry])
    total = 0.0
    for entry in entries:
        regret = worst - values[entry] if values[entry] < worst else 0.0
        total += min(regret, _LARGEST)
        if regret != floor(regret):
            draws.has_fractions[output] = 1
    draws.watched[output] += 1
    if total > 0:
        draws.untied[output] += 1
        draws.regrets[output] += total / len(entries)
