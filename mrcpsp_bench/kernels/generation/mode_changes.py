"""The decoder's kernels that change modes, by the very functions of the classic baselines."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel
from mrcpsp_bench.kernels.generation.batch import (
    EXCESS,
    MAKESPAN,
    MODES,
    ORDERS,
    Batch,
    Numbering,
    Rows,
    first_invalid_row,
    write_times,
)
from mrcpsp_bench.kernels.generation.justification import (
    PassArrays,
    keep_pass_if_best,
    new_pass_arrays,
    pass_changing_modes,
    sort_for_next_pass,
)
from mrcpsp_bench.kernels.generation.modes import excess_of, measure_excess, repair_modes
from mrcpsp_bench.kernels.generation.priority_list import mirror, serial_sequence
from mrcpsp_bench.kernels.project import Packing, Project, arcs_before
from mrcpsp_bench.kernels.search.context import Context, can_afford, can_build
from mrcpsp_bench.model.analysis.reduction import efficient_table


@by_reference
class Choices(NamedTuple):
    """The decoder's project with its modes numbered as the baselines need them, and working arrays.

    The baselines choose among the efficient modes, shortest first. So in `project`, each activity's
    range has only those. The other modes follow after the last range, and can still be decoded.
    """

    project: Project
    from_decoder: Array  # [the decoder's mode]: its number here.
    to_decoder: Array  # [mode]: its number in the decoder.
    mode_id: Array  # [mode]
    sequence: Array  # [position]
    mode: Array  # [activity]
    arrays: PassArrays


def new_choices(packing: Packing) -> Choices:
    """Return the choices for a decoder's packing, which has all modes that fit the capacities."""
    project = packing.project
    efficient, _ = efficient_table(packing.instance)
    ids = [mode.id for mode in packing.modes]
    activities = np.arange(project.size).repeat(np.diff(project.first_mode)).tolist()
    numbers = {key: number for number, key in enumerate(zip(activities, ids, strict=True))}
    keys = zip(efficient.activity.tolist(), [mode.id for mode in efficient.modes], strict=True)
    efficient_numbers = [numbers.pop(key) for key in keys]
    to_decoder = np.array([*efficient_numbers, *numbers.values()], np.uint32)
    return Choices(
        project=project._replace(
            first_mode=efficient.first_rows(project.size).astype(np.uint32),
            duration=project.duration[to_decoder],
            counted=project.counted[to_decoder],
            demand=project.demand[to_decoder],
            cost=project.cost[to_decoder],
        ),
        from_decoder=np.argsort(to_decoder).astype(np.uint32),
        to_decoder=to_decoder,
        mode_id=np.array(ids, np.int64)[to_decoder],
        sequence=np.zeros(project.size, np.uint32),
        mode=np.zeros(project.size, np.uint32),
        arrays=new_pass_arrays(project),
    )


@inline
def _read_modes(choices: Choices, batch: Batch, row: int) -> None:
    for activity in range(len(choices.mode)):
        choices.mode[activity] = choices.from_decoder[batch.packed[MODES, row, activity]]


@inline
def _write_modes(choices: Choices, numbering: Numbering, ids: Array) -> None:
    for position in range(len(ids)):
        ids[position] = choices.mode_id[choices.mode[numbering.place[position]]]


@lean_kernel
def repair_rows(
    context: Context,
    rows: Rows,
    batch: Batch,
    choices: Choices,
    new_ids: Array,
    pause: int,
) -> int:
    """Write each row's repaired modes to `new_ids`. Return the first invalid row, or -1."""
    invalid = first_invalid_row(rows, batch)
    if invalid >= 0:
        return invalid
    for row in range(len(new_ids)):
        _read_modes(choices, batch, row)
        repair_modes(context, choices.mode, choices.arrays.slack, patience=context.project.size)
        _write_modes(choices, batch.numbering, new_ids[row])
    return -1


@lean_kernel
def justify_rows(
    context: Context,
    rows: Rows,
    batch: Batch,
    choices: Choices,
    new_ids: Array,
    backward: bool,
    rates: Array,
    pause: int,
) -> int:
    """Make a pass for each rate on each row. It pauses and answers as `decode_rows` does."""
    invalid = first_invalid_row(rows, batch)
    if invalid >= 0:
        return invalid
    project = context.project
    before = arcs_before(project, backward)
    after = arcs_before(project, not backward)
    best = context.best.makespan[0]
    for row in range(batch.done[0], len(rows.orders)):
        if not can_build(context, pause) or context.best.makespan[0] < best:
            break
        serial_sequence(before, after, batch.packed[ORDERS, row], batch.work, choices.sequence)
        _read_modes(choices, batch, row)
        _justify(
            context,
            batch.numbering,
            choices,
            answer=rows.answers[row],
            new_ids=new_ids[row],
            backward=backward,
            rates=rates,
        )
        batch.done[0] = row + 1
    return -1


@inline
def _justify(
    context: Context,
    numbering: Numbering,
    choices: Choices,
    answer: Array,
    new_ids: Array,
    backward: bool,
    rates: Array,
) -> None:
    """Make the passes on one row, and answer with the last that is as good as any."""
    project = context.project
    arrays = choices.arrays
    mode = choices.mode
    measure_excess(project, mode, arrays.slack)
    for count in range(len(rates)):
        if not can_afford(context, project.placements_per_schedule):
            return
        rate = rates[count]
        makespan = pass_changing_modes(context, arrays, choices.sequence, mode, backward, rate)
        excess = excess_of(arrays.slack)
        if excess == 0 and keep_pass_if_best(context, arrays, mode, backward):
            for activity in range(project.size):
                context.best.mode[activity] = choices.to_decoder[mode[activity]]
        sort_for_next_pass(arrays, choices.sequence, makespan)
        if count == 0 or (excess, makespan) <= (answer[EXCESS], answer[MAKESPAN]):
            if backward:
                mirror(project, context.profile, mode, arrays.finish)
            answer[MAKESPAN] = makespan
            answer[EXCESS] = excess
            write_times(project, numbering, mode, arrays.finish, answer)
            _write_modes(choices, numbering, new_ids)
        backward = not backward
