"""The steps of both schemes in one row of a batch: what is allowed, when it starts, and placing it.

The non-renewable limits are guarded by two reserves, each a choice of modes that meets them. A mode
is allowed if the limits hold with it, the modes placed so far, and either reserve's modes for all
other activities. So some mode of every activity is always allowed. Without the guard, both reserves
hold only each activity's least consumption of each resource, and a row can run out of modes.
"""

from mrcpsp_bench.jit.marks import inline, signed, step, unsigned
from mrcpsp_bench.jit.tiles import LANES, below, equal, load, repeat, store
from mrcpsp_bench.kernels.adjacency import GROUP
from mrcpsp_bench.kernels.profile import packed, steps
from mrcpsp_bench.kernels.profile.bits import trailing_zeros
from mrcpsp_bench.rules.building.batch import CAPACITIES, KINDS, Batch
from mrcpsp_bench.rules.building.state import (
    COUNTED,
    FAILED,
    HAS_STARTS,
    LISTED,
    MAKESPAN,
    NOW,
    PLACED,
    RUNNING,
    Row,
    State,
    row_of,
    step_profile,
    tiles_of,
)
from mrcpsp_bench.rules.features.survey import AS_PLANNED, THRIFTY

EVERY_LANE = 2**LANES - 1
LANE_BITS = LANES.bit_length() - 1


@inline
def is_complete(row: Row) -> bool:
    """Return whether all activities of the row are placed."""
    return row.status[PLACED] == row.size


@inline
def has_ended(row: Row) -> bool:
    """Return whether the row is complete, or has run out of modes."""
    return is_complete(row) or row.status[FAILED] != 0


@step
def restart(batch: Batch, state: State, number: int) -> None:
    """Empty a row's schedule. `update_allowed` must follow."""
    row = row_of(batch, state, number)
    if row.packed.planes:
        packed.clear(row.packed, row.status[MAKESPAN])
    elif not row.is_parallel:
        steps.clear(step_profile(batch, state, number))
    listed = row.first_listed
    for block in range(row.first_block, row.end_block):
        sources = batch.sources[block]
        state.eligible[block] = sources
        store(state.waiting, block * LANES, load(batch.predecessors, block * LANES))
        store(state.ready, block * LANES, repeat(0))
        while sources:
            activity = block * LANES + trailing_zeros(sources)
            state.sequence[listed] = activity
            state.place[activity] = listed
            sources &= sources - 1
            listed += 1
    if row.status[HAS_STARTS]:
        for tile in range(batch.first_tile[row.first_block], batch.first_tile[row.end_block]):
            state.known[tile] = 0
            store(state.start, signed(tile) * LANES, repeat(0))
    for column in range(len(row.status)):
        row.status[column] = 0
    row.status[LISTED] = listed
    for plane in range(len(row.used)):
        row.used[plane] = batch.used[number, plane]


@inline
def _words(row: Row, kind: int) -> int:
    """Return the number of words of one kind of limit."""
    return row.capacity_words if kind == CAPACITIES else row.budget_words


@inline
def fitting(batch: Batch, row: Row, kind: int, tile: int) -> int:
    """Return the mask of the tile's entries whose claims are within one kind of limit."""
    fits = equal(load(batch.claim[kind], tile * LANES) + row.used[kind] & row.guard[kind], 0)
    for word in range(1, _words(row, kind)):
        plane = unsigned(KINDS * word + kind)
        claims = load(batch.claim[plane], tile * LANES)
        fits &= equal(claims + row.used[plane] & row.guard[plane], 0)
    return fits


@inline
def reserves_to_test(row: Row) -> tuple[bool, bool]:
    """Return whether a mode may fail beside the first reserve, and may fit beside the second."""
    if row.budget_words != 1:
        return row.budget_words > 0, row.budget_words > 0
    is_tight = row.used[THRIFTY] + row.swing & row.guard[THRIFTY] != 0
    return is_tight, is_tight & (row.used[AS_PLANNED] - row.swing & row.guard[AS_PLANNED] == 0)


@inline
def update_block(batch: Batch, state: State, row: Row, block: int) -> int:
    """Set the block's `fits` and `offered`, and return the latter."""
    first, end = tiles_of(batch, block)
    offered = 0
    is_tight, has_plan = reserves_to_test(row)
    for tile in range(first, end):
        fits = batch.usable[unsigned(tile)]
        if is_tight:
            planned = fitting(batch, row, AS_PLANNED, tile) if has_plan else 0
            fits &= planned | fitting(batch, row, THRIFTY, tile)
        if row.capacity_words:
            fits &= fitting(batch, row, CAPACITIES, tile)
        state.fits[unsigned(tile)] = fits
        offered |= fits
    offered &= state.eligible[unsigned(block)]
    state.offered[unsigned(block)] = offered
    return offered


