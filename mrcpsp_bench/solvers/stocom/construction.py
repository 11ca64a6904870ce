"""How STOCOM constructs one schedule (section 2.2).

`construct_serial` draws an activity and a mode by equations (1) and (2), places the activity, and
repeats. The parallel scheme, which is the other reading of the paper, is at the end of the file.
"""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation import schemes
from mrcpsp_bench.kernels.profile.resource_profile import earliest_start, has_room, occupy
from mrcpsp_bench.kernels.project import Project, modes_of
from mrcpsp_bench.kernels.rng import uniform
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Context
from mrcpsp_bench.model.options.parameters import StocomParameters
from mrcpsp_bench.solvers.min_lf import latest_finishes

_STALE = -1  # In `weighed_for`, this marks weights that must be computed anew.


@by_reference
class DrawWeights(NamedTuple):
    """The parameters of the draws, and the weights that can be kept from one to the next."""

    alpha: float
    epsilon: float
    variant: int
    latest_finish: Array  # [activity], for variant 2.
    allowed: Array  # [mode]: whether the scheme lets it be drawn now.
    shortest: Array  # [activity], among its allowed modes.
    longest: Array
    weighed_for: Array  # [activity, 2]: the range of durations for which `omega` holds.
    omega: Array  # [mode]: the weights of equation (1), summed up within each activity.
    cumulative: Array  # [slot]: the candidates' weights, summed up.


def new_draw_weights(project: Project, parameters: StocomParameters) -> DrawWeights:
    """Return weights under which every mode is allowed."""
    firsts = project.first_mode[:-1]
    modes = len(project.duration)
    variant = parameters.stocom_variant
    return DrawWeights(
        alpha=parameters.alpha,
        epsilon=parameters.epsilon,
        variant=variant,
        latest_finish=latest_finishes(project) if variant == 2 else np.zeros(0, np.int64),
        allowed=np.ones(modes, np.bool_),
        shortest=np.minimum.reduceat(project.duration, firsts),
        longest=np.maximum.reduceat(project.duration, firsts),
        weighed_for=np.full((project.size, 2), _STALE, np.int64),
        omega=np.zeros(modes),
        cumulative=np.zeros(project.size),
    )


@step
def construct_serial(context: Context, weights: DrawWeights, work: schemes.Construction) -> None:
    """Section 2.2, serial: draw among the activities whose predecessors are placed.

    The activity that is drawn starts as early as it can.
    """
    project = context.project
    profile = context.profile
    count = schemes.begin(project, profile, work)
    while count and not profile.alarm[0]:  # The alarm ends a pass that overruns a time budget.
        slot, mode = draw(project, weights, context.rng, work.eligible, count)
        activity = work.eligible[slot]
        work.mode[activity] = mode
        schemes.place(project, profile, activity, work.mode[activity], work.finish)
        count = schemes.release(project, work, slot, count)


@inline
def draw(
    project: Project, weights: DrawWeights, rng: Array, candidates: Array, count: int
) -> tuple[int, int]:
    """Section 2.2: draw one of the first `count` candidates, and return its slot and a mode.

    Variant 1 draws a pair by equation (1), here as the activity by the total of its modes and then
    one of those. Variant 2 draws the activity by equation (2) instead.
    """
    low = weights.shortest[candidates[0]]
    high = weights.longest[candidates[0]]
    for slot in range(1, count):
        low = min(low, weights.shortest[candidates[slot]])
        high = max(high, weights.longest[candidates[slot]])
    if weights.variant == 1:
        total = 0.0
        for slot in range(count):
            total += weigh_modes(project, weights, candidates[slot], low, high)
            weights.cumulative[slot] = total
    else:
        weigh_activities(weights, candidates, count)
    slot = draw_index(rng, weights.cumulative, 0, count)
    activity = candidates[slot]
    if weights.variant == 2:  # Only this activity's modes compete, so they set the scale.
        weigh_modes(project, weights, activity, weights.shortest[activity], high)
    first, end = modes_of(project, activity)
    return slot, draw_index(rng, weights.omega, first, end)


@inline
def weight(weights: DrawWeights, regret: int, largest_regret: int) -> float:
    """Return (regret + epsilon) ** alpha, the form of both equations, up to a common factor."""
    term = regret + weights.epsilon
    if weights.alpha == 2.0:
        return term * term
    # With the largest weight scaled to 1, no alpha can overflow.
    return (term / (largest_regret + weights.epsilon)) ** weights.alpha


