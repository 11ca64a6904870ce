"""Plan a mode for every activity, so that an estimate of the makespan is small within the limits.

The estimate needs no start times. It is a smooth maximum of the lengths of all paths and of each
renewable's work. Each activity begins with a mix of its modes, which a falling temperature turns
into one mode, while the non-renewable resources rise or fall in price with their use.
"""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.kernels.adjacency import total_among
from mrcpsp_bench.kernels.profile.bits import rough_log
from mrcpsp_bench.kernels.project import Project, modes_of
from mrcpsp_bench.rules.features.budgets import (
    Budgets,
    change_mode,
    count_left,
    excess_after,
    priced,
    repair,
)
from mrcpsp_bench.rules.formulas.elementary import rough_exp

_LARGEST_EXPONENT = 300.0


@by_reference
class Tuning(NamedTuple):
    """The parameters, chosen on twins of the public sets. Times are in mean durations."""

    sweeps: int = 30
    softness: float = 0.11  # A path that is so much shorter than the longest weighs 1 / e.
    sharpness: float = 7.0  # How strongly the greatest of the paths and the works prevails.
    work_scale: float = 1.2  # The periods that one period's worth of work is expected to take.
    first_temperature: float = 0.85
    last_temperature: float = 0.015
    price_step: float = 1.0  # The share of a rate's rise that lasts into the next sweep.
    price_stiffness: float = 0.4
    inertia: float = 0.86  # The share of a renewable's weight that a sweep leaves as it is.
    spread: float = 0.005  # The least weight of the paths.
    refund: float = 1.7  # How much of its price a mode is let off when room is left at the end.


@by_reference
class Plan(NamedTuple):
    """The planned modes, with the working arrays of the search for them."""

    choice: Array  # [activity]
    impact: Array  # [mode]: what it would add to the estimate, with its consumption priced.
    mix: Array  # [mode]: its weight among its activity's modes.
    factor: Array  # [mode]: e ** (duration / softness).
    load: Array  # [mode, renewable]: its work in periods of the whole capacity.
    mixed: Array  # [activity]: the factor of its mix.
    through: Array  # [activity]: the sum of the factors' products over the paths that end with it.
    onward: Array  # [activity]: the same for the paths that begin with it.
    work: Array  # [renewable]
    work_weight: Array  # [renewable]
    used: Array  # [non-renewable]: the sum of the surpluses.
    base_rate: Array  # [non-renewable]
    stiffness: Array  # [non-renewable]: by how much the rate rises per item used.
    tuning: Tuning


def new_plan(project: Project, tuning: Tuning) -> Plan:
    """Return the arrays for a project."""
    size = project.size
    modes = len(project.duration)
    budgets = len(project.budget)
    return Plan(
        choice=np.zeros(size, np.int64),
        impact=np.zeros(modes),
        mix=np.zeros(modes),
        factor=np.zeros(modes),
        load=project.demand / np.maximum(project.capacity, 1) * project.duration[:, None],
        mixed=np.zeros(size),
        through=np.zeros(size + 1),
        onward=np.zeros(size + 1),
        work=np.zeros(len(project.capacity)),
        work_weight=np.zeros(len(project.capacity)),
        used=np.zeros(budgets),
        base_rate=np.zeros(budgets),
        stiffness=np.zeros(budgets),
        tuning=tuning,
    )


@step
def make_plan(project: Project, budgets: Budgets, plan: Plan, longest_path: int) -> bool:
    """Set `choice` and `impact`, and return whether the choice meets the limits.

    `longest_path` is the length of the critical path in the longest modes.
    """
    tuning = plan.tuning
    unit = max(project.horizon / project.placements_per_schedule, 1.0)
    softness = max(tuning.softness * unit, longest_path / _LARGEST_EXPONENT)
    _begin(project, budgets, plan, softness=softness, length=longest_path)
    scale = longest_path / project.placements_per_schedule + 1e-9
    cooling = rough_log(tuning.last_temperature / tuning.first_temperature) / tuning.sweeps
    for sweep in range(tuning.sweeps):
        if budgets.alarm[0]:
            return False
        temperature = scale * tuning.first_temperature * rough_exp(sweep * cooling)
        _sweep(project, budgets, plan, softness, temperature)
        for resource in range(len(budgets.room)):
            over = plan.used[resource] - budgets.room[resource]
            change = tuning.price_step * plan.stiffness[resource] * over
            plan.base_rate[resource] = max(plan.base_rate[resource] + change, 0.0)
    count_left(budgets, plan.choice)
    _sweep(project, budgets, plan, softness, temperature=0.0)
    if not repair(project, budgets, plan.impact, choice=plan.choice, steps=2 * project.size + 100):
        return False
    _sweep(project, budgets, plan, softness, temperature=0.0)
    _spend_rest(project, budgets, plan)
    _sweep(project, budgets, plan, softness, temperature=0.0)
    return True


@inline
def _begin(project: Project, budgets: Budgets, plan: Plan, softness: float, length: int) -> None:
    """Mix each activity's modes evenly."""
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        for mode in range(first, end):
            plan.factor[mode] = rough_exp(project.duration[mode] / softness)
            _add_to_mix(budgets, plan, mode, 1 / (end - first))
            plan.mixed[activity] += plan.mix[mode] * project.duration[mode]
        plan.mixed[activity] = rough_exp(plan.mixed[activity] / softness)
    for resource in range(len(budgets.room)):
        span = max(plan.used[resource], 1.0)
        plan.stiffness[resource] = plan.tuning.price_stiffness * length / (span * span)


