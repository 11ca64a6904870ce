"""The arrays of the time-indexed relaxation for one deadline, and the windows of its activities."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.floats import LANES
from mrcpsp_bench.jit.marks import Array, step
from mrcpsp_bench.kernels.adjacency import unpack_adjacency
from mrcpsp_bench.kernels.project import Packing, Project, pack_table
from mrcpsp_bench.kernels.search.meter import check_time
from mrcpsp_bench.model.analysis.reduction import fitting_table
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.solvers.prove.tuning import Tuning

MODE, START = 0, 1  # The two things that a split can limit.
PROHIBITIVE = 1e30

# These limits keep a step within about a millisecond.
_MOST_TIMES = 2_000
_MOST_ENTRIES = 1_500_000
_LONG_DURATION = 20  # The steps were tuned on mean durations up to this.


@by_reference
class Relaxation(NamedTuple):
    """A project with a deadline, and the node of the search that is being worked on.

    Each activity's modes are sorted by duration. The prices have a row for each arc, then one for
    each renewable, and a last one for the budgets. Every row over time has room for a vector that
    begins at the deadline.
    """

    project: Project
    tuning: Tuning
    deadline: int
    duration: Array  # [mode], in the search's unit of time.
    arcs: Array  # [arc, 2]: a predecessor and its successor, sorted by the successor.
    demand: Array  # [mode, renewable], as a share of the capacity.
    cost: Array  # [mode, budget], above the activity's least and in units of `budget_unit`.
    budget: Array  # What each budget has left after those least costs, in the same unit.
    budget_unit: Array
    cutoff: Array  # [1, 2 * width]: 0 in the first half and PROHIBITIVE in the second.

    low: Array  # [MODE or START, activity]: the least value that the splits allow.
    high: Array  # The greatest one.
    earliest: Array  # [activity]: its earliest start.
    latest: Array
    latest_finish: Array

    prices: Array  # [row, time]: where the next gradient is taken, ahead by the momentum.
    anchor: Array  # [row, time]: where the last gradient step ended.

    into: Array  # [activity, time]: the prices of its arcs from predecessors.
    out_of: Array  # [activity, time]: the prices of its arcs to successors.
    before: Array  # [renewable + 2, time]: prices summed over earlier times; see `weighing.py`.
    options: Array  # [mode of one activity, width + delay]: costs, and then weights.
    cheapest: Array  # [mode]: its least cost.
    is_awake: Array  # [mode]: whether its weight was worth computing at the last refresh.
    share: Array  # [mode]: its share of the activity's weight.
    weight: Array  # [activity]: the weights of its options, summed.
    started: Array  # [activity, time]: the share of its weight that has started by then.
    finished: Array
    load_change: Array  # [renewable, time]: the weighted demand that starts less that which ends.
    spent: Array  # [budget]: the weighted cost.


def pack_by_duration(instance: Instance) -> Packing:
    """Pack all modes that fit the capacities, since a proof must cover them, shortest first."""
    table = fitting_table(instance, check_time)
    by_duration = table.take(np.lexsort((table.duration, table.activity)))
    return pack_table(instance, by_duration, list(instance.budgets))


def time_unit(project: Project, deadline: int) -> int:
    """Return the periods that the search counts as one.

    That is the durations' common divisor, which loses nothing, or a multiple of it if the
    relaxation would be too large.
    """
    divisor = max(int(np.gcd.reduce(project.duration)), 1)
    rows = len(project.duration) + int(project.predecessors.degree.sum()) + 2 * project.size
    most_times = max(min(_MOST_TIMES, _MOST_ENTRIES // rows), 1)
    return divisor * (deadline // divisor // most_times + 1)


def new_relaxation(project: Project, deadline: int, unit: int, tuning: Tuning) -> Relaxation:
    """Return the root node, with prices of 0. Durations are divided by `unit` and rounded down."""
    size = project.size
    modes = len(project.duration)
    first = project.first_mode.astype(np.int64)
    renewables = len(project.capacity)
    budgets = len(project.budget)
    pairs = [(i, j) for j, row in enumerate(unpack_adjacency(project.predecessors)) for i in row]
    arcs = np.array(pairs, np.int64).reshape(-1, 2)
    width = (max(deadline, budgets) // LANES + 3) * LANES
    least = np.minimum.reduceat(project.cost, first[:-1])
    spread = np.maximum.reduceat(project.cost, first[:-1]) - least
    # Python's integers keep these sums the same on every machine.
    budget_unit = np.array([math.sqrt(sum(x * x for x in row) or 1) for row in spread.T.tolist()])
    duration = np.minimum(project.duration // unit, deadline + 1)
    demand = project.demand / np.maximum(project.capacity, 1)
    # A long activity pays many prices at once, so each must move more gently.
    damping = min(_LONG_DURATION * modes / max(int(duration.sum()), 1), 1.0)
    period_step = tuning.period_step * damping
    arc_step = tuning.arc_step * damping

    def table(rows: int, columns: int = width) -> Array:
        return np.zeros((rows, columns), np.float32)

    return Relaxation(
        project=project,
        tuning=tuning._replace(period_step=period_step, arc_step=arc_step),
        deadline=deadline,
        duration=duration,
        arcs=arcs,
        demand=demand.astype(np.float32),
        cost=(project.cost - least.repeat(np.diff(first), axis=0)) / budget_unit,
        budget=(project.budget - least.sum(axis=0)) / budget_unit,
        budget_unit=budget_unit,
        cutoff=np.array([[0, PROHIBITIVE]], np.float32).repeat(width, axis=1),
        low=np.array([first[:-1], [0] * size], np.int64),
        high=np.array([first[1:] - 1, [deadline] * size], np.int64),
        earliest=np.zeros(size, np.int64),
        latest=np.zeros(size, np.int64),
        latest_finish=np.zeros(size, np.int64),
        prices=table(len(arcs) + renewables + 1),
        anchor=table(len(arcs) + renewables + 1),
        into=table(size),
        out_of=table(size),
        before=table(renewables + 2),
        options=table(int(np.diff(first).max()), 2 * width),
        cheapest=np.zeros(modes),
        is_awake=np.zeros(modes, np.uint8),
        share=np.zeros(modes),
        weight=np.zeros(size),
        started=table(size),
        finished=table(size),
        load_change=table(renewables),
        spent=np.zeros(budgets),
    )


def heaviest_options(node: Relaxation) -> tuple[Array, Array]:
    """Return each activity's mode of the greatest weight, and its median start."""
    modes = []
    starts = []
    for j, (low, high) in enumerate(zip(node.low[MODE], node.high[MODE], strict=True)):
        first = node.earliest[j]
        modes.append(low + np.argmax(node.share[low : high + 1]))
        starts.append(first + np.argmax(node.started[j, first:] > 0.5))
    return np.array(modes), np.array(starts)


@step
def set_windows(node: Relaxation) -> bool:
    """Derive the earliest and latest times from the splits. Return whether all have an option."""
    arcs = node.arcs
    earliest = node.earliest
    latest = node.latest
    finish = node.latest_finish
    for j in range(node.project.size):
        earliest[j] = node.low[START, j]
        finish[j] = node.deadline
    for arc in range(len(arcs)):
        i, j = arcs[arc, 0], arcs[arc, 1]
        earliest[j] = max(earliest[j], earliest[i] + node.duration[node.low[MODE, i]])
    arc = len(arcs) - 1
    for j in range(node.project.size - 1, -1, -1):
        latest[j] = min(node.high[START, j], finish[j] - node.duration[node.low[MODE, j]])
        if latest[j] < earliest[j]:
            return False
        while arc >= 0 and arcs[arc, 1] == j:
            finish[arcs[arc, 0]] = min(finish[arcs[arc, 0]], latest[j])
            arc -= 1
    return True
