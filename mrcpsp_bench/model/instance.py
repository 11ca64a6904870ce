"""The instance and its parts. It is validated on construction, so no solver checks it again."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.model.precedence import Arcs, find_cycle, invert, topological_order
from mrcpsp_bench.model.values import (
    MAX_ACTIVITIES,
    MAX_ARCS,
    MAX_MODES,
    MAX_RESOURCES,
    MAX_VALUE,
    plain,
    plain_whole,
)

ActivityId = int | str
_Value = TypeVar("_Value")


class Resource(NamedTuple):
    """A resource of a project. The `Instance` that holds it checks its values.

    It is renewable with a capacity, non-renewable with a budget, and doubly constrained with
    both.

    Attributes:
        name: A name that no other resource of the instance has.
        capacity: The most that may be in use in any one period, or None.
        budget: The most that the whole project may use, or None.

    Example:
        >>> Resource("crew", capacity=6)
        Resource(name='crew', capacity=6, budget=None)
        >>> Resource("money", budget=20_000)
        Resource(name='money', capacity=None, budget=20000)
    """

    name: str
    capacity: int | None = None
    budget: int | None = None


class Mode(NamedTuple):
    """One way to carry out an `Activity`. The `Instance` checks its values.

    Attributes:
        id: A whole number that no other mode of the activity has, usually from 1.
        duration: The number of periods that the activity takes in this mode.
        demands: A whole number for each resource, in the order of `Instance.resources`. It
            counts against a capacity in every period, and against a budget once.

    Example:
        >>> Mode(1, duration=3, demands=(4, 9000))
        Mode(id=1, duration=3, demands=(4, 9000))
    """

    id: int
    duration: int
    demands: tuple[int, ...]


class Activity(NamedTuple):
    """A job of a project, which runs in one of its modes without a break.

    Attributes:
        id: A number or a name that no other activity of the `Instance` has.
        modes: The ways to carry it out. There must be at least one.
        successors: The ids of the activities that may start only after it has finished.

    Example:
        >>> dig = Activity("dig", (Mode(1, 3, (4,)), Mode(2, 7, (2,))), successors=("pour",))
        >>> [mode.duration for mode in dig.modes]
        [3, 7]
    """

    id: ActivityId
    modes: tuple[Mode, ...]
    successors: tuple[ActivityId, ...] = ()


class InstanceError(InputError):
    """The error for an invalid instance. Its activity and mode let a reader name the line."""

    def __init__(
        self, cause: str, activity: ActivityId | None = None, mode: int | None = None
    ) -> None:
        super().__init__(cause)
        self.activity = activity
        self.mode = mode


@dataclass(frozen=True)
class Instance:
    """An immutable project: activities with modes and precedence relations, and resources.

    It has no name, so that no solver can recognise a benchmark file. Lists and numpy's numbers
    are accepted, and are stored as tuples and Python's numbers.

    Args:
        activities: The activities, in any order.
        resources: The resources, in the order of each mode's demands.
        mode_names: The names of any modes that have one, by (activity id, mode id).
        activity_names: The names of any activities that have one beside their id, by that id.
            Tables, charts and messages show them.

    Attributes:
        successors: For each activity, the positions in `activities` of its successors.
        predecessors: For each activity, the positions of its predecessors.
        order: All positions in a topological order, with ties broken by id.

    Raises:
        InputError: An id is repeated or unknown, the precedence relations form a cycle, a value
            is no whole number from 0 to 10**12, or the project exceeds a limit in docs/files.md.

    Example:
        >>> dig = Activity("dig", [Mode(1, 3, [4, 900]), Mode(2, 7, [2, 400])], ["pour"])
        >>> pour = Activity("pour", [Mode(1, 5, [4, 700])])
        >>> resources = [Resource("crew", capacity=4), Resource("money", budget=1500)]
        >>> project = Instance([dig, pour], resources)
        >>> project
        <Instance: 2 activities, 3 modes, 1 arc, 1 renewable resource, 1 non-renewable>
        >>> project.predecessors, project.capacities, project.budgets
        (((), (0,)), {0: 4}, {1: 1500})
        >>> solve(project).makespan
        12
    """

    activities: tuple[Activity, ...]
    resources: tuple[Resource, ...]
    mode_names: Mapping[tuple[ActivityId, int], str] = field(default_factory=dict, repr=False)
    activity_names: Mapping[ActivityId, str] = field(default_factory=dict, repr=False)
    successors: Arcs = field(init=False, repr=False, compare=False)
    predecessors: Arcs = field(init=False, repr=False, compare=False)
    order: tuple[int, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        activities = tuple(self.activities)
        resources = tuple(Resource(plain(n), *map(plain_whole, q)) for n, *q in self.resources)
        check_size(len(activities), len(resources))
        _check_resources(resources)
        if not _are_plain_and_valid(activities, len(resources)):
            activities = tuple(_plain_activity(*activity) for activity in activities)
            for activity in activities:
                _check_modes(activity, resources)
        ids, _, later = zip(*activities, strict=True)
        successors, predecessors, order = _checked_network(ids, later)
        vars(self).update(
            activities=activities,
            resources=resources,
            mode_names=_checked_mode_names(self.mode_names, activities),
            activity_names=_checked_activity_names(self.activity_names, ids),
            successors=successors,
            predecessors=predecessors,
            order=order,
        )

    def __hash__(self) -> int:
        # The hash must be cheap, since per-instance caches compute it on every call.
        return hash((len(self.activities), self.activities[len(self.activities) // 2].modes[0][:2]))

    def __repr__(self) -> str:
        modes = sum(len(activity.modes) for activity in self.activities)
        counts = [
            counted(len(self.activities), "activity", "activities"),
            counted(modes, "mode"),
            counted(sum(map(len, self.successors)), "arc"),
            counted(len(self.capacities), "renewable resource"),
        ]
        if self.budgets:
            counts.append(f"{len(self.budgets)} non-renewable")
        return f"<Instance: {', '.join(counts)}>"

    @property
    def capacities(self) -> dict[int, int]:
        """The capacity of each renewable resource, by its position in `resources`."""
        return {k: r.capacity for k, r in enumerate(self.resources) if r.capacity is not None}

    @property
    def budgets(self) -> dict[int, int]:
        """The budget of each non-renewable resource, by its position in `resources`."""
        return {k: r.budget for k, r in enumerate(self.resources) if r.budget is not None}


def once_per_instance(function: Callable[[Instance], _Value]) -> Callable[[Instance], _Value]:
    """Keep a function's value on the instance, so that it is computed once and dies with it."""
    key = f"_{function.__name__}"

    @wraps(function)
    def cached(instance: Instance) -> _Value:
        kept = vars(instance)
        if key not in kept:
            kept[key] = function(instance)
        return kept[key]

    return cached


