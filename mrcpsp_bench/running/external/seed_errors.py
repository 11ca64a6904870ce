"""Recognise a library's refusal of a plug-in's seed, which has 48 bits, and say what to do."""

import re
import struct
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.running.executors.tasks import describe_exception

_ADVICE = (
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


@contextmanager
def explaining_seed_errors(seed: int) -> Iterator[None]:
    """Add advice to an exception in the block if it refuses this seed as too large."""
    try:
        yield
    except Exception as error:
        if seed >= 2**31 and _refuses_seed(error, seed):
            raise WorkError(f"{describe_exception(error)}. {_ADVICE}") from None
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
