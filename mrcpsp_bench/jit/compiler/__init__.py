"""All that needs numba. It is imported only when a kernel has to be compiled.

`parts`, `pipeline`, `fields` and `linking` use numba's internals, and so serve only the releases
from the oldest to the newest that we have run. On any other, `plain` gives the same results
through numba's public functions, and starts more slowly.
"""

import numba

TESTED = ((0, 61), (0, 68))


def is_tested() -> bool:
    """Whether this numba's internals are known to be as we expect."""
    return TESTED[0] <= numba.version_info.short <= TESTED[1]


def provide_helpers() -> None:
    """Have numba tell LLVM where the C functions are that compiled code may call."""
    numba.njit(lambda: None)  # Making a dispatcher sets up numba's target.
