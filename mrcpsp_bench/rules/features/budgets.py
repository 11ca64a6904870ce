"""Price the non-renewable resources, and find a choice of modes that meets their limits."""

import math
from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, signed, step
from mrcpsp_bench.kernels.project import Project, modes_of
from mrcpsp_bench.kernels.rng import below, new_rng, uniform

_TOLERANCE = 1e-11
_WINDOW = 400  # One step of a repair looks at no more activities than this.
_MOST_WORK = 2 * 10**8  # For one linear programme, in modes times resources: about 0.2 s.


@by_reference
class Budgets(NamedTuple):
    """The non-renewable limits, less what each activity consumes whatever its mode."""

    surplus: Array  # [mode, resource]: the consumption above the activity's least.
    room: Array  # [resource]: the limit on the sum of the surpluses.
    unit: Array  # [resource]: 1 / room, by which resources of any scale are compared.
    left: Array  # [resource]: the room that a choice of modes leaves.
    rate: Array  # [resource]: the multiplier of one item of consumption.
    weight: Array  # [resource]
    inverse: Array  # [row, row]: the inverse of the basis, and the solution as a last column.
    basic_cost: Array  # [row]
    column: Array  # [row]
    direction: Array  # [row]
    rng: Array
    alarm: Array  # The run's flag that its time is up. Every long loop here ends on it.


def new_budgets(project: Project, alarm: Array) -> Budgets:
    """Return the limits of a project, with the working arrays of this module."""
    first = project.first_mode
    count = len(project.budget)
    least = np.minimum.reduceat(project.cost, first[:-1])
    room = project.budget - least.sum(0)
    return Budgets(
        surplus=project.cost - least.repeat(first[1:] - first[:-1], 0),
        room=room,
        unit=1 / np.maximum(room, 0.5),
        left=room.copy(),
        rate=np.zeros(count),
        weight=np.zeros(count),
        inverse=np.zeros((count + 1, count + 2)),
        basic_cost=np.zeros(count + 1),
        column=np.zeros(count + 1),
        direction=np.zeros(count + 1),
        rng=new_rng(0),
        alarm=alarm,
    )


@inline
def priced(budgets: Budgets, mode: int) -> float:
    """Return what a mode's surplus costs at the present rates."""
    total = 0.0
    for resource in range(len(budgets.room)):
        total += budgets.rate[resource] * budgets.surplus[mode, resource]
    return total


@step
def choose_cheapest(project: Project, budgets: Budgets, value: Array, choice: Array) -> float:
    """Choose the modes of least value plus price, set `left`, and return the sum of the values."""
    total = 0.0
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        best = first
        least = math.inf
        for mode in range(first, end):
            score = value[mode] + priced(budgets, mode)
            best = mode if score < least else best
            least = min(score, least)
        choice[activity] = best
        total += value[best]
    count_left(budgets, choice)
    return total


@step
def count_left(budgets: Budgets, choice: Array) -> None:
    """Set `left` for a choice of modes."""
    for resource in range(len(budgets.room)):
        left = budgets.room[resource]
        for mode in choice:
            left -= budgets.surplus[mode, resource]
        budgets.left[resource] = left


