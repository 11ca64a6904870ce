"""Choose the back end that runs kernels: `fast`, `plain` or `off`."""

import logging
import os
import re
from functools import cache

from mrcpsp_bench.model.errors import InputError

_log = logging.getLogger(__name__)

VARIABLE = "MRCPSP_BENCH_JIT"
FAST = "fast"
PLAIN = "plain"
OFF = "off"
# The oldest and the newest release of numba whose internals `fast` has been tested with.
TESTED = ((0, 61), (0, 68))


@cache
def numba_version() -> str:
    """Return the installed numba's version, without the time that importing numba takes."""
    from importlib.metadata import version

    return version("numba")


@cache
def backend() -> str:
    """Return the back end that the environment asks for. Workers inherit that environment."""
    asked = os.environ.get(VARIABLE, "").strip()
    if asked not in ("", FAST, PLAIN, OFF):
        raise InputError(f"{VARIABLE} must be {FAST}, {PLAIN} or {OFF}, not '{asked}'")
    if os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0"):
        return OFF
    return asked or _default()


def _default() -> str:
    release = tuple(map(int, re.findall(r"\d+", numba_version())[:2]))
    oldest, newest = TESTED
    if oldest <= release <= newest:
        return FAST
    from multiprocessing import parent_process

    if parent_process() is None:  # A worker would only repeat the notice.
        _log.warning(
            f"Warning: the {FAST} compiler has not been tested with numba {numba_version()}, so "
            f"the {PLAIN} one is used. It gives the same results for a budget of schedules, but "
            f"takes longer. Install 'numba<{newest[0]}.{newest[1] + 1}' for the {FAST} one, "
            f"or set {VARIABLE}={PLAIN} to hide this notice."
        )
    return PLAIN
