"""Rate a choice of modes without giving any activity a start time.

A makespan moves in whole steps, and most changes of a mode leave it where it is. The surrogate is
a smooth cost that does move. Its path term is a soft maximum over the lengths of all paths, and
its work term is a steep power of each renewable's work. A mode's price is what it would add to the
surrogate.
"""

import math

from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.adjacency import largest_among, total_among
from mrcpsp_bench.kernels.profile.bits import rough_log
from mrcpsp_bench.kernels.project import Project, arcs_before
from mrcpsp_bench.solvers.hybrid.state import BACKWARD, State


@step
def makespan_bound(project: Project, state: State, row: int) -> int:
    """Return the path and work bound for a member's modes, and fill in `state.tail`."""
    mode = state.members.mode[row]
    direction = state.members.direction[row]
    after = arcs_before(project, 1 - direction)
    longest = 0
    for count in range(project.size):
        activity = count if direction == BACKWARD else project.size - 1 - count
        state.tail[activity] = largest_among(after, activity, state.scratch)
        state.scratch[activity] = state.tail[activity] + project.duration[mode[activity]]
        longest = max(longest, state.scratch[activity])
    for work in state.members.work[row]:
        longest = max(longest, math.ceil(work * (1 - 1e-9) - 1e-6))  # Less the rounding.
    return longest


@step
def _sum_over_paths(project: Project, state: State, mode: Array) -> float:
    """Return the sum of e ** (length / softness) over all paths, and fill in `sum_through`."""
    total = 0.0
    for activity in range(project.size):
        sum_before = total_among(project.predecessors, activity, state.sum_through)
        state.sum_before[activity] = sum_before + (project.predecessors.degree[activity] == 0)
        state.sum_through[activity] = state.sum_before[activity] * state.factor[mode[activity]]
        total += state.sum_through[activity] * (project.successors.degree[activity] == 0)
    return total


@inline
def _work_price(state: State, work: float) -> float:
    """Return what one more period of work on a renewable adds to the surrogate."""
    price = state.tuning.work_weight
    utilisation = work / state.target[0]
    for _ in range(state.tuning.work_power - 1):
        price *= utilisation
    return price


@step
def update_surrogate(project: Project, state: State, row: int) -> None:
    """Work out a member's surrogate from its modes."""
    tuning = state.tuning
    members = state.members
    paths = _sum_over_paths(project, state, members.mode[row])
    surrogate = tuning.path_weight * tuning.path_softness * math.log(paths)
    for work in members.work[row]:
        surrogate += _work_price(state, work) * work / tuning.work_power
    members.surrogate[row] = surrogate


@step
def update_prices(project: Project, state: State, row: int) -> None:
    """Work out the price of every mode as a replacement in one member."""
    tuning = state.tuning
    mode = state.members.mode[row]
    price = state.price
    # These two reuse the arrays of the sums, whose entries are overwritten once they are read.
    avoiding = state.sum_before
    per_factor = state.sum_through
    per_path = 1 / _sum_over_paths(project, state, mode)
    for activity in range(project.size - 1, -1, -1):
        onward = total_among(project.successors, activity, state.sum_after)
        onward += per_path * (project.successors.degree[activity] == 0)
        # How critical it is: the share of the sum that the paths through it make up.
        critical = 0.999 * state.sum_through[activity] * onward
        state.sum_after[activity] = onward * state.factor[mode[activity]]
        avoiding[activity] = 1 - critical
        per_factor[activity] = critical / state.factor[mode[activity]]
    for other in range(len(price)):
        activity = state.activity_of[other]
        price[other] = avoiding[activity] + per_factor[activity] * state.factor[other]
    scale = tuning.path_weight * tuning.path_softness
    for other in range(len(price)):
        price[other] = scale * rough_log(price[other])
    for resource in range(len(project.capacity)):
        rate = _work_price(state, state.members.work[row, resource])
        work = state.work[resource]
        for other in range(len(price)):
            price[other] += rate * work[other]
