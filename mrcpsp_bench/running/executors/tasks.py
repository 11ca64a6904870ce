"""The interface between the executors and the tasks that they run."""

import time
import traceback
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from typing import Any, Protocol, TypeVar

from mrcpsp_bench.model.errors import InputError, WorkError

_Result = TypeVar("_Result")
Stages = Generator[None, None, _Result]
Answer = tuple[Any, str]  # A task's result and an empty text, or None and the cause of its failure.

_SET_UP_SHARE = 0.1


class Task(Protocol):
    """A unit of work that can be sent to any worker, and gives the same result wherever it runs."""

    def prepare(self) -> None:
        """Load or compile the bench's own code, before any clock starts."""

    def run(self) -> Stages[Any]:
        """Do the work, and return its result. Yield once it is set up, and again once it is solved.

        Other tasks may run at each of these points.
        """

    def failed(self, cause: str) -> Any:
        """Return a result that reports a failure, or raise if the experiment cannot go on."""


class StoredTask(Task, Protocol):
    """A task whose result can be kept in a result folder."""

    @property
    def key(self) -> tuple[Any, ...]:
        """The key under which the store keeps the task's result."""

    @property
    def label(self) -> str:
        """The label of the solver that the task runs."""

    def can_reuse(self, result: Any, /) -> bool:
        """Tell whether a result with this task's key was made by the code that is here now."""


Batch = Sequence[Task]


def attempt_all(batch: Batch, hold_back: float) -> Iterator[list[Answer]]:
    """Run a batch, and yield its answers in order, in lists that each took `hold_back` seconds.

    Several tasks are set up, then solved, then finished. Python code that runs many times in a row
    stays in the processor's caches, and takes half as long as it does between two searches.
    """
    waiting = deque(batch)
    ready: deque[_Attempt] = deque()
    solved: list[_Attempt] = []
    due = time.monotonic() + hold_back
    while waiting or ready:
        if not ready:  # The time limit keeps large instances from piling up in memory.
            enough = time.monotonic() + _SET_UP_SHARE * hold_back
            while waiting and (not ready or time.monotonic() < enough):
                ready.append(_Attempt(waiting.popleft()))
        solved.append(ready.popleft())
        solved[-1].advance()
        if not (waiting or ready) or time.monotonic() >= due:
            yield [attempt.finish() for attempt in solved]
            solved = []
            due = time.monotonic() + hold_back


class _Attempt:
    """A task that is set up, on its way through its further stages."""

    def __init__(self, task: Task) -> None:
        self._answer: Answer | None = None
        self._stages = _stages_of(task)
        self.advance()

    def advance(self) -> None:
        """Run the next stage, unless the task has ended or failed."""
        try:
            if self._answer is None:
                next(self._stages)
        except StopIteration as end:
            self._answer = end.value, ""
        except Exception as error:
            self._answer = None, describe_exception(error)

    def finish(self) -> Answer:
        """Run the task to its end, and return its answer."""
        while self._answer is None:
            self.advance()
        return self._answer


def _stages_of(task: Task) -> Stages[Any]:
    task.prepare()
    return (yield from task.run())


def describe_exception(error: BaseException) -> str:
    """Describe an exception in one line, with its innermost place outside this package."""
    if isinstance(error, InputError | WorkError):
        return str(error)
    frames = traceback.walk_tb(error.__traceback__)
    places = [
        f" (in {frame.f_code.co_name}, line {line})"
        for frame, line in frames
        if not frame.f_globals.get("__name__", "").startswith(("mrcpsp_bench.", "importlib"))
    ]
    text = " ".join(str(error).split())[:300]
    return f"{type(error).__name__}{': ' if text else ''}{text}{places[-1] if places else ''}"