@inline
def update_activity(batch: Batch, state: State, row: Row, activity: int) -> None:
    """Set just one activity's bits of `fits`, if the row's only limits are one word of budgets."""
    first, end = tiles_of(batch, activity >> LANE_BITS)
    lane = activity & LANES - 1
    for tile in range(first, end):
        entry = unsigned(tile * LANES + lane)
        exceeds = False
        if row.budget_words:
            thrifty = batch.claim[THRIFTY, entry] + row.used[THRIFTY] & row.guard[THRIFTY]
            planned = batch.claim[AS_PLANNED, entry] + row.used[AS_PLANNED] & row.guard[THRIFTY]
            exceeds = (thrifty != 0) & (planned != 0)
        state.fits[unsigned(tile)] = batch.usable[unsigned(tile)] & ~(signed(exceeds) << lane)


@inline
def update_allowed(batch: Batch, state: State, row: Row) -> None:
    """Update all blocks. In the parallel scheme, time moves on until some mode is allowed.

    If none is, although activities are left, the row has failed.
    """
    while True:
        found = 0
        for block in range(row.first_block, row.end_block):
            state.offered[unsigned(block)] = 0
            if state.eligible[unsigned(block)]:
                found |= update_block(batch, state, row, block)
        if found or is_complete(row):
            return
        if row.status[RUNNING] == 0:  # Nothing ever runs in the serial scheme.
            row.status[FAILED] = 1
            return
        move_on(batch, state, row)


@inline
def allowed_in(state: State, block: int, tile: int) -> int:
    """Return the mask of a tile's allowed entries."""
    return state.fits[unsigned(tile)] & state.eligible[unsigned(block)]


@inline
def move_on(batch: Batch, state: State, row: Row) -> None:
    """Go to the next finish of a running activity, and end all that finish then."""
    last = row.first_activity + row.status[RUNNING] - 1
    now = state.running_finish[unsigned(last)]
    row.status[NOW] = now
    while True:
        activity = state.running[unsigned(last)]
        claim(batch, row, CAPACITIES, state.chosen[activity], sign=-1)
        _release(batch, state, row, activity, finish=now)
        if last == row.first_activity or state.running_finish[unsigned(last - 1)] != now:
            break
        last -= 1
    row.status[RUNNING] = last - row.first_activity


@inline
def claim(batch: Batch, row: Row, kind: int, entry: int, sign: int) -> None:
    """Add an entry's claim to one kind of limit, or take it back if `sign` is -1."""
    if _words(row, kind):
        row.used[kind] += sign * batch.claim[kind, entry]
    for word in range(1, _words(row, kind)):
        plane = unsigned(KINDS * word + kind)
        row.used[plane] += sign * batch.claim[plane, entry]


@inline
def _release(batch: Batch, state: State, row: Row, activity: int, finish: int) -> None:
    """Tell the activity's successors of its finish. Those that wait for no other are eligible."""
    at = signed(batch.successors.first[activity])
    listed = row.status[LISTED]
    end = at + signed(batch.successors.degree[activity])
    while True:
        for offset in range(GROUP):
            later = signed(batch.successors.neighbours[unsigned(at + offset)])
            waiting = state.waiting[later] - 1
            state.waiting[later] = waiting
            if not row.is_simple:
                state.ready[later] = max(state.ready[later], finish)
                state.eligible[later >> LANE_BITS] |= signed(waiting == 0) << (later & LANES - 1)
            if row.keeps_list:
                state.sequence[unsigned(listed)] = later
                state.place[later] = listed
                listed += waiting == 0
        at += GROUP
        if at >= end:
            row.status[LISTED] = listed
            return


@inline
def _earliest_start(batch: Batch, state: State, row: Row, entry: int, ready: int) -> int:
    duration = batch.duration[entry]
    if duration == 0:
        return ready
    if row.packed.planes:
        return packed.earliest_start(row.packed, entry, duration, ready)
    return _earliest_by_steps(batch, state, row.number, entry, ready)


@step
def _earliest_by_steps(batch: Batch, state: State, number: int, entry: int, ready: int) -> int:
    profile = step_profile(batch, state, number)
    return steps.earliest_start(profile, entry, batch.duration[entry], ready)


@step
def _occupy_steps(batch: Batch, state: State, number: int, entry: int, start: int) -> None:
    steps.occupy(step_profile(batch, state, number), entry, start, batch.duration[entry])


@step
def compute_starts(
    batch: Batch,
    state: State,
    number: int,
    first_block: int,
    end_block: int,
    lanes: int,
    placements: int,
) -> int:
    """Make the start of every allowed mode known, in these lanes of these blocks.

    Each start that must be computed costs one of the `placements`, by Lova's rule. Return how many
    are left, or -1 if they were too few. The parallel scheme needs none, since all start now.
    """
    row = row_of(batch, state, number)
    if row.is_parallel:
        return placements
    row.status[HAS_STARTS] = 1
    for block in range(first_block, end_block):
        first, end = tiles_of(batch, block)
        for tile in range(first, end):
            missing = allowed_in(state, block, tile) & ~state.known[unsigned(tile)] & lanes
            state.known[unsigned(tile)] |= missing
            while missing:
                lane = trailing_zeros(missing)
                activity = unsigned(block * LANES + lane)
                entry = unsigned(tile * LANES + lane)
                placements -= signed(batch.counted[activity])
                if placements < 0:
                    state.known[unsigned(tile)] ^= missing
                    return -1
                ready = max(state.ready[activity], state.start[entry])  # A start never falls.
                state.start[entry] = _earliest_start(batch, state, row, entry, ready)
                missing &= missing - 1
    return placements


