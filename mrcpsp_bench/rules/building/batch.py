"""Lay out a batch of instances, and a partial schedule of each, as arrays.

An instance is a *row* of the batch. Its activities keep their order, and fill *blocks* of LANES
activities. A block has a *tile* for each slot, and a tile has an *entry* for each activity, which
stands for the activity's mode in that slot. So a kernel compares LANES activities at once, and a
set of them is a mask. Blocks, activities, tiles and entries are numbered through the whole batch.

A word holds the use of several resources, a field each, with a bias and a guard bit as in
`profile/bits.py`: adding a mode's claim sets a guard bit exactly if that exceeds a limit. A *plane*
has one such word for every entry.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.jit.tiles import LANES, aligned_zeros
from mrcpsp_bench.kernels.adjacency import Adjacency
from mrcpsp_bench.kernels.profile.packed import PackedProfile, unused_packed_profile
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.project import Packing, Project, pack
from mrcpsp_bench.kernels.search.meter import check_time
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.rules.features.survey import NoModesFound, Survey, survey_of
from mrcpsp_bench.rules.formulas.vocabulary import (
    ACTIVITY_FEATURES,
    INSTANCE_FEATURES,
    MODE_FEATURES,
)

# The kinds of limit: the non-renewable ones beside each of the two reserves, and the capacities.
# Word w of a kind is in the plane KINDS * w + kind.
CAPACITIES = 2
KINDS = 3
_WORD_BITS = 63
_LANE_BITS = 1 << np.arange(LANES, dtype=np.int64)


@by_reference
class Batch(NamedTuple):
    """What does not change while schedules are built."""

    is_parallel: bool
    is_guarded: bool  # Whether reserves guard the non-renewable limits, as `placing.py` explains.
    size: Array  # [row]
    horizon: Array  # [row]: the sum of the longest durations.
    first_block: Array  # [row]. As in every array `first_`, the next entry is the end.
    first_tile: Array  # [block]
    first_arc: Array  # [row]: where its lists begin in `successors`.
    sources: Array  # [block]: the mask of the activities without predecessors.
    usable: Array  # [tile]: the mask of the activities that have this slot.
    predecessors: Array  # [activity]: how many.
    successors: Adjacency  # Each list is padded with the activity itself.
    counted: Array  # [activity]: 0 for a dummy, else 1.
    duration: Array  # [entry]
    of_instance: Array  # [feature, row]
    of_activity: Array  # [feature, activity]
    of_mode: Array  # [feature, entry]
    words: Array  # [row, kind]
    claim: Array  # [plane, entry]
    guard: Array  # [row, plane]
    used: Array  # [row, plane]: before anything is placed.
    swing: Array  # [row]: a word of budgets that no claim exceeds in any field, up or down.
    limit: Array  # [row, non-renewable]
    spare: Array  # [row, non-renewable]: the limit less every activity's least consumption.
    surplus: Array  # [non-renewable, entry]: the consumption above the activity's least.
    # For the serial scheme, the fields of each row's packed profile, or else of its step profile.
    planes: Array  # [row]
    periods: Array  # [row]
    first_load: Array  # [row]
    need: Array  # [plane, entry]
    bias: Array  # [row, plane]
    load_guard: Array  # [row, plane]
    first_step: Array  # [row]
    demand: Array  # [entry, renewable]
    capacity: Array  # [row, renewable]


class _Fields(NamedTuple):
    """The places of some resources in words."""

    weights: Array  # [word, resource]: the lowest bit of its field, or 0 in the other words.
    guard: Array  # [word]


def _lay_out_fields(spans: list[int]) -> _Fields:
    """Give a field to each resource whose span is not 0, for values from -span to span."""
    weights = list[list[int]]()
    guards = list[int]()
    shift = _WORD_BITS
    for resource, span in enumerate(spans):
        bits = span.bit_length()
        if bits:
            if shift + bits >= _WORD_BITS:
                weights.append([0] * len(spans))
                guards.append(0)
                shift = 0
            weights[-1][resource] = 1 << shift
            guards[-1] += 1 << (shift + bits)
            shift += bits + 1
    table = np.array(weights, np.int64).reshape(len(guards), len(spans))
    return _Fields(table, np.array(guards, np.int64))


class _Outline(NamedTuple):
    """What is known of a row before the batch's arrays are made."""

    size: int
    horizon: int
    arcs: int
    renewables: int
    non_renewables: int
    slots: list[int]  # [block]
    budgets: _Fields
    capacities: _Fields
    packed: PackedProfile
    steps: int


