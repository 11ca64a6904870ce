"""The rule for when any solver has overrun its budget, and the further limits on users' solvers."""

from typing import NamedTuple

from mrcpsp_bench.model.result import Budget, Result

# The tolerance covers a last iteration that began just before the limit, and returning the result.
_TOLERANCE_SHARE, _TOLERANCE_SECONDS = 0.1, 0.5


class ProcessLimits(NamedTuple):
    """The wall seconds and the megabytes beyond which a plug-in or a program is killed."""

    timeout: float
    memory: int | None = None


def describe_overrun(result: Result, budget: Budget, cores: int = 1) -> str | None:
    """Say how a result exceeded its budget, or return None if it did not."""
    if budget.schedules and result.schedules > budget.schedules:
        return f"it built {result.schedules} schedules on a budget of {budget.schedules}"
    allowed = (1 + _TOLERANCE_SHARE) * (budget.seconds or 0) + _TOLERANCE_SECONDS
    if budget.seconds is not None and result.seconds > cores * allowed:
        each = f" for each of {cores} workers" * (cores > 1)
        return f"it took {result.seconds:.1f} s on a budget of {budget.seconds:g} s{each}"
    return None