@inline
def place(batch: Batch, state: State, row: Row, activity: int, tile: int, placements: int) -> int:
    """Give the activity the allowed mode of this tile, at its earliest start.

    That costs one of the `placements`, unless the start is known. Return how many are left, or -1
    if there was none, and so nothing was placed.
    """
    lane = activity & LANES - 1
    own = unsigned(activity)
    entry = unsigned(tile * LANES + lane)
    has_starts = row.status[HAS_STARTS]
    is_known = has_starts != 0 and state.known[unsigned(tile)] >> lane & 1 != 0
    placements -= 0 if is_known else signed(batch.counted[own])
    if placements < 0:
        return -1
    _take_off_list(state, row, activity)
    duration = batch.duration[entry]
    start = row.status[NOW]
    if row.is_parallel:
        claim(batch, row, CAPACITIES, entry, sign=1)
    else:
        if is_known:
            start = state.start[entry]
        else:
            start = _earliest_start(batch, state, row, entry, ready=state.ready[own])
        if row.packed.planes:
            packed.occupy(row.packed, entry, start, duration)
        elif duration:
            _occupy_steps(batch, state, row.number, entry, start)
        if has_starts and duration:
            _forget_starts(batch, state, row, start=start, finish=start + duration)
    if row.is_parallel and duration:
        _add_to_running(state, row, activity, finish=start + duration)
    else:
        _release(batch, state, row, own, finish=start + duration)
    if row.budget_words:
        claim(batch, row, THRIFTY, entry, sign=1)
        claim(batch, row, AS_PLANNED, entry, sign=1)
    state.finish[own] = start + duration
    state.chosen[own] = entry
    row.status[MAKESPAN] = max(row.status[MAKESPAN], start + duration)
    return placements


@inline
def _take_off_list(state: State, row: Row, activity: int) -> None:
    """Move an eligible activity to the end of the placed ones in `sequence`."""
    state.eligible[unsigned(activity >> LANE_BITS)] ^= signed(1) << (activity & LANES - 1)
    front = unsigned(row.first_listed + row.status[PLACED])
    if row.keeps_list:
        at = state.place[unsigned(activity)]
        other = state.sequence[front]
        state.sequence[at] = other
        state.place[other] = at
    state.sequence[front] = activity
    row.status[PLACED] += 1


@inline
def _add_to_running(state: State, row: Row, activity: int, finish: int) -> None:
    at = row.first_activity + row.status[RUNNING]
    while at > row.first_activity and state.running_finish[unsigned(at - 1)] < finish:
        state.running[unsigned(at)] = state.running[unsigned(at - 1)]
        state.running_finish[unsigned(at)] = state.running_finish[unsigned(at - 1)]
        at -= 1
    state.running[unsigned(at)] = activity
    state.running_finish[unsigned(at)] = finish
    row.status[RUNNING] += 1


@inline
def _forget_starts(batch: Batch, state: State, row: Row, start: int, finish: int) -> None:
    """Forget the known starts of the modes that would run between these times."""
    for block in range(row.first_block, row.end_block):
        if state.eligible[unsigned(block)]:
            first, end = tiles_of(batch, block)
            for tile in range(first, end):
                starts = load(state.start, tile * LANES)
                finishes = starts + load(batch.duration, tile * LANES)
                state.known[unsigned(tile)] &= ~(below(starts, finish) & below(start, finishes))


@step
def spare_share(batch: Batch, state: State, number: int) -> float:
    """Return the least share of a non-renewable limit that is neither consumed nor needed."""
    row = row_of(batch, state, number)
    share = 1.0
    for resource in range(len(batch.surplus)):
        spare = batch.spare[number, resource]
        if row.status[COUNTED]:
            spare = state.spare[number, resource]
        for at in range(row.status[COUNTED], row.status[PLACED]):
            spare -= batch.surplus[resource, state.chosen[state.sequence[row.first_listed + at]]]
        state.spare[number, resource] = spare
        share = min(share, spare / batch.limit[number, resource])
    row.status[COUNTED] = row.status[PLACED]
    return share


def why_refused(batch: Batch, state: State, number: int, position: int, slot: int) -> str:
    """Say why an activity may not take one of its slots now, as the rest of a sentence."""
    row = row_of(batch, state, number)
    activity = row.first_activity + position
    block, lane = divmod(activity, LANES)
    if state.waiting[activity] > 0:
        lack = "has not finished" if row.is_parallel else "is not placed"
        return f"has a predecessor that {lack}"
    if not state.eligible[block] >> lane & 1:
        return "is already placed"
    tile = tiles_of(batch, block)[0] + slot
    if row.capacity_words and not fitting(batch, row, CAPACITIES, tile) >> lane & 1:
        return f"cannot start in slot {slot} at the current time, {row.status[NOW]}"
    return f"in slot {slot} could leave the others too little of a non-renewable resource"
