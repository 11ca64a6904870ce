"""Find the critical activities of a valid schedule, which are those that decide its makespan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mrcpsp_bench.model.instance import Instance, Mode
from mrcpsp_bench.model.schedule import Schedule


class Span(NamedTuple):
    """The start, finish and mode of one activity in a schedule."""

    start: int
    finish: int
    mode: Mode


class Reason(NamedTuple):
    """The reason why an activity is critical.

    `waiting` is the index of the activity that waits for it, or None if it ends the project.
    `resource` is the index of the resource waited for, or None if a successor waits.
    """

    waiting: int | None = None
    resource: int | None = None


class _Release(NamedTuple):
    """The activities that stop using resource k at one time, and the amount free just before."""

    k: int
    free: int
    holders: list[int]
    essential: list[int]  # The holders that could not run one more period within the capacity.


def spans_of(instance: Instance, schedule: Schedule) -> list[Span]:
    """Return the span of each activity, in the instance's order."""
    placed = {placement.id: placement for placement in schedule.activities}
    return [
        Span(placed[name].start, placed[name].start + mode.duration, mode)
        for name, modes, _ in instance.activities
        for mode in modes
        if mode.id == placed[name].mode
    ]


def load_steps(spans: Sequence[Span], k: int) -> dict[int, int]:
    """Map each start and finish time, in rising order, to the load of resource k from then on."""
    changes: Counter[int] = Counter()
    for start, finish, mode in spans:
        changes[start] += mode.demands[k]
        changes[finish] -= mode.demands[k]
    times = sorted(changes)
    return dict(zip(times, accumulate(changes[time] for time in times), strict=True))


def critical_activities(instance: Instance, spans: Sequence[Span]) -> dict[int, Reason]:
    """Map the index of each critical activity to the reason why it is critical.

    An activity is critical if it ends the project, or keeps a critical one from starting earlier.
    """
    releases = _releases(instance, spans)
    makespan = max(span.finish for span in spans)
    reasons = {at: Reason() for at, span in enumerate(spans) if span.finish == makespan}
    queue = list(reasons)
    followed = set()
    for at in queue:  # The loop appends to the queue.
        start, finish, mode = spans[at]
        causes = {p: Reason(at) for p in instance.predecessors[at] if spans[p].finish == start}
        blocking = [r for r in releases[start] if finish > start and mode.demands[r.k] > r.free]
        # If no activity is the cause by itself, all that free the resource count together.
        together = not causes and not any(release.essential for release in blocking)
        for k, _, holders, essential in blocking:
            if (start, k, together) not in followed:
                followed.add((start, k, together))
                causes = dict.fromkeys(holders if together else essential, Reason(at, k)) | causes
        for other, reason in causes.items():
            if other not in reasons:
                queue.append(other)
                reasons[other] = reason
            elif reason.resource is None and reasons[other].resource is not None:
                reasons[other] = reason
    return reasons


def _releases(instance: Instance, spans: Sequence[Span]) -> defaultdict[int, list[_Release]]:
    """Map each time to the releases of renewable resources that happen then."""
    ending = defaultdict(list)
    releases = defaultdict(list)
    for at, (start, finish, _) in enumerate(spans):
        if finish > start:
            ending[finish].append(at)
    for k, capacity in instance.capacities.items():
        for (_, before), (time, after) in pairwise(load_steps(spans, k).items()):
            holders = [at for at in ending[time] if spans[at].mode.demands[k]]
            if holders:
                essential = [at for at in holders if after + spans[at].mode.demands[k] > capacity]
                releases[time].append(_Release(k, capacity - before, holders, essential))
    return releases
