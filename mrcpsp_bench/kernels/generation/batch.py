"""The decoder's kernel, which checks a batch of orders and modes and then decodes it."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, signed, step, unsigned
from mrcpsp_bench.kernels.generation.priority_list import (
    ListWorkspace,
    list_latest_first,
    mirror,
    new_list_workspace,
    parallel_pass,
    serial_pass,
)
from mrcpsp_bench.kernels.generation.schemes import budget_excess
from mrcpsp_bench.kernels.project import Packing, Project
from mrcpsp_bench.kernels.search.context import Context, can_afford, can_build, keep_if_best

UNCHECKED = -1
PARALLEL, BACKWARD, IMPROVE = 1, 2, 4  # The bits of the `manner` in which a batch is decoded.
ORDERS, MODES = range(2)  # The two planes of `Batch.packed`.
MAKESPAN, EXCESS, TIMES = range(3)  # Where each begins in a row of the answers.


@by_reference
class Numbering(NamedTuple):
    """The tables that turn an instance's positions and mode ids into packed numbers."""

    place: Array  # [position]: the packed activity.
    first_mode: Array  # [activity]
    mode_id: Array  # [mode]
    seen: Array  # [position]: a working array.


def new_numbering(packing: Packing) -> Numbering:
    """Return the tables for a packed instance."""
    return Numbering(
        place=np.argsort(packing.instance.order).astype(np.uint32),
        first_mode=packing.project.first_mode,
        mode_id=np.array([mode.id for mode in packing.modes], np.int64),
        seen=np.zeros(packing.project.size, np.int64),
    )


def ids_by_position(numbering: Numbering) -> list[list[int]]:
    """Return the ids of each activity's modes, with the activities in the instance's order."""
    ids = numbering.mode_id.tolist()
    first = numbering.first_mode.tolist()
    return [ids[first[activity] : first[activity + 1]] for activity in numbering.place.tolist()]


@by_reference
class Rows(NamedTuple):
    """The orders and modes to decode, in the caller's numbers, with room for the answers."""

    orders: Array  # [row, position]
    modes: Array  # [row, position]
    answers: Array  # [row]: the makespan, the excess, each start, and each finish.


def new_rows(orders: Array, modes: Array) -> Rows:
    """Return the rows of a batch. Contiguous arrays of 64-bit integers are not copied."""
    count, size = orders.shape
    answers = np.empty((count, TIMES + 2 * size), np.int64)
    orders = np.ascontiguousarray(orders, np.int64)
    modes = np.ascontiguousarray(modes, np.int64)
    return Rows(orders, modes, answers)


@by_reference
class Batch(NamedTuple):
    """The decoder's working arrays, which serve one call after another."""

    numbering: Numbering
    work: ListWorkspace
    packed: Array  # [ORDERS or MODES, row, position]: in packed numbers.
    done: Array  # One number: how many rows are decoded, or else UNCHECKED.


def new_batch(numbering: Numbering, rows: int) -> Batch:
    """Return working arrays for so many schedules."""
    size = len(numbering.place)
    return Batch(
        numbering=numbering,
        work=new_list_workspace(size),
        packed=np.empty((2, rows, size), np.uint32),
        done=np.zeros(1, np.int64),
    )


@inline
def first_invalid_row(rows: Rows, batch: Batch) -> int:
    """Check and pack the rows of a new batch. Return the first invalid row, or -1 if none is."""
    if batch.done[0] == UNCHECKED:
        invalid = _renumber(batch.numbering, rows, batch)
        if invalid >= 0:
            return invalid
        batch.done[0] = 0
    return -1


@step
def _renumber(numbering: Numbering, rows: Rows, batch: Batch) -> int:
    """Fill in the packed numbers, and return the first invalid row, or -1 if all are valid."""
    size = len(numbering.place)
    seen = numbering.seen
    for position in range(size):
        seen[position] = -1
    for row in range(len(rows.orders)):
        for at in range(size):
            position = unsigned(rows.orders[row, at])  # A negative one becomes too large.
            if position >= unsigned(size) or seen[position] == row:
                return row
            seen[position] = row
            batch.packed[ORDERS, row, at] = numbering.place[position]
            activity = numbering.place[at]
            mode = _mode_with_id(numbering, activity, rows.modes[row, at])
            if mode < 0:
                return row
            batch.packed[MODES, row, activity] = mode
    return -1


@inline
def _mode_with_id(numbering: Numbering, activity: int, wanted: int) -> int:
    """Return the activity's mode with this id, or -1. Ids are mostly consecutive, so it guesses."""
    first, end = signed(numbering.first_mode[activity]), signed(numbering.first_mode[activity + 1])
    guess = min(unsigned(first + wanted - numbering.mode_id[first]), unsigned(end - 1))
    if numbering.mode_id[guess] == wanted:
        return signed(guess)
    for mode in range(first, end):
        if numbering.mode_id[mode] == wanted:
            return mode
    return -1


@lean_kernel
def decode_rows(context: Context, rows: Rows, batch: Batch, manner: int, pause: int) -> int:
    """Decode rows until the batch or the budget ends, a new best is found, or it must pause.

    If a row is invalid, nothing is decoded and its number is returned. Otherwise -1 is returned.
    """
    project, profile = context.project, context.profile
    work = batch.work
    invalid = first_invalid_row(rows, batch)
    if invalid >= 0:
        return invalid
    for row in range(batch.done[0], len(rows.orders)):
        if not can_build(context, pause):
            break
        mode = batch.packed[MODES, row]
        order = batch.packed[ORDERS, row]
        _build(context, work, order, mode, manner)
        makespan = profile.end[0]
        excess = budget_excess(project, mode)
        answer = rows.answers[row]
        answer[MAKESPAN] = makespan
        answer[EXCESS] = excess
        write_times(project, batch.numbering, mode, work.finish, answer)
        batch.done[0] = row + 1
        if not excess and keep_if_best(context, makespan, mode, work.finish):
            break
    return -1


@inline
def write_times(
    project: Project, numbering: Numbering, mode: Array, finish: Array, answer: Array
) -> None:
    """Write a schedule's starts and finishes to its row of the answers, by position."""
    for position in range(project.size):
        activity = numbering.place[position]
        answer[TIMES + position] = finish[activity] - project.duration[mode[activity]]
        answer[unsigned(TIMES + project.size + position)] = finish[activity]


@inline
def _build(context: Context, work: ListWorkspace, order: Array, mode: Array, manner: int) -> None:
    """Make one pass. With IMPROVE, add one the other way and one back, if the budget allows."""
    project, profile = context.project, context.profile
    parallel = (manner & PARALLEL) != 0
    backward = (manner & BACKWARD) != 0
    for count in range(3 if manner & IMPROVE else 1):
        if count:
            if not can_afford(context, project.placements_per_schedule):
                break
            list_latest_first(profile, order, work)
            parallel = False
            backward = not backward
        before = project.successors if backward else project.predecessors
        after = project.predecessors if backward else project.successors
        if parallel:
            parallel_pass(profile, before, after, order, mode, work)
        else:
            serial_pass(profile, before, after, order, mode, work)
    if backward:
        mirror(project, profile, mode, work.finish)