def _outline(instance: Instance, is_parallel: bool) -> _Outline:
    try:
        project = pack(instance).project
    except ValueError:
        raise NoModesFound(bounds(instance).reason) from None
    counts = np.zeros(-(-project.size // LANES) * LANES, np.int64)
    first = project.first_mode
    counts[list(instance.order)] = first[1:] - first[:-1]
    least = np.minimum.reduceat(project.cost, first[:-1]).sum(0)
    most = np.maximum.reduceat(project.cost, first[:-1]).sum(0)
    packed = unused_packed_profile() if is_parallel else new_profile(project).packed
    # A field must also hold the row's `swing`.
    budget_spans = np.where(most > project.budget, 2 * (most - least), 0)
    return _Outline(
        size=project.size,
        horizon=project.horizon,
        arcs=len(project.successors.neighbours),
        renewables=len(project.capacity),
        non_renewables=len(project.budget),
        slots=counts.reshape(-1, LANES).max(1).tolist(),
        budgets=_lay_out_fields(budget_spans.tolist()),
        capacities=_lay_out_fields(project.capacity.tolist() if is_parallel else []),
        packed=packed._replace(load=packed.load[:0].copy()),
        steps=0 if is_parallel or packed.planes else 2 * project.size + 2,
    )


class _Places(NamedTuple):
    """Where the activities and the modes of a packed project go in the batch."""

    row: int
    activities: Array  # [packed activity]: its number in the batch.
    entries: slice
    modes: Array  # [entry of the row]: its packed mode. A spare entry repeats the activity's last.


def new_batch(instances: Sequence[Instance], is_parallel: bool, is_guarded: bool = True) -> Batch:
    """Return a batch with a row for each instance.

    Each instance is packed twice, since keeping all packings would add half to the memory.

    Raises:
        NoModesFound: An instance has no known choice of modes. The error's `row` is its row.
    """
    outlines: list[_Outline] = []
    row = 0
    try:
        for row in range(len(instances)):
            outlines.append(_outline(instances[row], is_parallel))
        batch = _empty_batch(outlines, is_parallel, is_guarded)
        for row, outline in enumerate(outlines):
            if row == 0 or instances[row] is not instances[row - 1]:
                packing = pack(instances[row])
                survey = survey_of(packing, needs_reserves=is_guarded)
            places = _fill_network(batch, row, packing, slots=outline.slots)
            _fill_features(batch, places, survey)
            check_time()
            _fill_budgets(batch, places, packing.project, fields=outline.budgets, survey=survey)
            check_time()
            _fill_renewables(batch, places, packing.project, outline=outline)
    except NoModesFound as error:
        raise NoModesFound(str(error), row) from None
    return batch


def _firsts(counts: list[int]) -> Array:
    return np.array([0, *accumulate(counts)], np.int64)


def _empty_batch(rows: list[_Outline], is_parallel: bool, is_guarded: bool) -> Batch:
    """Return arrays of zeros. Their parts that no row needs are never touched, and so are free."""
    count = len(rows)
    first_tile = _firsts([slots for row in rows for slots in row.slots]).astype(np.uint32)
    blocks = len(first_tile) - 1
    tiles = int(first_tile[-1])
    activities = blocks * LANES
    entries = tiles * LANES
    planes = KINDS * max(len(fields.guard) for r in rows for fields in (r.budgets, r.capacities))
    budgets = max(row.non_renewables for row in rows)
    load_planes = max(row.packed.planes for row in rows)
    renewables = max(row.renewables if row.steps else 0 for row in rows)
    arcs = np.zeros(sum(row.arcs for row in rows), np.uint32)
    return Batch(
        is_parallel=is_parallel,
        is_guarded=is_guarded,
        size=np.array([row.size for row in rows], np.uint32),
        horizon=np.array([row.horizon for row in rows], np.int64),
        first_block=_firsts([len(row.slots) for row in rows]).astype(np.uint32),
        first_tile=first_tile,
        first_arc=_firsts([row.arcs for row in rows]),
        sources=np.zeros(blocks, np.int64),
        usable=np.zeros(tiles, np.int64),
        predecessors=np.zeros(activities, np.int64),
        successors=Adjacency(
            np.zeros(activities, np.uint32), arcs, np.zeros(activities, np.uint32)
        ),
        counted=np.zeros(activities, np.uint8),
        duration=aligned_zeros((entries,), np.int64),
        of_instance=np.zeros((len(INSTANCE_FEATURES), count)),
        of_activity=aligned_zeros((len(ACTIVITY_FEATURES), activities), np.float64),
        of_mode=aligned_zeros((len(MODE_FEATURES), entries), np.float64),
        words=np.zeros((count, KINDS), np.int64),
        claim=aligned_zeros((planes, entries), np.int64),
        guard=np.zeros((count, planes), np.int64),
        used=np.zeros((count, planes), np.int64),
        swing=np.zeros(count, np.int64),
        limit=np.ones((count, budgets), np.int64),
        spare=np.ones((count, budgets), np.int64),
        surplus=np.zeros((budgets, entries), np.int64),
        planes=np.array([row.packed.planes for row in rows], np.int64),
        periods=np.array([row.packed.periods for row in rows], np.int64),
        first_load=_firsts([row.packed.planes * row.packed.periods for row in rows]),
        need=np.zeros((load_planes, entries), np.uint32),
        bias=np.zeros((count, load_planes), np.uint32),
        load_guard=np.zeros((count, load_planes), np.uint32),
        first_step=_firsts([row.steps for row in rows]),
        demand=np.zeros((entries, renewables), np.int64),
        capacity=np.zeros((count, renewables), np.int64),
    )


def _fill_network(batch: Batch, row: int, packing: Packing, slots: list[int]) -> _Places:
    """Fill in which entries are usable, and the arcs. Each block has so many `slots`."""
    project = packing.project
    first, end = batch.first_block[row : row + 2].tolist()
    positions = np.array(packing.instance.order)
    activities = positions + first * LANES
    tiles = slice(*batch.first_tile[[first, end]].tolist())

    first_modes, end_modes = np.zeros((2, end - first, LANES), np.int64)  # [block, lane]
    first_modes.flat[positions] = project.first_mode[:-1]
    end_modes.flat[positions] = project.first_mode[1:]
    slot_of_tile = np.array([slot for count in slots for slot in range(count)])
    modes = first_modes.repeat(slots, 0) + slot_of_tile[:, None]  # [tile, lane]
    end_modes = end_modes.repeat(slots, 0)
    batch.usable[tiles] = (modes < end_modes) @ _LANE_BITS

    waiting = batch.predecessors[first * LANES : end * LANES]
    waiting[:] = -1  # So a spare lane never becomes eligible.
    waiting[positions] = project.predecessors.degree
    batch.sources[first:end] = (waiting == 0).reshape(-1, LANES) @ _LANE_BITS
    batch.counted[activities] = project.counted[project.first_mode[:-1]]

    after = project.successors
    first_arc, end_arc = batch.first_arc[row : row + 2].tolist()
    owners = np.arange(project.size).repeat(after.first[1:] - after.first[:-1])
    later = np.where(after.neighbours < project.size, after.neighbours, owners)
    batch.successors.neighbours[first_arc:end_arc] = activities[later]
    batch.successors.first[activities] = first_arc + after.first[:-1]
    batch.successors.degree[activities] = after.degree
    return _Places(
        row=row,
        activities=activities,
        entries=slice(tiles.start * LANES, tiles.stop * LANES),
        modes=np.minimum(modes, end_modes - 1).ravel(),
    )


def _fill_features(batch: Batch, places: _Places, survey: Survey) -> None:
    batch.of_instance[:, places.row] = survey.of_instance
    batch.of_activity[:, places.activities] = survey.of_activity
    batch.of_mode[:, places.entries] = survey.of_mode.take(places.modes, 1)


def _fill_budgets(
    batch: Batch, places: _Places, project: Project, fields: _Fields, survey: Survey
) -> None:
    """Fill in the non-renewable limits. A mode claims what it consumes beyond the reserve's."""
    budgets = survey.budgets
    count = len(project.budget)
    if count:
        batch.limit[places.row, :count] = np.maximum(project.budget, 1)
        batch.spare[places.row, :count] = budgets.room
        batch.surplus[:count, places.entries] = budgets.surplus[places.modes].T
    if len(fields.guard) == 0:  # No limit can bind.
        return
    claims = fields.weights @ budgets.surplus.T
    room = fields.weights @ budgets.room
    mode_counts = np.diff(project.first_mode)
    batch.swing[places.row] = fields.weights[0] @ budgets.surplus.max(0)
    for kind, reserve in enumerate(survey.reserves):
        reserved = claims[:, reserve]
        if not batch.is_guarded:  # Only each activity's least consumption is set aside.
            reserved[:] = 0
        extra = claims - reserved.repeat(mode_counts, 1)
        _fill_kind(batch, places, kind, fields=fields, claims=extra, room=room - reserved.sum(1))


def _fill_renewables(batch: Batch, places: _Places, project: Project, outline: _Outline) -> None:
    """Fill in the durations and the demands, in the form that the row's scheme needs."""
    row, _, entries, modes = places
    batch.duration[entries] = project.duration[modes]
    fields = outline.capacities
    planes = outline.packed.planes
    if len(fields.guard):
        claims = fields.weights @ project.demand.T
        room = fields.weights @ project.capacity
        _fill_kind(batch, places, CAPACITIES, fields=fields, claims=claims, room=room)
    elif planes:
        batch.need[:planes, entries] = outline.packed.need.take(modes, 1)
        batch.bias[row, :planes] = outline.packed.bias
        batch.load_guard[row, :planes] = outline.packed.guard
    elif outline.steps:
        batch.demand[entries, : len(project.capacity)] = project.demand[modes]
        batch.capacity[row, : len(project.capacity)] = project.capacity


def _fill_kind(
    batch: Batch, places: _Places, kind: int, fields: _Fields, claims: Array, room: Array
) -> None:
    """Fill in one kind of limit, from the claims by word and packed mode, and each word's room."""
    words = len(fields.guard)
    planes = slice(kind, KINDS * words, KINDS)
    batch.words[places.row, kind] = words
    batch.claim[planes, places.entries] = claims.take(places.modes, 1)
    batch.guard[places.row, planes] = fields.guard
    batch.used[places.row, planes] = fields.guard - fields.weights.sum(1) - room
