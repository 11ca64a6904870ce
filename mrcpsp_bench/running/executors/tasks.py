"""What the executors need to know of a unit of work."""

import traceback
from collections.abc import Sequence
from typing import Any, Protocol

from mrcpsp_bench.model.errors import InputError, WorkError


class Task(Protocol):
    """Work that travels to any worker, and gives the same record wherever it runs."""

    def prepare(self) -> None:
        """Load or compile our own code, before any clock starts."""

    def run(self) -> Any:
        """Do the work, and return its record."""

    def failed(self, cause: str) -> Any:
        """The record of a failure; or raise, if the experiment cannot go on without it."""


class StoredTask(Task, Protocol):
    """A task whose record may be kept."""

    @property
    def key(self) -> tuple[Any, ...]:
        """Its identity in the store."""

    def can_reuse(self, record: Any) -> bool:
        """Whether a record with its key was made by the code that is here now."""


Batch = Sequence[Task]


def attempt(task: Task) -> tuple[Any, str]:
    """The task's record, or else the cause of its failure."""
    try:
        task.prepare()
        return task.run(), ""
    except Exception as error:
        return None, describe_exception(error)


def describe_exception(error: BaseException) -> str:
    """One line, with the innermost place outside this package."""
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
