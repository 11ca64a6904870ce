"""The budget that a solver is given, and the result that it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from string import Template
from typing import Any, Literal, NamedTuple

from mrcpsp_bench.model.errors import InputError, flag_of
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.model.values import MAX_VALUE, plain, plain_whole

Status = Literal["optimal", "feasible", "infeasible", "unknown", "invalid", "error"]

DEFAULT_SCHEDULES = 5000
DEFAULT_EXACT_SECONDS = 60.0
DEFAULT_SEED = 1
# Under both limits, a run that ends within this share of its time owes nothing to the clock.
CLOCK_SHARE = 0.5
# After the signal at its limit, a program may use this much CPU time to print before it is killed.
SECONDS_TO_PRINT = 0.2
# The reason of a built-in solver whose set-up and first pass need more than its time budget.
TOO_SHORT_TO_START = "the time was too short to start on so large an instance"


@dataclass(frozen=True)
class Budget:
    """A solver's search budget. With two limits, the first to run out ends the search.

    Args:
        schedules: The most schedules to build, or None. By Lova's rule, computing as many start
            times as the project has activities counts as one schedule.
        seconds: The most CPU seconds, or None.

    Raises:
        InputError: Both limits are None, or one is not positive or is too large.

    Example:
        >>> Budget(schedules=5000, seconds=2.5)
        Budget(schedules=5000, seconds=2.5)
    """

    schedules: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        vars(self).update(schedules=plain_whole(self.schedules), seconds=plain(self.seconds))
        if self.schedules is None and self.seconds is None:
            raise InputError("a search budget needs schedules, seconds or both")
        if self.schedules is not None and not 1 <= self.schedules <= MAX_VALUE:
            raise InputError(f"schedules must be from 1 to {MAX_VALUE:,}, not {self.schedules}")
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"seconds must be a finite number above 0, not {self.seconds}")


class BudgetSpent(Exception):
    """The exception for a search budget that is used up.

    Inside a solver, a `Decoder`, a `ScheduleBuilder` and `solve` raise it, and so may your own
    code. The solver need not catch it: the run then ends normally, with the best schedule that any
    of those has built, or with the status "unknown" if there is none.

    Example:
        >>> project = Instance([Activity("dig", [Mode(1, 2, [3])])], [Resource("crew", 4)])
        >>> def endless(instance, budget, seed):
        ...     decoder = Decoder(instance, budget)
        ...     while True:
        ...         decoder.decode([0], [1])  # The eleventh call raises BudgetSpent.
        >>> solve(project, endless, schedules=10).schedules
        10
    """


class Improvement(NamedTuple):
    """A new best makespan, and the effort spent by then."""

    schedules: int
    seconds: float
    makespan: int


@dataclass(frozen=True)
class Result:
    """The best schedule that a solver found, if any, and the effort that it took.

    `solve` returns one. Your own solver may return `Result(schedule, schedules=count)`; the
    bench then sets the status, the bound and the time itself. The seed that your solver gets
    has up to 48 bits, so pass `seed % 2**31` to a library that takes fewer.

    Attributes:
        schedule: The best feasible schedule, or None.
        status: "optimal" (proved), "feasible", "infeasible" (proved), "unknown" (no schedule
            and no proof), "invalid" (the verifier refused the schedule) or "error".
        lower_bound: A proved lower bound on the makespan, or None.
        schedules: The number of schedules built, by Lova's rule.
        seconds: The CPU time that was used.
        trace: A named tuple (schedules, seconds, makespan) for each new best makespan.
        reason: The proof or the fault behind the status, or "".
        proof: The proof of `lower_bound` from the solver `prove`, as the JSON object that
            docs/prove.md describes, or None.

    Example:
        >>> project = Instance([Activity("dig", [Mode(1, 2, [3])])], [Resource("crew", 4)])
        >>> result = solve(project)
        >>> result.status, result.makespan, result.reason
        ('optimal', 2, 'the makespan equals the critical path')
    """

    schedule: Schedule | None = None
    status: Status = "unknown"
    lower_bound: int | None = None
    schedules: int = 0
    seconds: float = 0.0
    trace: tuple[Improvement, ...] = ()
    reason: str = ""
    proof: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        for name in ("lower_bound", "schedules", "seconds"):
            vars(self)[name] = plain(getattr(self, name))

    def __repr__(self) -> str:
        """Show the figures, but not the schedule, the trace or the proof, which can be long."""
        makespan = getattr(self.schedule, "makespan", None)  # A plug-in may have put anything here.
        figures = f"makespan={makespan}, lower_bound={self.lower_bound}"
        seconds = round(self.seconds, 3) if isinstance(self.seconds, float) else self.seconds
        reason = f", reason={self.reason!r}" if self.reason else ""
        effort = f"schedules={self.schedules}, seconds={seconds}"
        return f"<Result {self.status}: {figures}, {effort}{reason}>"

    @property
    def makespan(self) -> int | None:
        """The makespan of the schedule, or None if there is no schedule or it states none."""
        return None if self.schedule is None else self.schedule.makespan


# A solver takes an instance, a budget and a seed from 0 to 2**48 - 1.
Solver = Callable[[Instance, Budget, int], Result | Schedule | None]


class EndedBy(StrEnum):
    """The limit at which the bench ended a run. Result folders store the values, which are fixed.

    `describe_ending` puts each into words. A value that only a later release knows reads as OTHER.
    """

    ITSELF = ""
    TIME = "time"
    TIME_AFTER_SIGNAL = "time-after-signal"
    TIME_SILENT = "time-silent"
    TIME_NO_SCHEDULE = "time-no-schedule"
    TIME_NONE_FOUND = "time-none-found"
    OVERRUN = "overrun"
    SCHEDULES = "schedules"
    SCHEDULES_LATE = "schedules-late"
    TIMEOUT = "timeout"
    TIMEOUT_SCHEDULES = "timeout-schedules"
    MEMORY = "memory"
    OTHER = "other"

    @classmethod
    def _missing_(cls, value: object) -> "EndedBy":
        return cls.OTHER

    @property
    def is_timeout(self) -> bool:
        """Whether the wall timeout ended the run, under either kind of search budget."""
        return self in (EndedBy.TIMEOUT, EndedBy.TIMEOUT_SCHEDULES)


class Ending(NamedTuple):
    """Why a run ended as it did, and what the user can do about it.

    `cause` has no subject and is in the past tense, so that it can follow "it" or "3 runs".
    `advice` is made of whole sentences, and is empty if nothing needs doing.
    """

    cause: str
    advice: str = ""


_PRINT_EARLIER = (
    "If the program prints only at its end, add ,grace=SECONDS to the solver to give it time to "
    "print, or have it print its best schedule on SIGTERM. If it prints on Ctrl-C, add ,signal=INT."
)
# In the advice, $name stands for a setting, which `_spelled` writes as its reader would give it.
_ENDINGS: dict[str, Ending] = {
    EndedBy.TIME: Ending("reached the time limit"),
    EndedBy.TIME_AFTER_SIGNAL: Ending(
        f"printed the best schedule in the {SECONDS_TO_PRINT:g} CPU seconds that a program gets "
        "after the signal at the time limit"
    ),
    EndedBy.TIME_SILENT: Ending(
        "had to be ended at the time limit before printing a schedule",
        f"{_PRINT_EARLIER} If it prints as it goes, have it flush each line.",
    ),
    EndedBy.TIME_NO_SCHEDULE: Ending(
        "had to be ended at the time limit before printing a schedule",
        f"{_PRINT_EARLIER} If it had found none yet, raise $seconds. If its log holds a schedule "
        'in another form, have it print JSON with "modes" and "starts" to standard output.',
    ),
    EndedBy.TIME_NONE_FOUND: Ending(
        "reached the time limit and reported that no schedule was found", "Raise $seconds."
    ),
    EndedBy.OVERRUN: Ending(
        "ran well past the time limit",
        "Have the solver return once it has used budget.seconds of CPU time in all its threads.",
    ),
    EndedBy.SCHEDULES: Ending("counted more schedules than the schedule budget allows"),
    EndedBy.SCHEDULES_LATE: Ending(
        "printed a first schedule only after the schedule budget was spent",
        "Pass {schedules} to the program and have it stop at that count, or raise $schedules.",
    ),
    EndedBy.TIMEOUT: Ending(
        "reached the wall timeout before the time budget was spent",
        "If the machine is busy, lower $jobs. If the solver waits for something, raise $timeout.",
    ),
    EndedBy.TIMEOUT_SCHEDULES: Ending(
        "reached the wall timeout under a schedule budget",
        "The solver must stop by itself at the schedule budget, which a program gets as "
        "{schedules}. If the solver cannot count schedules, use $seconds instead. If it is only "
        "slow, raise $timeout.",
    ),
    EndedBy.MEMORY: Ending("went over the memory limit", "Raise $memory."),
}
_STARVED = Ending(
    "got less CPU time than the time budget, because the wall time ran out first",
    "The machine was busy or the solver was waiting, so the result may be worse than it should "
    "be. Lower $jobs, or raise $timeout.",
)


def describe_ending(code: str, spell: Callable[[str], str] = flag_of) -> Ending:
    """Return the cause and the advice for a run's `ended_by`, which may be a later release's.

    The advice has the command line's spelling, as a stored report needs. For a message to the user,
    pass `errors.option` as `spell`.
    """
    return _spelled(_ENDINGS.get(code, Ending(f"reached a limit ({code})")), spell)


def describe_starving(spell: Callable[[str], str] = flag_of) -> Ending:
    """Return the cause and the advice for a starved run, as `describe_ending` does."""
    return _spelled(_STARVED, spell)


def _spelled(ending: Ending, spell: Callable[[str], str]) -> Ending:
    advice = Template(ending.advice)
    settings = {name: spell(name) for name in advice.get_identifiers()}
    return Ending(ending.cause, advice.substitute(settings))
