"""Work out all that rules know of an instance before a schedule is begun."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, signed, step
from mrcpsp_bench.kernels.adjacency import Adjacency, largest_among
from mrcpsp_bench.kernels.project import Packing, Project, modes_of
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.analysis.bounds import bounds, budgets_conflict
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.rules.features.budgets import (
    Budgets,
    choose_thrifty,
    new_budgets,
    solve_relaxation,
)
from mrcpsp_bench.rules.features.plan import Plan, Tuning, make_plan, new_plan
from mrcpsp_bench.rules.formulas.vocabulary import (
    ACTIVITY_FEATURES,
    INSTANCE_FEATURES,
    MODE_FEATURES,
)

ACTIVITIES, CRITICAL_PATH, WORK_BOUND = range(len(INSTANCE_FEATURES))
ES, EF, LS, LF, SLACK, SUCCESSORS, PREDECESSORS, RANK_WEIGHT, TAIL = range(len(ACTIVITY_FEATURES))
DURATION, WORK, MIN_DEMAND, MEAN_DEMAND, MAX_DEMAND, COST, PRICE, PLANNED, IMPACT = range(
    len(MODE_FEATURES)
)
THRIFTY, AS_PLANNED = range(2)  # The two reserves.

_TUNED = Tuning()
# In modes times resources: the work of a first and of a second search for modes that fit.
_QUICK_SEARCH = 10**6
_LONG_SEARCH = 2 * 10**8
_MOST_NODES = 20_000


class NoModesFound(InputError):
    """The error for an instance for which no choice of modes is known that meets the limits."""

    def __init__(self, cause: str, row: int = 0) -> None:
        super().__init__(cause)
        self.row = row  # The instance's place in its batch.


@by_reference
class Survey(NamedTuple):
    """The features of an instance, and two choices of modes that meet its limits.

    Activities and modes have their packed numbers.
    """

    of_instance: Array  # [feature]
    of_activity: Array  # [feature, activity]
    of_mode: Array  # [feature, mode]
    reserves: Array  # [reserve, activity]: the modes that leave most room, and the planned ones.
    budgets: Budgets
    plan: Plan
    value: Array  # [mode]: a working array, as are the next two.
    duration: Array  # [activity]
    reach: Array  # [activity]


def survey_of(packing: Packing, tuning: Tuning = _TUNED) -> Survey:
    """Return an instance's survey.

    Raises:
        NoModesFound: No choice of modes meets the limits, or none was found.
    """
    instance = packing.instance
    project = packing.project
    size = project.size
    modes = len(project.duration)
    survey = Survey(
        np.zeros(len(INSTANCE_FEATURES)),
        np.zeros((len(ACTIVITY_FEATURES), size)),
        np.zeros((len(MODE_FEATURES), modes)),
        np.zeros((2, size), np.int64),
        new_budgets(project),
        new_plan(project, tuning),
        np.zeros(modes),
        *np.zeros((2, size + 1), np.int64),
    )
    per_step = 1 + project.cost.size
    if not _survey(project, survey, 2 * size + _QUICK_SEARCH // per_step):
        if (known := bounds(instance)).lower is None:
            raise NoModesFound(known.reason)
        if conflict := budgets_conflict(instance):
            raise NoModesFound(conflict)
        if not _survey(project, survey, _LONG_SEARCH // per_step):
            survey.reserves[THRIFTY] = _solve_exactly(project, survey.budgets)
            _survey(project, survey, 0)
    # The project lacks the redundant arcs, and they count here.
    shortest = np.zeros(size)
    shortest[list(instance.order)] = survey.of_activity[EF] - survey.of_activity[ES]
    lengths = shortest.tolist()
    later = instance.successors
    weights = [lengths[at] + sum([lengths[s] for s in later[at]]) for at in instance.order]
    survey.of_activity[RANK_WEIGHT] = weights
    return survey


def _solve_exactly(project: Project, budgets: Budgets) -> Array:
    """Return modes that meet the limits, by integer programming. Few instances need this."""
    with off_the_clock():
        from scipy.optimize import milp
        from scipy.sparse import csr_array

    modes = len(project.duration)
    first = project.first_mode.astype(np.int32)
    one_each = csr_array((np.ones(modes), np.arange(modes, dtype=np.int32), first))
    scale = 1 / np.maximum(budgets.surplus.max(0) / 1e6, 1)
    limits = (budgets.surplus * scale).T, -np.inf, budgets.room * scale
    seconds = min(max(current_meter().seconds_left, 0.01), 60)
    found = milp(
        np.zeros(modes),
        integrality=1,
        bounds=(0, 1),
        constraints=[(one_each, 1, 1), limits],
        options={"node_limit": _MOST_NODES, "time_limit": seconds},
    )
    if found.x is not None:
        choice = np.flatnonzero(found.x > 0.5)
        if len(choice) == project.size and (budgets.surplus[choice].sum(0) <= budgets.room).all():
            return choice
    raise NoModesFound("no choice of modes was found that meets the non-renewable limits")


@lean_kernel
def _survey(project: Project, survey: Survey, steps: int) -> bool:
    """Fill in a survey, unless so many steps find no thrifty modes. With 0, they are given."""
    budgets = survey.budgets
    plan = survey.plan
    thrifty = survey.reserves[THRIFTY]
    if steps and not choose_thrifty(project, budgets, survey.value, thrifty, steps):
        return False
    _describe_modes(project, survey)
    _describe_times(project, survey)
    _count_relatives(project.successors, survey.of_activity[PREDECESSORS], survey.reach, True)
    _count_relatives(project.predecessors, survey.of_activity[SUCCESSORS], survey.reach, False)
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        for mode in range(first, end):
            survey.duration[activity] = max(survey.duration[activity], project.duration[mode])
    has_plan = len(project.duration) > project.size and make_plan(
        project, budgets, plan, _longest_paths(project.successors, survey, False)
    )
    for activity in range(project.size):
        planned = plan.choice[activity] if has_plan else thrifty[activity]
        survey.reserves[AS_PLANNED, activity] = planned
        survey.of_mode[PLANNED, planned] = 1.0
        survey.duration[activity] = project.duration[planned]
        first, end = modes_of(project, activity)
        for mode in range(first, end):
            survey.of_mode[IMPACT, mode] = plan.impact[mode] - plan.impact[planned]
    _longest_paths(project.successors, survey, False)
    for activity in range(project.size):
        survey.of_activity[TAIL, activity] = survey.reach[activity] - survey.duration[activity]
    return True


@inline
def _describe_modes(project: Project, survey: Survey) -> None:
    features = survey.of_mode
    budgets = survey.budgets
    renewables = len(project.capacity)
    for mode in range(len(project.duration)):
        least = 1.0 if renewables else 0.0
        total = 0.0
        greatest = 0.0
        for resource in range(renewables):
            share = project.demand[mode, resource] / max(project.capacity[resource], 1)
            least = min(least, share)
            total = total + share
            greatest = max(greatest, share)
        features[DURATION, mode] = project.duration[mode]
        features[WORK, mode] = project.duration[mode] * total
        features[MIN_DEMAND, mode] = least
        features[MAX_DEMAND, mode] = greatest
        features[MEAN_DEMAND, mode] = total / max(renewables, 1)
    penalty = 1e4 * (project.horizon + 1)
    solve_relaxation(project, budgets, features[DURATION], penalty, 1.0, survey.plan.choice)
    for mode in range(len(project.duration)):
        total = 0.0
        for resource in range(len(project.budget)):
            total += project.cost[mode, resource] / max(project.budget[resource], 1)
            features[PRICE, mode] += budgets.rate[resource] * project.cost[mode, resource]
        features[COST, mode] = total * project.size
    for resource in range(renewables):
        total = 0.0
        for activity in range(project.size):
            first, end = modes_of(project, activity)
            least = survey.plan.load[first, resource]
            for mode in range(first + 1, end):
                least = min(least, survey.plan.load[mode, resource])
            total += least
        survey.of_instance[WORK_BOUND] = max(survey.of_instance[WORK_BOUND], total)


@inline
def _describe_times(project: Project, survey: Survey) -> None:
    features = survey.of_activity
    shortest = survey.duration
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        shortest[activity] = project.duration[first]
        for mode in range(first + 1, end):
            shortest[activity] = min(shortest[activity], project.duration[mode])
    length = _longest_paths(project.predecessors, survey, True)
    for activity in range(project.size):
        features[EF, activity] = survey.reach[activity]
        features[ES, activity] = survey.reach[activity] - shortest[activity]
    _longest_paths(project.successors, survey, False)
    for activity in range(project.size):
        features[LS, activity] = length - survey.reach[activity]
        features[LF, activity] = length - survey.reach[activity] + shortest[activity]
        features[SLACK, activity] = features[LS, activity] - features[ES, activity]
    survey.of_instance[ACTIVITIES] = project.size
    survey.of_instance[CRITICAL_PATH] = length


@step
def _longest_paths(before: Adjacency, survey: Survey, forward: bool) -> int:
    """Set `reach` to the longest path up to and with each activity, and return the longest."""
    size = len(before.degree)
    longest = 0
    survey.reach[size] = 0
    for count in range(size):
        activity = count if forward else size - 1 - count
        reach = largest_among(before, activity, survey.reach) + survey.duration[activity]
        survey.reach[activity] = reach
        longest = max(longest, reach)
    return longest


@step
def _count_relatives(after: Adjacency, counts: Array, bits: Array, forward: bool) -> None:
    """Count the activities from which a path leads to each one. A word follows 32 at a time."""
    size = len(after.degree)
    for first in range(0, size, 32):
        for activity in range(size):
            bits[activity] = 0
        for count in range(first, size):
            activity = count if forward else size - 1 - count
            reached = bits[activity]
            counts[activity] += _count_bits(reached)
            if count < first + 32:
                reached |= signed(1) << (count - first)
            for at in range(after.first[activity], after.first[activity + 1]):
                bits[after.neighbours[at]] |= reached


@inline
def _count_bits(word: int) -> int:
    """Return how many of the 32 bits are set, by adding them in pairs, fours and bytes."""
    word -= word >> 1 & 0x55555555
    word = (word & 0x33333333) + (word >> 2 & 0x33333333)
    return ((word + (word >> 4) & 0x0F0F0F0F) * 0x01010101) >> 24 & 0xFF
