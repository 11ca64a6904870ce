"""After each sweep, a constraint gains weight if it is broken and loses some if it holds."""

import numpy as np

from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, State
from mrcpsp_bench.solvers.portfolio.tentative_schedule import DEADLINE, SWEEPS, TentativeSchedule
from mrcpsp_bench.solvers.portfolio.tuning import Weighting

_SWEEPS_PER_SCALING = 16
_HEAVIEST = 1e4  # Of an arc or a budget that cannot be mended.


@step
def reweigh(state: State, plan: TentativeSchedule) -> int:
    """Return how many arcs and periods are broken."""
    tuning, deadline, overloads = plan.tuning, plan.tally[DEADLINE], plan.overloads
    overloads[: deadline + 1] = 0
    for resource in range(plan.resources):
        first = resource * plan.periods
        free, weight, counts = plan.free[first:], plan.cell_weight[first:], overloads[1:]
        rates = _rates(tuning.periods, plan.unit[resource])
        for period in range(deadline):
            weight[period] = _next(weight[period], free[period] < 0, rates)
            counts[period] += free[period] < 0
    broken = 0
    for period in range(deadline + 1):
        broken += overloads[period]
        overloads[period] = broken
    rates = _rates(tuning.arcs, 1.0)
    for arc in range(len(plan.earlier)):
        is_broken = plan.finish[plan.earlier[arc]] + plan.left[plan.later[arc]] > deadline
        plan.arc_weight[arc] = _next(plan.arc_weight[arc], is_broken, rates)
        broken += is_broken
    rates = _rates(tuning.budgets, 1.0)
    for resource in range(len(plan.budget_weight)):
        is_broken = state.members.slack[CANDIDATE, resource] < 0
        plan.budget_weight[resource] = _next(plan.budget_weight[resource], is_broken, rates)
    if plan.tally[SWEEPS] % _SWEEPS_PER_SCALING == 0:
        _scale_down(plan)
    return broken


@inline
def _rates(weighting: Weighting, unit: float) -> tuple[np.float32, np.float32, np.float32]:
    rise, decay, floor = weighting.rise, weighting.decay, weighting.floor * unit
    return np.float32(rise), np.float32(1 - decay), np.float32(decay * floor)


@inline
def _next(weight: float, is_broken: bool, rates: tuple[np.float32, ...]) -> np.float32:
    return weight * rates[0] if is_broken else weight * rates[1] + rates[2]


@inline
def _scale_down(plan: TentativeSchedule) -> None:
    """Keep the weights in proportion to their floors and to the noise."""
    total, deadline = 0.0, plan.tally[DEADLINE]
    for resource in range(plan.resources):
        weight = plan.cell_weight[resource * plan.periods :]
        for period in range(deadline):
            total += weight[period] / plan.unit[resource]
    factor = min(plan.tuning.heaviest * plan.resources * deadline / total, 1.0)
    for resource in range(plan.resources):
        _scale(plan.cell_weight[resource * plan.periods :][:deadline], factor, np.inf)
    _scale(plan.arc_weight, factor, _HEAVIEST)
    _scale(plan.budget_weight, factor, _HEAVIEST)


@inline
def _scale(weights: Array, factor: float, most: float) -> None:
    for at in range(len(weights)):
        weights[at] = min(weights[at] * factor, most)
