"""A proposed answer. Nothing here is trusted until the verifier has seen it."""

from dataclasses import dataclass
from typing import NamedTuple

from mrcpsp_bench.model.instance import ActivityId


class Placement(NamedTuple):
    """An activity in a mode, both by id, occupying the periods from start up to finish."""

    id: ActivityId
    mode: int
    start: int
    finish: int | None = None


@dataclass(frozen=True)
class Schedule:
    """A placement per activity. Finishes and the makespan are optional, and checked if given."""

    activities: tuple[Placement, ...]
    makespan: int | None = None
