"""What is stored of each finished task. The fields are part of the store's format."""

from collections.abc import Mapping
from typing import Any, NamedTuple

PAPER_MATCH, FAIR_MATCH = "paper", "fair"
FAILED = ("invalid", "error")
TRIAL_SEEDED = (
    "stocom_makespan", "ga_makespan", "stocom_schedules", "ga_schedules", "ga_total_schedules",
)  # fmt: skip
RUN_SEEDED = ("seed", "status", "makespan", "schedules")


class TrialResult(NamedTuple):
    """STOCOM against the GA on one instance. The GA's effort is that up to its final best."""

    n: int
    c: float
    network: int
    trial: int
    stocom_variant: int
    stocom_scheme: str
    elite: str
    match: str
    stocom_makespan: int
    ga_makespan: int
    stocom_schedules: int
    ga_schedules: int
    stocom_seconds: float
    ga_seconds: float
    outcome: str
    ga_total_schedules: int

    @property
    def key(self) -> tuple[Any, ...]:
        """The identity of the task."""
        return self[: len(TRIAL_KEY)]

    @property
    def reusable(self) -> bool:
        """Whether a resumed run keeps it."""
        return True

    def agrees_with(self, other: Any) -> bool:
        """Whether another record of this task has the same of all that the seed decides."""
        return all(getattr(self, name) == getattr(other, name) for name in TRIAL_SEEDED)


class RunResult(NamedTuple):
    """One solver on one instance, once."""

    instance: str
    solver: str
    repeat: int
    digest: str  # Of the instance file's bytes and of the solver's code, if that is the user's.
    status: str
    makespan: int | None = None
    lower_bound: int | None = None
    schedules: int = 0
    seconds: float = 0.0
    seed: int | None = None
    seeded: bool = True  # Whether the seed alone, and no clock, decided the result.
    critical_path: int | None = None
    horizon: int | None = None
    message: str = ""
    trace: Any = ()  # Rows of schedules, seconds and makespan.
    schedule: Any = ()  # Four columns: ids, modes, starts and finishes.
    budget_schedules: int | None = None
    budget_seconds: float | None = None
    self_counted: bool = False  # Whether `schedules` is the solver's own word.
    content: str = ""  # The instance's `content_digest`.
    indicators: Mapping[str, Any] = {}
    code: Mapping[str, str] = {}  # The digest of each further file of the user's that it used.
    log: str = ""

    @property
    def key(self) -> tuple[Any, ...]:
        """The identity of the task."""
        return *self[:4], self.budget_schedules, self.budget_seconds

    @property
    def reusable(self) -> bool:
        """Whether a resumed run keeps it. A failure may have been mended, so it is tried again."""
        return self.status not in FAILED

    def agrees_with(self, other: Any) -> bool:
        """Whether another record of this task has the same of all that the seed decides."""
        same = all(getattr(self, name) == getattr(other, name) for name in RUN_SEEDED)
        return same or not (self.seeded and other.seeded)


TaskResult = TrialResult | RunResult

TRIAL_KEY = TrialResult._fields[: TrialResult._fields.index("match") + 1]
