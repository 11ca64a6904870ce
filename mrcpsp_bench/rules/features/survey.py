"""Work out all that rules know of an instance before a schedule is begun."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline, lean_kernel, signed, step
from mrcpsp_bench.kernels.adjacency import Adjacency, largest_among
from mrcpsp_bench.kernels.profile.bits import trailing_zeros
from mrcpsp_bench.kernels.project import Packing, Project, modes_of
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.kernels.search.meter import check_time, current_meter
from mrcpsp_bench.model.analysis.bounds import bounds, budgets_conflict
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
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

# The rows of the tables of features, in the order of the vocabulary.
ACTIVITIES, CRITICAL_PATH, WORK_BOUND = range(3)
ES, EF, LS, LF, SLACK, SUCCESSORS, PREDECESSORS, RANK_WEIGHT, TAIL = range(9)
DIRECT_SUCCESSORS, SUCCESSOR_DURATION = range(9, 11)
DURATION, WORK, MIN_DEMAND, MEAN_DEMAND, MAX_DEMAND, COST, PRICE, PLANNED, IMPACT = range(9)
TOTAL_DEMAND, RESOURCES_USED = range(9, 11)

THRIFTY, AS_PLANNED = range(2)  # The two reserves.

_TUNED = Tuning()
# In modes times resources: the work of a first and of a second search for modes that fit.
_QUICK_SEARCH = 10**6
_LONG_SEARCH = 2 * 10**8
_MOST_NODES = 20_000
_FOLLOWED = 32  # The activities whose paths are followed at once, as the bits of a word.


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
    value: Array  # [mode]: a working array, as are the rest.
    duration: Array  # [activity]
    reach: Array  # [activity]
    sums: Array  # [byte of a word, its value]: the sum of the durations that its bits stand for.


def survey_of(packing: Packing, tuning: Tuning = _TUNED, needs_reserves: bool = True) -> Survey:
    """Return an instance's survey. Unless it `needs_reserves`, they may exceed the limits.

    Raises:
        NoModesFound: No choice of modes meets the limits, or the reserves were not found.
    """
    project = packing.project
    modes = len(project.duration)
    survey = Survey(
        of_instance=np.zeros(len(INSTANCE_FEATURES)),
        of_activity=np.zeros((len(ACTIVITY_FEATURES), project.size)),
        of_mode=np.zeros((len(MODE_FEATURES), modes)),
        reserves=np.zeros((2, project.size), np.int64),
        budgets=new_budgets(project, alarm_flag()),
        plan=new_plan(project, tuning),
        value=np.zeros(modes),
        duration=np.zeros(project.size + 1, np.int64),
        reach=np.zeros(project.size + 1, np.int64),
        sums=np.zeros((_FOLLOWED // 8, 256), np.int64),
    )
    check_time()
    quick_steps = 2 * project.size + _QUICK_SEARCH // (1 + project.cost.size)
    if not _survey(project, survey, quick_steps):
        _survey_tight_instance(packing, survey, needs_reserves)
    check_time()
    _describe_direct_successors(packing.instance, survey)
    return survey


def alarm_flag() -> Array:
    """Return the flag that is set when the running solver's time is up, or one that never is."""
    alarm = current_meter().alarm
    return alarm.flag if alarm else np.zeros(1, np.int64)


