"""The rule for when any solver has overrun its budget, and the further limits on users' solvers."""

import math
from typing import NamedTuple

from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.result import Budget, EndedBy, Result

# The tolerance covers a last iteration that began just before the limit, and returning the result.
_TOLERANCE_SHARE = 0.1
_TOLERANCE_SECONDS = 0.5
# A solver that times itself by the wall is starved below this share of its budget, if it has also
# waited this long.
_FAIR_SHARE = 0.75
_LEAST_WAIT = 0.1


class ProcessLimits(NamedTuple):
    """The wall seconds and the megabytes beyond which a plug-in or a program is killed."""

    timeout: float
    memory: int | None = None


class LimitReached(WorkError):
    """The error for a run that the bench ended at a limit. `code` is its `Outcome.ended_by`."""

    def __init__(self, code: EndedBy, cause: str) -> None:
        super().__init__(cause)
        self.code = code


def is_starved(result: Result, budget: Budget, wall_seconds: float, ended_by: EndedBy) -> bool:
    """Tell whether the wall time ran out while a part of the time budget was still unused.

    That wall time is the bench's timeout, or the budget itself as the solver's own wall clock
    measures it.
    """
    if budget.seconds is None or result.schedules >= (budget.schedules or math.inf):
        return False
    if ended_by == EndedBy.TIMEOUT:
        return result.seconds < budget.seconds
    has_waited = wall_seconds >= max(budget.seconds, result.seconds + _LEAST_WAIT)
    return has_waited and result.seconds < _FAIR_SHARE * budget.seconds


def describe_overrun(
    result: Result, budget: Budget, cores: int = 1, grace: float = 0.0
) -> str | None:
    """Say how a result exceeded its budget and its grace, or return None if it did not."""
    if budget.schedules and result.schedules > budget.schedules:
        built = f"the solver built {result.schedules} schedules"
        return f"{built} on a budget of {budget.schedules} schedules"
    allowed = (1 + _TOLERANCE_SHARE) * (budget.seconds or 0) + _TOLERANCE_SECONDS + grace
    if budget.seconds is not None and result.seconds > cores * allowed:
        each = f" for each of {cores} workers" if cores > 1 else ""
        took = f"the solver took {result.seconds:.1f} s"
        return f"{took} on a time budget of {budget.seconds:g} s{each}"
    return None
