"""What a report must know of a solver. It goes by what the solver is, never by its label."""

import re
from enum import Enum, auto
from typing import NamedTuple

from mrcpsp_bench.store.inputs import StoredSolver

# A built-in solver that is not listed here is taken to do work that its count leaves out.
_COUNT_WHOLE_PASSES = ("stocom", "ga", "min-lf", "random")
_GIVE_BOUNDS = ("portfolio", "prove", "cp-sat")


class Count(Enum):
    """What a solver's count of schedules stands for."""

    WHOLE_PASSES = auto()  # Passes of a schedule generation scheme, which the bench counted.
    OTHER_WORK = auto()  # Steps of the solver's own kind, with further work that is not counted.
    SELF_REPORTED = auto()
    NONE = auto()


class SolverKind(NamedTuple):
    """A solver apart from its label and its parameters."""

    name: str
    digest: str
    counts: Count

    @property
    def gives_bounds(self) -> bool:
        """Whether the solver proves lower bounds beyond the simple ones that every run gets."""
        return self.name in _GIVE_BOUNDS


def kind_of(solver: StoredSolver, self_counted: bool) -> SolverKind:
    """Return a solver's kind. `self_counted` says whether any of its runs gave its own count."""
    name = re.split(r",\s*[\w-]+\s*=", solver.text)[0].strip()
    if self_counted or name.startswith("exec:"):
        count = Count.SELF_REPORTED
    elif ":" not in name and name not in _COUNT_WHOLE_PASSES:  # Only a plug-in has a colon.
        count = Count.NONE if name == "cp-sat" else Count.OTHER_WORK
    else:
        count = Count.WHOLE_PASSES
    return SolverKind(name, solver.digest, count)
