"""Which activities of a valid schedule decide its makespan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mrcpsp_bench.model.instance import Instance, Mode
from mrcpsp_bench.model.schedule import Schedule


class Span(NamedTuple):
    """When and how an activity runs."""

    start: int
    finish: int
    mode: Mode


class Hold(NamedTuple):
    """Why an activity is critical: who waits for it, and for which resource, by position.

    Without a resource, a successor waits. If nobody waits, the activity ends the project.
    """

    waiting: int | None = None
    resource: int | None = None


class _Release(NamedTuple):
    """The activities that stop using resource k at one time, and what was free until then."""

    k: int
    free: int
    holders: list[int]
    needed: list[int]  # Those of them that could not go on for another period.


def spans_of(instance: Instance, schedule: Schedule) -> list[Span]:
    """A span per activity, in the instance's order."""
    placed = {placement.id: placement for placement in schedule.activities}
    return [
        Span(placed[name].start, placed[name].start + mode.duration, mode)
        for name, modes, _ in instance.activities
        for mode in modes
        if mode.id == placed[name].mode
    ]


def load_steps(spans: Sequence[Span], k: int) -> dict[int, int]:
    """The load of a resource from each start and finish onwards, in the order of time."""
    changes: Counter[int] = Counter()
    for start, finish, mode in spans:
        changes[start] += mode.demands[k]
        changes[finish] -= mode.demands[k]
    times = sorted(changes)
    return dict(zip(times, accumulate(changes[time] for time in times), strict=True))


def critical_activities(instance: Instance, spans: Sequence[Span]) -> dict[int, Hold]:
    """Those that end the project, and those that keep a critical one from starting earlier."""
    releases = _releases(instance, spans)
    makespan = max(span.finish for span in spans)
    holds = {at: Hold() for at, span in enumerate(spans) if span.finish == makespan}
    found, followed = list(holds), set()
    for at in found:  # It grows as we go.
        start, finish, mode = spans[at]
        causes = {p: Hold(at) for p in instance.predecessors[at] if spans[p].finish == start}
        lacking = [r for r in releases[start] if finish > start and mode.demands[r.k] > r.free]
        # If no activity is the cause by itself, those that free the resource are so together.
        together = not causes and not any(release.needed for release in lacking)
        for k, _, holders, needed in lacking:
            if (start, k, together) not in followed:
                followed.add((start, k, together))
                causes = dict.fromkeys(holders if together else needed, Hold(at, k)) | causes
        for other, hold in causes.items():
            if other not in holds:
                found.append(other)
                holds[other] = hold
            elif hold.resource is None and holds[other].resource is not None:
                holds[other] = hold
    return holds


def _releases(instance: Instance, spans: Sequence[Span]) -> defaultdict[int, list[_Release]]:
    ending, releases = defaultdict(list), defaultdict(list)
    for at, (start, finish, _) in enumerate(spans):
        if finish > start:
            ending[finish].append(at)
    for k, capacity in instance.capacities.items():
        for (_, before), (time, after) in pairwise(load_steps(spans, k).items()):
            if holders := [at for at in ending[time] if spans[at].mode.demands[k]]:
                needed = [at for at in holders if after + spans[at].mode.demands[k] > capacity]
                releases[time].append(_Release(k, capacity - before, holders, needed))
    return releases
