"""What a choice of modes promises, before any activity is given a start time.

A makespan moves in whole steps, and most changes of a mode leave it where it is. Pressure
is a smooth stand-in that does move: a soft maximum over the lengths of all paths, plus a
steep power of each renewable's work. A mode's price is what it would add to the pressure.
"""

import math

from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.adjacency import largest_among, total_among
from mrcpsp_bench.kernels.profile.bits import rough_log
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.solvers.hybrid.member import BACKWARD, links_before
from mrcpsp_bench.solvers.hybrid.state import State


@step
def bound(project: Project, state: State, row: int) -> int:
    """The path and work bound of a member's modes. It leaves each activity's `tail`."""
    mode, direction = state.members.mode[row], state.members.direction[row]
    after, longest = links_before(project, 1 - direction), 0
    for count in range(project.size):
        activity = count if direction == BACKWARD else project.size - 1 - count
        state.tail[activity] = largest_among(after, activity, state.spare)
        state.spare[activity] = state.tail[activity] + project.duration[mode[activity]]
        longest = max(longest, state.spare[activity])
    for work in state.members.work[row]:
        longest = max(longest, math.ceil(work * (1 - 1e-9) - 1e-6))  # Less the rounding.
    return longest


@step
def _sum_over_paths(project: Project, state: State, mode: Array) -> float:
    """The sum of e ** (length / softness) over all paths; `outflow` has it up to each activity."""
    total = 0.0
    for activity in range(project.size):
        inflow = total_among(project.predecessors, activity, state.outflow)
        state.inflow[activity] = inflow + (project.predecessors.degree[activity] == 0)
        state.outflow[activity] = state.inflow[activity] * state.growth[mode[activity]]
        total += state.outflow[activity] * (project.successors.degree[activity] == 0)
    return total


@inline
def _work_price(state: State, work: float) -> float:
    """The pressure that one more period of work adds to a renewable."""
    price, utilisation = state.tuning.work_weight, work / state.target[0]
    for _ in range(state.tuning.work_power - 1):
        price *= utilisation
    return price


@step
def update_pressure(project: Project, state: State, row: int) -> None:
    """Work out a member's pressure."""
    tuning, members = state.tuning, state.members
    paths = _sum_over_paths(project, state, members.mode[row])
    pressure = tuning.path_weight * tuning.path_softness * math.log(paths)
    for work in members.work[row]:
        pressure += _work_price(state, work) * work / tuning.work_power
    members.pressure[row] = pressure


@step
def update_prices(project: Project, state: State, row: int) -> None:
    """Price every mode as a replacement in a member."""
    tuning, mode, price = state.tuning, state.members.mode[row], state.price
    per_path = 1 / _sum_over_paths(project, state, mode)
    for activity in range(project.size - 1, -1, -1):
        onward = total_among(project.successors, activity, state.share)
        onward += per_path * (project.successors.degree[activity] == 0)
        # How critical it is: the share of the sum that the paths through it make up.
        critical = 0.999 * state.outflow[activity] * onward
        state.share[activity] = onward * state.growth[mode[activity]]
        state.inflow[activity] = 1 - critical
        state.outflow[activity] = critical / state.growth[mode[activity]]
    for other in range(len(price)):
        activity = state.owner[other]
        price[other] = state.inflow[activity] + state.outflow[activity] * state.growth[other]
    scale = tuning.path_weight * tuning.path_softness
    for other in range(len(price)):
        price[other] = scale * rough_log(price[other])
    for resource in range(len(project.capacity)):
        rate, work = _work_price(state, state.members.work[row, resource]), state.work[resource]
        for other in range(len(price)):
            price[other] += rate * work[other]