def label(activity: ActivityId, name: str | None) -> str:
    """Return an activity's id for a message, followed by its name if it has one."""
    return f"{activity} ({' '.join(name.split())})" if name else str(activity)


def label_in(instance: Instance, activity: ActivityId) -> str:
    """Return the `label` of one of an instance's activities."""
    return label(activity, instance.activity_names.get(activity))


def check_size(activities: int, resources: int) -> None:
    """Refuse counts beyond the limits. Readers call this before they read any further."""
    if activities < 1:
        raise InstanceError("the project has no activities")
    if activities > MAX_ACTIVITIES:
        raise InstanceError(f"{activities:,} activities exceed the limit of {MAX_ACTIVITIES:,}")
    if resources > MAX_RESOURCES:
        raise InstanceError(f"{resources:,} resources exceed the limit of {MAX_RESOURCES:,}")


def _range_fault(values: Iterable[tuple[str, object]]) -> str | None:
    """Return the fault of the first value that is out of range. Each value follows its name."""
    for what, value in values:
        if type(value) is not int or not 0 <= value <= MAX_VALUE:
            return f"{what} must be a whole number from 0 to {MAX_VALUE:,}, not {value!r}"
    return None


def _check_resources(resources: Sequence[Resource]) -> None:
    names = set()
    for name, capacity, budget in resources:
        if name in names:
            raise InstanceError(f"resource {name} is listed twice")
        names.add(name)
        if capacity is None and budget is None:
            raise InstanceError(
                f"resource {name} needs a capacity (per period), a budget (in total) or both"
            )
        for kind, value in (("capacity", capacity), ("budget", budget)):
            cause = None if value is None else _range_fault([(f"the {kind} of {name}", value)])
            if cause:
                raise InstanceError(cause)


def _plain_activity(name: Any, modes: Iterable[Any], successors: Iterable[Any] = ()) -> Activity:
    """Return an activity that is made only of tuples and of Python's own numbers and text."""
    name = plain_whole(name)
    try:
        if isinstance(successors, str):  # It would be read as its letters.
            raise TypeError
        plain_modes = [
            Mode(plain_whole(number), plain_whole(duration), tuple(map(plain_whole, demands)))
            for number, duration, demands in modes
        ]
        return Activity(name, tuple(plain_modes), tuple(map(plain_whole, successors)))
    except (TypeError, ValueError):
        cause = "its modes, each mode's demands and its successors must be lists or tuples"
        raise InstanceError(f"activity {name}: {cause}", name) from None