@step
def solve_relaxation(
    project: Project, budgets: Budgets, value: Array, penalty: float, allowed: float, choice: Array
) -> float:
    """Set `rate` to the multipliers of a linear programme, and return a lower bound on its value.

    Modes may be mixed. The programme minimises the sum of their values, plus `penalty` times the
    greatest share of a room that they use beyond the share `allowed`. It is solved by column
    generation: a column is a whole choice of modes, so the basis has a row for each resource, and
    one that makes the columns' weights add up to 1. `choice` is left as the cheapest at the rates.
    """
    count = len(budgets.room)
    inverse = budgets.inverse
    bound = -math.inf
    for row in range(count + 1):
        for at in range(count + 2):
            inverse[row, at] = 1.0 if at == row else 0.0
        budgets.basic_cost[row] = 0.0
    inverse[count, count + 1] = 1.0
    most_turns = min(100 * count + 1, 3 + _MOST_WORK // (1 + budgets.surplus.size))
    for turn in range(most_turns):
        if budgets.alarm[0]:
            break
        lowest = 0.0
        total = 0.0
        for resource in range(count):
            dual = -_dual(budgets, resource)
            budgets.column[resource] = 0.0
            budgets.rate[resource] = max(dual, 0.0) * budgets.unit[resource]
            lowest = min(lowest, dual)
            total = total + dual
        if lowest < -_TOLERANCE * total or total > penalty * (1 + _TOLERANCE):
            _enter_slack_or_excess(budgets, lowest, penalty)
            continue
        cost = choose_cheapest(project, budgets, value, choice)
        score = cost
        for resource in range(count):
            used = allowed * budgets.room[resource] - budgets.room[resource]
            used = -(used + budgets.left[resource])
            budgets.column[resource] = used * budgets.unit[resource]
            score += budgets.rate[resource] * used
        bound = max(bound, score)
        if turn and score >= _dual(budgets, count) - _TOLERANCE * (1 + cost + total):
            break
        budgets.column[count] = 1.0
        _enter(budgets, cost, -1 if turn else count)
        if turn == 0:
            worst = count
            for row in range(count):
                worst = row if inverse[row, count + 1] < inverse[worst, count + 1] else worst
            if inverse[worst, count + 1] >= 0:
                break
            _set_excess_column(budgets)
            _enter(budgets, penalty, worst)
    return bound


@inline
def _dual(budgets: Budgets, at: int) -> float:
    total = 0.0
    for row in range(len(budgets.column)):
        total += budgets.basic_cost[row] * budgets.inverse[row, at]
    return total


@inline
def _set_excess_column(budgets: Budgets) -> None:
    for row in range(len(budgets.column)):
        budgets.column[row] = -1.0 if row < len(budgets.room) else 0.0


@inline
def _enter_slack_or_excess(budgets: Budgets, lowest: float, penalty: float) -> None:
    """Mend duals of which one is negative, or whose sum exceeds the penalty."""
    if lowest < 0:
        for row in range(len(budgets.column)):
            is_lowest = row < len(budgets.room) and -_dual(budgets, row) == lowest
            budgets.column[row] = 1.0 if is_lowest else 0.0
    else:
        _set_excess_column(budgets)
    _enter(budgets, 0.0 if lowest < 0 else penalty, -1)


@step
def _enter(budgets: Budgets, cost: float, leaving: int) -> None:
    """Bring `column` into the basis at the row `leaving`, or by the ratio test if that is -1."""
    size = len(budgets.column)
    inverse = budgets.inverse
    direction = budgets.direction
    pivot = leaving
    least = math.inf
    for row in range(size):
        direction[row] = 0.0
        for at in range(size):
            direction[row] += inverse[row, at] * budgets.column[at]
        if leaving < 0 and direction[row] > 1e-9 and inverse[row, size] < least * direction[row]:
            pivot = row
            least = inverse[row, size] / direction[row]
    if pivot < 0:
        return
    budgets.basic_cost[pivot] = cost
    for at in range(size + 1):
        scaled = inverse[pivot, at] / direction[pivot]
        for row in range(size):
            inverse[row, at] -= direction[row] * scaled
        inverse[pivot, at] = scaled


@inline
def change_mode(budgets: Budgets, choice: Array, activity: int, mode: int) -> None:
    """Give an activity another mode, and update `left`."""
    for resource in range(len(budgets.room)):
        saved = budgets.surplus[choice[activity], resource] - budgets.surplus[mode, resource]
        budgets.left[resource] += saved
    choice[activity] = mode


@inline
def excess_after(budgets: Budgets, old: int, new: int) -> float:
    """Return the weighted excess over the limits if mode `new` took the place of `old`."""
    total = 0.0
    for resource in range(len(budgets.room)):
        extra = budgets.surplus[new, resource] - budgets.surplus[old, resource]
        total += budgets.weight[resource] * max(extra - budgets.left[resource], 0)
    return total


@step
def repair(project: Project, budgets: Budgets, value: Array, choice: Array, steps: int) -> bool:
    """Change up to `steps` modes until the choice meets the limits, and return whether it does.

    Each change adds the least value for the excess that it removes. Where none removes any, the
    resources are weighed anew, and a mode of little value is drawn.
    """
    for resource in range(len(budgets.room)):
        budgets.weight[resource] = budgets.unit[resource]
    windows = -(-project.size // _WINDOW)
    idle = 0
    for turn in range(steps):
        excess = excess_after(budgets, 0, 0)
        if excess == 0 or budgets.alarm[0]:
            break
        changed = -1
        best = -1
        least = math.inf
        for activity in range(turn % windows, project.size, windows):
            first, end = modes_of(project, activity)
            for mode in range(first, end):
                removed = excess - excess_after(budgets, choice[activity], mode)
                added = max(value[mode] - value[choice[activity]], 0.0) + 1e-9
                if removed > _TOLERANCE * excess and added < least * removed:
                    changed = activity
                    best = mode
                    least = added / removed
        if changed >= 0:
            change_mode(budgets, choice, activity=changed, mode=best)
        idle = idle + 1 if changed < 0 else 0
        if idle == windows:
            _shake(project, budgets, value, choice)
            idle = 0
    return excess_after(budgets, 0, 0) == 0


@inline
def _shake(project: Project, budgets: Budgets, value: Array, choice: Array) -> None:
    for resource in range(len(budgets.room)):
        budgets.weight[resource] = budgets.unit[resource] * (0.5 + uniform(budgets.rng))
    for _ in range(2):
        changed = 0
        best = signed(choice[0])
        least = math.inf
        for _ in range(1 + below(budgets.rng, 16)):
            activity = below(budgets.rng, project.size)
            first, end = modes_of(project, activity)
            mode = first + below(budgets.rng, end - first)
            added = value[mode] - value[choice[activity]]
            if mode != choice[activity] and added < least:
                changed = activity
                best = mode
                least = added
        change_mode(budgets, choice, activity=changed, mode=best)


@step
def choose_thrifty(
    project: Project, budgets: Budgets, value: Array, choice: Array, steps: int
) -> bool:
    """Choose modes that leave much of every room, and return whether they meet the limits."""
    for mode in range(len(value)):
        value[mode] = 0.0
        for resource in range(len(budgets.room)):  # Of equally priced modes, take the smaller.
            value[mode] += 1e-7 * budgets.unit[resource] * budgets.surplus[mode, resource]
    least_share = solve_relaxation(project, budgets, value, penalty=1.0, allowed=0.0, choice=choice)
    if least_share > 1.001:
        return False
    for mode in range(len(value)):
        value[mode] += priced(budgets, mode)
    return repair(project, budgets, value, choice=choice, steps=steps)
