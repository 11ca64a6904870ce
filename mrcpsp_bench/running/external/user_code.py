"""The call of a user's solver: its arguments, and what surrounds it if the solver is in Python."""

import os
import re
import struct
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget
from mrcpsp_bench.running.executors.tasks import describe_exception

_SEED_ADVICE = (
    "A plug-in's seed has up to 48 bits, but many libraries take at most 31 or 32 bits; "
    "give them seed % 2**31"
)
# These are the ways in which numpy, scikit-learn, protobuf, pybind11, struct and C refuse a number.
_OUT_OF_RANGE = re.compile(
    r"between|\brange\b|out of bounds|too (large|big)|overflow|maximum|exceed|less than|at most|<="
    r"|2 ?(\*\*|\^) ?3[12]|32[- ]bit|int32|214748364|429496729|incompatible \w+ arguments",
    re.IGNORECASE,
)
_SEED = re.compile(r"seed|random_?state", re.IGNORECASE)
_NUMBER_ERRORS = (OverflowError, ValueError, TypeError, struct.error)


class SolverCall(NamedTuple):
    """The arguments of one run of a user's function, plug-in or program."""

    instance: Instance
    budget: Budget
    seed: int
    values: dict[str, Any]  # The solver's parameters.


@contextmanager
def calling_users_solver(seed: int) -> Iterator[None]:
    """Explain a seed that the block refuses, and undo any change of the working folder.

    The bench's own paths may be relative, and no run may depend on the run before it.
    """
    folder = os.getcwd()
    try:
        with explaining_seed_errors(seed):
            yield
    finally:
        os.chdir(folder)


@contextmanager
def explaining_seed_errors(seed: int) -> Iterator[None]:
    """Add advice to an exception in the block if it refuses this seed as too large."""
    try:
        yield
    except Exception as error:
        if seed >= 2**31 and _refuses_seed(error, seed):
            raise WorkError(f"{describe_exception(error)}. {_SEED_ADVICE}") from None
        raise


def _refuses_seed(error: BaseException, seed: int) -> bool:
    """Tell whether an error, or the one that caused it, is about a seed and about a range."""
    message = f"{type(error).__name__}: {error}"
    # A message may not say which number is too large, but then the line that raised it does.
    line = traceback.extract_tb(error.__traceback__)[-1].line if error.__traceback__ else ""
    is_about_seed = str(seed) in message or _SEED.search(message)
    if _OUT_OF_RANGE.search(message) and (
        is_about_seed or (isinstance(error, _NUMBER_ERRORS) and _SEED.search(line or ""))
    ):
        return True
    cause = error.__cause__
    return cause is not None and cause is not error and _refuses_seed(cause, seed)
