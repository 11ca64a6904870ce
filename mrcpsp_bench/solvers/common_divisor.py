"""Solve an instance in the longest unit of time that measures all its durations.

Nothing is lost: if every activity starts as early as it can, all times are multiples of that unit.
"""

import math
from dataclasses import replace

from mrcpsp_bench.kernels.search.meter import checking_time
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Result
from mrcpsp_bench.model.schedule import Placement, Schedule


def divide_durations(instance: Instance) -> tuple[Instance, int]:
    """Return the instance with its durations divided by their greatest common divisor, and that."""
    durations = [mode.duration for activity in instance.activities for mode in activity.modes]
    divisor = math.gcd(*durations)
    if divisor <= 1:
        return instance, 1
    activities = [
        activity._replace(
            modes=tuple(mode._replace(duration=mode.duration // divisor) for mode in activity.modes)
        )
        for activity in checking_time(instance.activities)
    ]
    return replace(instance, activities=tuple(activities)), divisor


def multiply_times(result: Result, divisor: int) -> Result:
    """Turn a result for the instance that `divide_durations` gave into one for the original."""

    def times(value: int | None) -> int | None:
        return value and value * divisor

    schedule = result.schedule and Schedule(
        tuple(
            Placement(name, mode, start * divisor, times(finish))
            for name, mode, start, finish in result.schedule.activities
        ),
        times(result.schedule.makespan),
    )
    trace = tuple(step._replace(makespan=step.makespan * divisor) for step in result.trace)
    return replace(result, schedule=schedule, lower_bound=times(result.lower_bound), trace=trace)
