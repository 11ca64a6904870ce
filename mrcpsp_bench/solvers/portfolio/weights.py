"""After each sweep, a constraint gains weight if it is violated and loses some if it holds."""

import numpy as np

from mrcpsp_bench.jit.marks import Array, inline, step
from mrcpsp_bench.solvers.hybrid.state import CANDIDATE, State
from mrcpsp_bench.solvers.portfolio.tentative_schedule import DEADLINE, SWEEPS, TentativeSchedule
from mrcpsp_bench.solvers.portfolio.tuning import Weighting

_SWEEPS_PER_SCALING = 16
_MOST_WEIGHT = 1e4  # It caps the weight of an arc or a budget that stays violated.


@step
def update_weights(state: State, work: TentativeSchedule) -> int:
    """Update every constraint's weight, and return how many arcs and periods are violated."""
    tuning = work.tuning
    deadline = work.counters[DEADLINE]
    overloads = work.overloads
    overloads[: deadline + 1] = 0
    for resource in range(work.resources):
        first = resource * work.periods
        free = work.free[first:]
        weight = work.load_weight[first:]
        counts = overloads[1:]
        rates = _rates(tuning.periods, work.unit[resource])
        for period in range(deadline):
            weight[period] = _updated(weight[period], free[period] < 0, rates)
            counts[period] += free[period] < 0
    violations = 0
    for period in range(deadline + 1):
        violations += overloads[period]
        overloads[period] = violations
    rates = _rates(tuning.arcs, 1.0)
    for arc in range(len(work.earlier)):
        is_violated = work.finish[work.earlier[arc]] + work.to_deadline[work.later[arc]] > deadline
        work.arc_weight[arc] = _updated(work.arc_weight[arc], is_violated, rates)
        violations += is_violated
    rates = _rates(tuning.budgets, 1.0)
    for resource in range(len(work.budget_weight)):
        is_violated = state.members.slack[CANDIDATE, resource] < 0
        work.budget_weight[resource] = _updated(work.budget_weight[resource], is_violated, rates)
    if work.counters[SWEEPS] % _SWEEPS_PER_SCALING == 0:
        _scale_down(work)
    return violations


@inline
def _rates(weighting: Weighting, unit: float) -> tuple[np.float32, np.float32, np.float32]:
    rise = weighting.rise
    decay = weighting.decay
    floor = weighting.floor * unit
    return np.float32(rise), np.float32(1 - decay), np.float32(decay * floor)


@inline
def _updated(weight: float, is_violated: bool, rates: tuple[np.float32, ...]) -> np.float32:
    return weight * rates[0] if is_violated else weight * rates[1] + rates[2]


@inline
def _scale_down(work: TentativeSchedule) -> None:
    """Scale all weights down, to keep them in proportion to their floors and to the noise."""
    total = 0.0
    deadline = work.counters[DEADLINE]
    for resource in range(work.resources):
        weight = work.load_weight[resource * work.periods :]
        for period in range(deadline):
            total += weight[period] / work.unit[resource]
    factor = min(work.tuning.most_weight * work.resources * deadline / total, 1.0)
    for resource in range(work.resources):
        _scale(work.load_weight[resource * work.periods :][:deadline], factor, np.inf)
    _scale(work.arc_weight, factor, _MOST_WEIGHT)
    _scale(work.budget_weight, factor, _MOST_WEIGHT)


@inline
def _scale(weights: Array, factor: float, most: float) -> None:
    for at in range(len(weights)):
        weights[at] = min(weights[at] * factor, most)
