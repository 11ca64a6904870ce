"""Check and convert the arguments of a `Decoder`'s methods. A wrong one raises a ValueError."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.generation.batch import BACKWARD, IMPROVE, PARALLEL

_MOST_PASSES = 20  # The clock is read only between rows.


def manner_of(scheme: str, direction: str, improve: bool) -> int:
    """Return the options of `decode` as the bits that its kernel takes."""
    if scheme not in ("serial", "parallel"):
        raise ValueError(f"scheme must be 'serial' or 'parallel', not {scheme!r}")
    manner = PARALLEL if scheme == "parallel" else 0
    if direction != "forward" and is_backward(direction):
        manner |= BACKWARD
    return manner | IMPROVE if improve else manner


def is_backward(direction: str) -> bool:
    """Return whether a direction is "backward", and not "forward"."""
    if direction not in ("forward", "backward"):
        raise ValueError(f"direction must be 'forward' or 'backward', not {direction!r}")
    return direction == "backward"


def _as_array(name: str, given: ArrayLike) -> Array:
    try:
        return np.asarray(given)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None


def as_rows(name: str, given: ArrayLike) -> Array:
    """Return an argument as an array in which a single row is a batch of one."""
    return np.atleast_2d(_as_array(name, given))


def as_probabilities(name: str, given: Any) -> Array:
    """Return a probability, or one for each of a few passes, as an array."""
    with suppress(TypeError, ValueError):
        values = np.array(given, float, ndmin=1)
        is_list = values.ndim == 1 and 1 <= len(values) <= _MOST_PASSES
        if is_list and ((values >= 0) & (values <= 1)).all():
            return values
    wanted = f"a probability from 0 to 1, or a list of up to {_MOST_PASSES}"
    raise ValueError(f"{name} must be {wanted}, not {given!r:.60}")


def as_integers(name: str, given: ArrayLike, dimensions: int, size: int) -> Array:
    """Return an argument as whole numbers with an entry per activity."""
    values = given if type(given) is np.ndarray else _as_array(name, given)
    if values.ndim != dimensions or values.shape[-1] != size:
        wanted = "a row per schedule, with " * (dimensions - 1) + "an entry per activity"
        raise ValueError(f"{name} needs {wanted} ({size}), not the shape {values.shape}")
    if values.dtype.kind in "iub":
        return values
    if values.dtype.kind in "fO":
        with suppress(TypeError, ValueError, OverflowError), np.errstate(invalid="ignore"):
            whole = values.astype(np.int64)
            if (values == whole).all():
                return whole
    raise ValueError(f"{name} must hold whole numbers, but has other values ({values.dtype})")