@inline
def weigh_modes(
    project: Project, weights: DrawWeights, activity: int, low: int, high: int
) -> float:
    """Equation (1): weigh the activity's modes into `omega`, and return their total.

    The durations of all the candidates' modes range from `low` to `high`.
    """
    end = project.first_mode[activity + 1]
    if _renew_range(weights, activity, low, high):
        total = 0.0
        for mode in range(project.first_mode[activity], end):
            if weights.allowed[mode]:
                total += weight(weights, high - project.duration[mode], high - low)
            weights.omega[mode] = total
    return weights.omega[end - 1]


@inline
def _renew_range(weights: DrawWeights, activity: int, low: int, high: int) -> bool:
    """Note the range of durations, and return whether the activity's weights were for another."""
    if weights.alpha == 2.0:
        low = 0  # These weights are not scaled, so they outlast a change of the shortest.
    if (weights.weighed_for[activity, 0] == low) & (weights.weighed_for[activity, 1] == high):
        return False
    weights.weighed_for[activity, 0] = low
    weights.weighed_for[activity, 1] = high
    return True


@inline
def weigh_activities(weights: DrawWeights, candidates: Array, count: int) -> None:
    """Equation (2): weigh the first `count` candidates. An early latest finish weighs more."""
    low = high = weights.latest_finish[candidates[0]]
    for slot in range(1, count):
        low = min(low, weights.latest_finish[candidates[slot]])
        high = max(high, weights.latest_finish[candidates[slot]])
    total = 0.0
    for slot in range(count):
        total += weight(weights, high - weights.latest_finish[candidates[slot]], high - low)
        weights.cumulative[slot] = total


@inline
def draw_index(rng: Array, cumulative: Array, first: int, end: int) -> int:
    """Draw an index from `first` to `end` - 1, in proportion to weights that are summed up."""
    point = uniform(rng) * cumulative[end - 1]
    drawn = first
    for at in range(first, end - 1):
        drawn += cumulative[unsigned(at)] <= point
    return drawn


@step
def construct_parallel(
    context: Context, weights: DrawWeights, work: schemes.Construction, finishes: Array
) -> None:
    """Section 2.2, parallel: draw among the modes that can start now, or go to the next finish."""
    project = context.project
    profile = context.profile
    count = schemes.begin(project, profile, work)
    now = 0
    active = 0  # The number of activities in progress, whose finishes are in `finishes`.
    while count and not profile.alarm[0]:  # The alarm ends a pass that overruns a time budget.
        startable = _move_startable_to_front(context, weights, work, count, now)
        if startable:
            slot, mode = draw(project, weights, context.rng, work.eligible, startable)
            activity = work.eligible[slot]
            work.mode[activity] = mode
            start = earliest_start(profile, mode, now)  # This is `now`, but the call counts it.
            work.finish[activity] = occupy(profile, mode, start)
            finishes[active] = work.finish[activity]
            active += 1
            count = schemes.release(project, work, slot, count)
        else:
            now, active = schemes.next_finish(finishes, active, now)


@inline
def _move_startable_to_front(
    context: Context, weights: DrawWeights, work: schemes.Construction, count: int, now: int
) -> int:
    """Move the eligible activities that can start now to the front, and count them."""
    startable = 0
    for slot in range(count):
        activity = work.eligible[slot]
        ready = largest_among(context.project.predecessors, activity, work.finish)
        if ready <= now and _allow_fitting_modes(context, weights, activity, now):
            work.eligible[slot], work.eligible[startable] = work.eligible[startable], activity
            startable += 1
    return startable


@inline
def _allow_fitting_modes(context: Context, weights: DrawWeights, activity: int, now: int) -> bool:
    """Allow only the activity's modes that fit at `now`, and return whether there is one."""
    project = context.project
    shortest = NO_MAKESPAN
    longest = -1
    for mode in range(project.first_mode[activity], project.first_mode[activity + 1]):
        weights.allowed[mode] = has_room(context.profile, mode, now)
        if weights.allowed[mode]:
            shortest = min(shortest, project.duration[mode])
            longest = max(longest, project.duration[mode])
    weights.shortest[activity] = shortest
    weights.longest[activity] = longest
    weights.weighed_for[activity, 1] = _STALE
    return longest >= 0