@inline
def _add_to_mix(budgets: Budgets, plan: Plan, mode: int, weight: float) -> None:
    plan.mix[mode] += weight
    for resource in range(len(plan.work)):
        plan.work[resource] += weight * plan.load[mode, resource]
    for resource in range(len(plan.used)):
        plan.used[resource] += weight * budgets.surplus[mode, resource]


@step
def _sweep(
    project: Project, budgets: Budgets, plan: Plan, softness: float, temperature: float
) -> None:
    """Rate the modes of each activity in turn, and mix them anew, unless the temperature is 0."""
    if temperature == 0:
        for activity in range(project.size):
            first, end = modes_of(project, activity)
            for mode in range(first, end):
                weight = 1.0 if mode == plan.choice[activity] else 0.0
                _add_to_mix(budgets, plan, mode, weight - plan.mix[mode])
            plan.mixed[activity] = plan.factor[plan.choice[activity]]
    paths = 0.0
    for activity in range(project.size - 1, -1, -1):
        plan.onward[activity] = plan.mixed[activity] * _paths_after(project, plan, activity)
        paths += plan.onward[activity] if project.predecessors.degree[activity] == 0 else 0.0
    path_rate = _weigh_work(plan, softness * rough_log(paths)) * softness
    for activity in range(project.size):
        before = total_among(project.predecessors, activity, plan.through)
        before += project.predecessors.degree[activity] == 0
        around = before * _paths_after(project, plan, activity)
        others = max(paths - around * plan.mixed[activity], 1e-9 * paths)
        first, end = modes_of(project, activity)
        for resource in range(len(plan.used)):
            over = plan.used[resource] - budgets.room[resource] if temperature else 0.0
            rate = plan.base_rate[resource] + plan.stiffness[resource] * over
            budgets.rate[resource] = max(rate, 0.0)
        for mode in range(first, end):
            impact = path_rate * rough_log((others + around * plan.factor[mode]) / paths)
            for resource in range(len(plan.work)):
                impact += plan.work_weight[resource] * plan.load[mode, resource]
            plan.impact[mode] = impact + priced(budgets, mode)
        if temperature:
            _mix(project, budgets, plan, activity, temperature, softness)
            paths = others + around * plan.mixed[activity]
        plan.through[activity] = before * plan.mixed[activity]


@inline
def _paths_after(project: Project, plan: Plan, activity: int) -> float:
    after = project.successors
    return total_among(after, activity, plan.onward) + (after.degree[activity] == 0)


@inline
def _weigh_work(plan: Plan, length: float) -> float:
    """Set what a period of each renewable's work adds to the estimate, and return that of a path.

    The weights move only a part of the way in each sweep, or else the modes would swing.
    """
    tuning = plan.tuning
    largest = length + 1e-9
    for work in plan.work:
        largest = max(largest, tuning.work_scale * work)
    total = rough_exp(tuning.sharpness * (length / largest - 1))
    for work in plan.work:
        total += _pressure(tuning, work, largest)
    path_weight = 1.0
    for resource in range(len(plan.work)):
        wanted = _pressure(tuning, plan.work[resource], largest) / total
        plan.work_weight[resource] += (1 - tuning.inertia) * (wanted - plan.work_weight[resource])
        path_weight -= plan.work_weight[resource]
    return path_weight + tuning.spread


@inline
def _pressure(tuning: Tuning, work: float, largest: float) -> float:
    return rough_exp(tuning.sharpness * (tuning.work_scale * work / largest - 1))


@inline
def _mix(
    project: Project,
    budgets: Budgets,
    plan: Plan,
    activity: int,
    temperature: float,
    softness: float,
) -> None:
    """Weigh the activity's modes by their impacts, and choose the one of the least."""
    first, end = modes_of(project, activity)
    best = first
    total = 0.0
    duration = 0.0
    for mode in range(first + 1, end):
        best = mode if plan.impact[mode] < plan.impact[best] else best
    plan.choice[activity] = best
    least = plan.impact[best]
    for mode in range(first, end):
        plan.impact[mode] = rough_exp((least - plan.impact[mode]) / temperature)
        total += plan.impact[mode]
    for mode in range(first, end):
        _add_to_mix(budgets, plan, mode, plan.impact[mode] / total - plan.mix[mode])
        duration += plan.mix[mode] * project.duration[mode]
    plan.mixed[activity] = rough_exp(duration / softness)


@step
def _spend_rest(project: Project, budgets: Budgets, plan: Plan) -> None:
    """Give each activity in turn the mode of the least impact without its price that still fits."""
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        for mode in range(first, end):
            current = plan.choice[activity]
            gain = plan.impact[current] - plan.impact[mode]
            gain += plan.tuning.refund * (priced(budgets, mode) - priced(budgets, current))
            if gain > 0 and excess_after(budgets, current, mode) == 0:
                change_mode(budgets, plan.choice, activity, mode)