def _are_plain_and_valid(activities: Sequence[Activity], resources: int) -> bool:
    """Return whether the far slower `_plain_activity` and `_check_modes` can be skipped."""
    if set(map(type, activities)) != {Activity}:
        return False
    ids, mode_sets, later = zip(*activities, strict=True)
    if set(map(type, mode_sets + later)) != {tuple}:
        return False
    modes = list(chain.from_iterable(mode_sets))
    if not all(mode_sets) or max(map(len, mode_sets)) > MAX_MODES:
        return False
    if set(map(type, modes)) != {Mode} or not set(map(type, chain(ids, *later))) <= {int, str}:
        return False
    numbers, durations, demands = zip(*modes, strict=True)
    if set(map(type, demands)) != {tuple}:
        return False
    values = [*numbers, *durations, *chain.from_iterable(demands)]
    if set(map(type, values)) != {int}:
        return False
    distinct = set(values)  # It is quicker to find their extremes than those of all values.
    distinct_numbers = sum([len({mode.id for mode in choices}) for choices in mode_sets])
    return (
        0 <= min(distinct) <= max(distinct) <= MAX_VALUE
        and set(map(len, demands)) == {resources}
        and distinct_numbers == len(numbers)
    )


def _check_modes(activity: Activity, resources: Sequence[Resource]) -> None:
    if not 1 <= len(activity.modes) <= MAX_MODES:
        count = f"{len(activity.modes)} modes; it needs 1 to {MAX_MODES}"
        raise InstanceError(f"activity {activity.id} has {count}", activity.id)
    seen = set()
    for number, duration, demands in activity.modes:
        cause = _range_fault([("the mode number", number), ("the duration", duration)])
        if number in seen:
            cause = "it is listed twice"
        elif not cause and len(demands) != len(resources):
            cause = f"it has {len(demands)} demands for {len(resources)} resources"
        cause = cause or _range_fault(("a demand", demand) for demand in demands)
        if cause:
            where = f"activity {activity.id}, mode {number}"
            raise InstanceError(f"{where}: {cause}", activity.id, number)
        seen.add(number)


def _checked_mode_names(
    given: Mapping[tuple[ActivityId, int], str], activities: Sequence[Activity]
) -> dict[tuple[ActivityId, int], str]:
    keys = [(a.id, mode.id) for a in activities for mode in a.modes] if given else []
    names = {key: str(given[key]) for key in keys if key in given}
    unknown = [key for key in given if key not in names]
    if unknown:
        raise InstanceError(f"mode_names: {unknown[0]!r} is no activity's id with a mode's number")
    return names


_Ids = tuple[ActivityId, ...]


def _checked_activity_names(given: Mapping[ActivityId, str], ids: _Ids) -> dict[ActivityId, str]:
    names = {key: str(given[key]) for key in ids if key in given} if given else {}
    unknown = [key for key in given if key not in names]
    if unknown:
        raise InstanceError(f"activity_names: {unknown[0]!r} is no activity's id")
    return names


@lru_cache(maxsize=1)  # The trials of a cell share their network.
def _checked_network(ids: _Ids, later: tuple[_Ids, ...]) -> tuple[Arcs, Arcs, tuple[int, ...]]:
    """Return the successors, predecessors and topological order by position, or refuse a cycle."""
    successors = _successor_positions(ids, later)
    predecessors = invert(successors)
    order = topological_order(successors, predecessors, [(type(i) is str, i) for i in ids])
    if len(order) < len(ids):
        cycle = [ids[at] for at in find_cycle(predecessors, order)]
        path = " -> ".join(map(str, [*cycle, cycle[0]]))
        raise InstanceError(f"the precedence relations form a cycle: {path}", cycle[-1])
    return successors, predecessors, order


def _successor_positions(ids: _Ids, later: tuple[_Ids, ...]) -> Arcs:
    spelled = set()  # A schedule in CSV cannot tell 1 from "1".
    for name in ids:
        if str(name) in spelled:
            raise InstanceError(f"activity {name} is listed twice", name)
        spelled.add(str(name))
    if sum(map(len, later)) > MAX_ARCS:
        raise InstanceError(f"the arcs exceed the limit of {MAX_ARCS:,}")
    position = {name: at for at, name in enumerate(ids)}
    successors = []
    for name, names in zip(ids, later, strict=True):
        try:
            successors.append(tuple(sorted({*map(position.__getitem__, names)})))
        except KeyError as unknown:
            cause = f"activity {name} has the unknown successor {unknown}"
            raise InstanceError(cause, name) from None
    return tuple(successors)