def _survey_tight_instance(packing: Packing, survey: Survey, needs_reserves: bool) -> None:
    """Fill in the survey of an instance for which a quick search has found no modes that fit."""
    project = packing.project
    check_time()
    known = bounds(packing.instance)
    if known.lower is None:
        raise NoModesFound(known.reason)
    alarm = survey.budgets.alarm
    is_late = (lambda: bool(alarm[0])) if current_meter().alarm else None
    conflict = budgets_conflict(packing.instance, is_late)
    if conflict:
        raise NoModesFound(conflict)
    if _survey(project, survey, _LONG_SEARCH // (1 + project.cost.size)):
        return
    check_time()
    choice = _solve_exactly(project, survey.budgets)
    check_time()
    if choice is not None:
        survey.reserves[THRIFTY] = choice
    elif needs_reserves:
        raise NoModesFound("no choice of modes was found that meets the non-renewable limits")
    _survey(project, survey, 0)


def _describe_direct_successors(instance: Instance, survey: Survey) -> None:
    """Set the features that count the redundant arcs too, which a packed project lacks."""
    features = survey.of_activity
    by_position = np.zeros(len(instance.order))
    by_position[list(instance.order)] = features[EF] - features[ES]
    shortest = by_position.tolist()
    successors = instance.successors
    features[DIRECT_SUCCESSORS] = [len(successors[at]) for at in instance.order]
    features[RANK_WEIGHT] = [
        shortest[at] + sum([shortest[later] for later in successors[at]]) for at in instance.order
    ]


def _solve_exactly(project: Project, budgets: Budgets) -> Array | None:
    """Seek modes that meet the limits by integer programming. Few instances need this."""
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
    return None


@lean_kernel
def _survey(project: Project, survey: Survey, steps: int) -> bool:
    """Fill in a survey, unless so many steps find no thrifty modes. With 0, they are given."""
    budgets = survey.budgets
    thrifty = survey.reserves[THRIFTY]
    if steps and not choose_thrifty(project, budgets, survey.value, choice=thrifty, steps=steps):
        return False
    _describe_demands(project, survey)
    _describe_consumption(project, survey)
    _describe_work_bound(project, survey)
    _describe_times(project, survey)
    _describe_relatives(project, survey, forward=True)
    _describe_relatives(project, survey, forward=False)
    _plan_modes(project, survey)
    return True


@inline
def _plan_modes(project: Project, survey: Survey) -> None:
    """Set the planned reserve, and the features that follow from it."""
    plan = survey.plan
    thrifty = survey.reserves[THRIFTY]
    for activity in range(project.size):
        first, end = modes_of(project, activity)
        for mode in range(first, end):
            survey.duration[activity] = max(survey.duration[activity], project.duration[mode])
    has_plan = False
    if len(project.duration) > project.size:  # Some activity has a choice.
        longest_path = _longest_paths(project.successors, survey, forward=False)
        has_plan = make_plan(project, survey.budgets, plan, longest_path)
    for activity in range(project.size):
        planned = plan.choice[activity] if has_plan else thrifty[activity]
        survey.reserves[AS_PLANNED, activity] = planned
        survey.of_mode[PLANNED, planned] = 1.0
        survey.duration[activity] = project.duration[planned]
        first, end = modes_of(project, activity)
        for mode in range(first, end):
            survey.of_mode[IMPACT, mode] = plan.impact[mode] - plan.impact[planned]
    _longest_paths(project.successors, survey, forward=False)
    for activity in range(project.size):
        survey.of_activity[TAIL, activity] = survey.reach[activity] - survey.duration[activity]


@inline
def _describe_demands(project: Project, survey: Survey) -> None:
    features = survey.of_mode
    renewables = len(project.capacity)
    for mode in range(len(project.duration)):
        least = 1.0 if renewables else 0.0
        total = 0.0
        greatest = 0.0
        demand = 0
        used = 0
        for resource in range(renewables):
            share = project.demand[mode, resource] / max(project.capacity[resource], 1)
            least = min(least, share)
            total = total + share
            greatest = max(greatest, share)
            demand += project.demand[mode, resource]
            used += project.demand[mode, resource] > 0
        features[DURATION, mode] = project.duration[mode]
        features[WORK, mode] = project.duration[mode] * total
        features[MIN_DEMAND, mode] = least
        features[MAX_DEMAND, mode] = greatest
        features[MEAN_DEMAND, mode] = total / max(renewables, 1)
        features[TOTAL_DEMAND, mode] = demand
        features[RESOURCES_USED, mode] = used / max(renewables, 1)


@inline
def _describe_consumption(project: Project, survey: Survey) -> None:
    features = survey.of_mode
    budgets = survey.budgets
    penalty = 1e4 * (project.horizon + 1)
    solve_relaxation(
        project,
        budgets,
        features[DURATION],
        penalty=penalty,
        allowed=1.0,
        choice=survey.plan.choice,
    )
    for mode in range(len(project.duration)):
        total = 0.0
        for resource in range(len(project.budget)):
            total += project.cost[mode, resource] / max(project.budget[resource], 1)
            features[PRICE, mode] += budgets.rate[resource] * project.cost[mode, resource]
        features[COST, mode] = total * project.size


@inline
def _describe_work_bound(project: Project, survey: Survey) -> None:
    for resource in range(len(project.capacity)):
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
    length = _longest_paths(project.predecessors, survey, forward=True)
    for activity in range(project.size):
        features[EF, activity] = survey.reach[activity]
        features[ES, activity] = survey.reach[activity] - shortest[activity]
    _longest_paths(project.successors, survey, forward=False)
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
def _describe_relatives(project: Project, survey: Survey, forward: bool) -> None:
    """Count each activity's predecessors, direct or not, or else its successors and their time.

    Each round gives some activities a bit each, and passes the bits along the arcs. `duration`
    must hold the shortest durations.
    """
    size = project.size
    arcs = project.successors if forward else project.predecessors
    counts = survey.of_activity[PREDECESSORS if forward else SUCCESSORS]
    bits = survey.reach
    for first in range(0, size, _FOLLOWED):
        if survey.budgets.alarm[0]:
            return
        for activity in range(size):
            bits[activity] = 0
        if not forward:
            _tabulate_durations(survey, last=size - 1 - first)
        for count in range(first, size):
            activity = count if forward else size - 1 - count
            reached = bits[activity]
            if reached:
                counts[activity] += _count_bits(reached)
                if not forward:
                    survey.of_activity[SUCCESSOR_DURATION, activity] += _duration(survey, reached)
            if count < first + _FOLLOWED:
                reached |= signed(1) << (count - first)
            if reached:
                for at in range(arcs.first[activity], arcs.first[activity + 1]):
                    bits[arcs.neighbours[at]] |= reached


@inline
def _tabulate_durations(survey: Survey, last: int) -> None:
    """Set `sums` for a word whose bit k stands for the activity `last` - k."""
    for byte in range(len(survey.sums)):
        sums = survey.sums[byte]
        for value in range(1, 256):
            activity = max(last - 8 * byte - trailing_zeros(value), 0)
            sums[value] = sums[value & value - 1] + survey.duration[activity]


@inline
def _duration(survey: Survey, word: int) -> int:
    """Return the sum of the durations of the activities whose bits are set."""
    total = 0
    for byte in range(len(survey.sums)):
        total += survey.sums[byte, word >> 8 * byte & 255]
    return total


@inline
def _count_bits(word: int) -> int:
    """Return how many of the 32 bits are set, by adding them in pairs, fours and bytes."""
    word -= word >> 1 & 0x55555555
    word = (word & 0x33333333) + (word >> 2 & 0x33333333)
    return ((word + (word >> 4) & 0x0F0F0F0F) * 0x01010101) >> 24 & 0xFF
