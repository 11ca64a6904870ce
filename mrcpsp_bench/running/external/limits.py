"""The one rule for overruns, and the limits on the user's code."""

from typing import NamedTuple

from mrcpsp_bench.model.result import Budget, Result

# Covers a last iteration that began just before the limit, and handing in the answer.
_SPARE_SHARE, _SPARE_SECONDS = 0.1, 0.5


class ProcessLimits(NamedTuple):
    """What ends a plug-in or a program besides its budget: wall seconds, and megabytes."""

    timeout: float
    memory: int | None = None

    @classmethod
    def around(cls, budget: Budget, timeout: float | None, memory: int | None) -> "ProcessLimits":
        """By default a hang is called only well after the budget must have been spent."""
        usual = 10 + 3 * budget.seconds if budget.seconds else 30 + (budget.schedules or 0) / 100
        return cls(timeout or usual, memory)


def most_seconds(budget: Budget) -> float:
    """The CPU time per core beyond which a run has overrun."""
    if budget.seconds is None:
        return float("inf")
    return (1 + _SPARE_SHARE) * budget.seconds + _SPARE_SECONDS


def overrun(result: Result, budget: Budget, cores: int = 1) -> str | None:
    """How a result broke its budget, if it did."""
    if budget.schedules and result.schedules > budget.schedules:
        return f"it built {result.schedules} schedules on a budget of {budget.schedules}"
    if result.seconds > cores * most_seconds(budget):
        each = f" for each of {cores} workers" * (cores > 1)
        return f"it took {result.seconds:.1f} s on a budget of {budget.seconds:g} s{each}"
    return None
