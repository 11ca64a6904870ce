"""Check a schedule against its instance. The verifier shares no code with the kernels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from mrcpsp_bench.model.instance import ActivityId, Instance, Mode, label_in
from mrcpsp_bench.model.schedule import Schedule


class Violation(NamedTuple):
    """One rule that a schedule breaks, as `verify` reports it.

    Attributes:
        kind: The rule: "unknown", "duplicate", "missing", "mode", "start", "finish",
            "precedence", "capacity", "budget" or "makespan".
        message: A sentence that says what is wrong.
        activities: The ids of the activities concerned.
        resource: The name of the resource concerned, or None.
        time: The time concerned, or None.

    Example:
        >>> project = Instance([Activity("dig", [Mode(1, 2, [3])])], [Resource("crew", 2)])
        >>> (violation,) = verify(project, Schedule([Placement("dig", 1, 0)])).violations
        >>> violation.kind, violation.activities, violation.resource, violation.time
        ('capacity', ('dig',), 'crew', 0)
        >>> violation.message
        'crew has a load of 3 from time 0 to 2, above its capacity of 2'
    """

    kind: str
    message: str
    activities: tuple[ActivityId, ...] = ()
    resource: str | None = None
    time: int | None = None


@dataclass(frozen=True)
class Verdict:
    """What `verify` has found out about a schedule.

    Attributes:
        makespan: The last finish that the schedule's starts and modes give.
        violations: A `Violation` for each broken rule.

    Example:
        >>> project = Instance([Activity("dig", [Mode(1, 2, [3])])], [Resource("crew", 4)])
        >>> verdict = verify(project, Schedule([Placement("dig", 1, 5)]))
        >>> verdict.valid, verdict.makespan, verdict.violations
        (True, 7, ())
    """

    makespan: int
    violations: tuple[Violation, ...]

    @property
    def valid(self) -> bool:
        """Whether the schedule breaks no rule."""
        return not self.violations


_Placed = dict[ActivityId, tuple[int, int, Mode]]  # start, finish, mode


def verify(instance: Instance, schedule: Schedule) -> Verdict:
    """Check that a schedule places every activity once, and keeps to all the instance's rules.

    Args:
        instance: The project, with its modes, precedence relations, capacities and budgets.
        schedule: The schedule to check. Its finishes and makespan are checked if it has them.

    Returns:
        A `Verdict` with every violation. An invalid schedule raises no error.

    Example:
        >>> house = read_instance("instances/house.json")
        >>> verify(house, solve(house).schedule).valid
        True
        >>> verify(house, Schedule([Placement("excavate", 1, 0)])).violations[0].message
        'activity foundation is not scheduled'
    """
    placed: _Placed = {}
    violations = list(_row_violations(instance, schedule, placed))
    violations += _precedence_violations(instance, placed)
    violations += _capacity_violations(instance, placed)
    violations += _budget_violations(instance, placed)
    makespan = max([finish for _, finish, _ in placed.values()], default=0)
    if schedule.makespan not in (None, makespan):
        message = f"the stated makespan is {schedule.makespan}, but the last finish is {makespan}"
        violations.append(Violation("makespan", message, time=makespan))
    return Verdict(makespan, tuple(violations))


def _row_violations(instance: Instance, schedule: Schedule, placed: _Placed) -> Iterator[Violation]:
    """Yield the violations of single placements, and add the usable placements to `placed`."""
    modes = {activity.id: activity.modes for activity in instance.activities}
    seen = set()
    shown = partial(label_in, instance)
    for name, number, start, finish in schedule.activities:
        if name not in modes:
            yield Violation("unknown", f"activity {name} is not in the instance", (name,))
            continue
        if name in seen:
            yield Violation("duplicate", f"activity {shown(name)} is scheduled twice", (name,))
            continue
        seen.add(name)
        for mode in modes[name]:
            if mode.id == number:
                break
        else:
            yield Violation("mode", f"activity {shown(name)} has no mode {number}", (name,))
            continue
        if type(start) is not int:
            message = f"activity {shown(name)} starts at {start!r}, which is not a whole number"
            yield Violation("start", message, (name,))
            continue
        if start < 0:
            message = f"activity {shown(name)} starts at {start}, before time 0"
            yield Violation("start", message, (name,), time=start)
        end = start + mode.duration
        if finish is not None and finish != end:
            message = f"activity {shown(name)} in mode {number} finishes at {end}, not at {finish}"
            yield Violation("finish", message, (name,), time=end)
        placed[name] = (start, end, mode)
    for name in modes:
        if name not in seen:
            yield Violation("missing", f"activity {shown(name)} is not scheduled", (name,))


def _precedence_violations(instance: Instance, placed: _Placed) -> Iterator[Violation]:
    for name, _, successors in instance.activities:
        if name not in placed:
            continue
        finish = placed[name][1]
        for later in successors:
            if later in placed and placed[later][0] < finish:
                start = placed[later][0]
                message = (
                    f"activity {label_in(instance, later)} starts at {start}, "
                    f"before its predecessor {label_in(instance, name)} finishes at {finish}"
                )
                yield Violation("precedence", message, (name, later), time=start)


def _capacity_violations(instance: Instance, placed: _Placed) -> Iterator[Violation]:
    """Yield the overloads. A sweep over starts and finishes keeps the cost free of the horizon."""
    events = []
    for name, (start, finish, mode) in placed.items():
        if finish > start:
            events += [(start, 1, mode.demands, name), (finish, -1, mode.demands, name)]
    events.sort(key=itemgetter(0, 1))  # At one time, finishes come first.
    for k, capacity in instance.capacities.items():
        changes = [sign * demands[k] for _, sign, demands, _ in events]
        if max(accumulate(changes), default=0) > capacity:
            steps = [(e[0], change, e[3]) for e, change in zip(events, changes, strict=True)]
            yield from _overloads(instance.resources[k].name, capacity, steps)


def _overloads(
    resource: str, capacity: int, steps: list[tuple[int, int, ActivityId]]
) -> Iterator[Violation]:
    """Yield a violation for each time span in which the same activities overload a resource."""
    load = since = 0
    running: dict[ActivityId, None] = {}
    for time, change, name in filter(itemgetter(1), steps):
        if load > capacity and time > since:
            message = (
                f"{resource} has a load of {load} from time {since} to {time}, "
                f"above its capacity of {capacity}"
            )
            yield Violation("capacity", message, tuple(running), resource=resource, time=since)
        load = load + change
        since = time
        if change > 0:
            running[name] = None
        else:
            del running[name]


def _budget_violations(instance: Instance, placed: _Placed) -> Iterator[Violation]:
    for k, budget in instance.budgets.items():
        used = sum([mode.demands[k] for _, _, mode in placed.values()])
        if used > budget:
            resource = instance.resources[k].name
            users = tuple(name for name, (_, _, mode) in placed.items() if mode.demands[k])
            message = f"the modes use {used} of {resource}, above its limit of {budget}"
            yield Violation("budget", message, users, resource=resource)
