"""Compare two sets of results, task by task.

This is the one place that says when two results of a task must agree, and in which values. It
serves `check`, the rerun of a supplement, the replay before stored runs are reused, and `merge`.
"""

from collections.abc import Hashable, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from mrcpsp_bench.store.results import FAILED, RunResult, TaskResult, TrialResult

# The fields whose values the seed alone decides.
TRIAL_SEEDED = (
    "stocom_makespan",
    "ga_makespan",
    "stocom_schedules",
    "ga_schedules",
    "ga_total_schedules",
)
RUN_SEEDED = ("seed", "status", "makespan", "schedules")

_Key = TypeVar("_Key", bound=Hashable)
_Result = TypeVar("_Result", bound=TaskResult, covariant=True)


class Difference(NamedTuple):
    """A field in which two results of one task differ, with its two values."""

    name: str
    was: Any
    now: Any

    def __str__(self) -> str:
        if self.name == "schedule":
            return "the schedule is another of the same makespan"
        return f"{self.name} was {self.was} and is now {self.now}"


class Pair(NamedTuple, Generic[_Result]):
    """An earlier and a later result of one task."""

    old: _Result
    new: _Result

    @property
    def is_repeatable(self) -> bool:
        """Whether the seed alone decided both results, so that they must be equal."""
        return self.old.seeded and self.new.seeded

    def differences(self, with_schedule: bool = False) -> list[Difference]:
        """Return the differences that no clock can explain.

        With `with_schedule`, two repeatable runs that agree in all else must also have the same
        modes and times.
        """
        found = [
            Difference(name, getattr(self.old, name), getattr(self.new, name))
            for name in self._fields_that_must_agree()
            if getattr(self.old, name) != getattr(self.new, name)
        ]
        if found or not (with_schedule and self.is_repeatable):
            return found
        was = _modes_and_times(self.old)
        now = _modes_and_times(self.new)
        return [] if was == now else [Difference("schedule", was, now)]

    def _fields_that_must_agree(self) -> tuple[str, ...]:
        old, new = self.old, self.new
        if not (isinstance(old, RunResult) and isinstance(new, RunResult)):
            return TRIAL_SEEDED
        if self.is_repeatable:
            return RUN_SEEDED
        if old.status in FAILED or new.status in FAILED:
            return ("seed", "status")
        if _refutes(old, new) or _refutes(new, old):
            return ("seed", "status", "makespan")
        return ("seed",)


def pair_up(old: Mapping[_Key, _Result], new: Mapping[_Key, _Result]) -> dict[_Key, Pair[_Result]]:
    """Return a pair for each key that both sets of results have, in the order of `old`."""
    return {key: Pair(result, new[key]) for key, result in old.items() if key in new}


def seeded_differences(old: TaskResult, new: TaskResult, with_schedule: bool = False) -> list[str]:
    """Describe how two results of one task differ, if the seed alone decided both."""
    pair = Pair(old, new)
    differences = pair.differences(with_schedule) if pair.is_repeatable else []
    return [f"for {old.task}, {difference}" for difference in differences]


def _modes_and_times(result: TaskResult) -> list[list[int]]:
    """Return a schedule without its activities' ids, which depend on the instance's file."""
    if isinstance(result, TrialResult):
        return []
    return [list(column) for column in result.schedule[1:]]


def _refutes(run: RunResult, other: RunResult) -> bool:
    """Tell whether a run has a schedule that the other run proved impossible."""
    if not isinstance(run.makespan, int | float):
        return False
    if other.status == "optimal":
        return not isinstance(other.makespan, int | float) or run.makespan < other.makespan
    return other.status == "infeasible"
