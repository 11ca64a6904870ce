"""The result that is stored for each finished task. The fields are part of the stored format."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mrcpsp_bench.model.result import EndedBy

PAPER_MATCH = "paper"
FAIR_MATCH = "fair"
TRIAL_SOLVERS = "stocom and ga"
FAILED = ("invalid", "error")
_WARNING = (
    "bench warning: "  # This begins a line of a log that the bench wrote, and not the solver.
)

TaskKey = tuple[Any, ...]


class StoredBudget(NamedTuple):
    """A limit on schedules and a limit on CPU seconds. Unlike a `Budget`, it may lack both."""

    schedules: int | None
    seconds: float | None

    def __str__(self) -> str:
        units = zip(self, ("schedules", "s"), strict=True)
        return " or ".join(f"{limit:,.10g} {unit}" for limit, unit in units if limit)


NO_BUDGET = StoredBudget(None, None)


class TrialResult(NamedTuple):
    """The result of a trial: STOCOM against the GA on one instance.

    `ga_schedules` and `ga_seconds` are the GA's effort until it found its final best schedule.
    """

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
    def key(self) -> TaskKey:
        """The values that identify the trial."""
        return self[: len(TRIAL_KEY)]

    @property
    def reusable(self) -> bool:
        """Whether a resumed experiment keeps this result. It keeps every trial."""
        return True

    @property
    def seeded(self) -> bool:
        """Whether the seed alone decided the makespans, as it does in every trial."""
        return True

    @property
    def solver(self) -> str:
        """The name of the two methods together."""
        return TRIAL_SOLVERS

    @property
    def seconds(self) -> float:
        """The CPU time that the trial measured."""
        return self.stocom_seconds + self.ga_seconds

    @property
    def task(self) -> str:
        """The trial as a message names it."""
        return f"N={self.n}, C={self.c:g}, network {self.network}, trial {self.trial}"


class RunResult(NamedTuple):
    """The result of a run: one solver on one instance, once."""

    instance: str
    solver: str
    repeat: int
    digest: str  # The digest of the instance's file, then that of the user's solver, if any.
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
    trace: Sequence[tuple[int, float, int]] = ()  # Each new best's schedules, seconds, makespan.
    schedule: Sequence[Sequence[Any]] = ()  # Four columns: ids, modes, starts and finishes.
    budget_schedules: int | None = None
    budget_seconds: float | None = None
    self_counted: bool = False  # Whether `schedules` is the solver's own, unchecked count.
    content: str = ""  # The instance's `content_digest`.
    indicators: Mapping[str, float | None] = {}
    code: Mapping[str, str] = {}  # The digests of the files that the run used, as in `user_files`.
    log: str = ""
    ended_by: str = ""  # The limit at which the bench ended the run, as a value of `EndedBy`.
    starved: bool = False  # Whether the wall time ran out before the time budget did.
    grace: float = 0.0  # The CPU seconds by which a program's SIGTERM was put off.
    proof: str = ""  # The path in the folder of the checked proof of `lower_bound`, if it has one.
    proof_content: bytes = b""  # That file's bytes, only on their way from the worker.

    @property
    def budget(self) -> StoredBudget:
        """The budget that the solver had."""
        return StoredBudget(self.budget_schedules, self.budget_seconds)

    @property
    def warnings(self) -> list[str]:
        """The warnings that the bench gave during the run, which its log keeps."""
        lines = self.log.split("\n")
        return [line.removeprefix(_WARNING) for line in lines if line.startswith(_WARNING)]

    @property
    def timed_out(self) -> bool:
        """Whether the wall timeout ended the run, so that the machine's load shaped its result."""
        return self.starved or EndedBy(self.ended_by).is_timeout

    @property
    def key(self) -> TaskKey:
        """The values that identify the run."""
        return *self[:4], self.budget_schedules, self.budget_seconds

    @property
    def reusable(self) -> bool:
        """Whether a resumed experiment keeps this result. It retries a failed run."""
        return self.status not in FAILED

    @property
    def task(self) -> str:
        """The run as a message names it."""
        return f"{self.solver} on {self.instance}, repeat {self.repeat}"


def log_with_warnings(log: str, warnings: Iterable[str]) -> str:
    """Return a run's log with a line for each warning before it."""
    return "".join(f"{_WARNING}{' '.join(text.split())}\n" for text in warnings) + log


TaskResult = TrialResult | RunResult

TRIAL_KEY = TrialResult._fields[: TrialResult._fields.index("match") + 1]
