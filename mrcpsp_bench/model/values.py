"""The limits on sizes and values, and the conversion of numpy's values to Python's own."""

from numbers import Integral, Real
from typing import Any

# Within these limits, every sum that a kernel forms fits in 64 bits.
MAX_ACTIVITIES = 20_000
MAX_ARCS = 1_000_000
MAX_MODES = 100
MAX_RESOURCES = 100
MAX_VALUE = 10**12
MAX_FILE_BYTES = 64 * 2**20


def plain(value: Any) -> Any:
    """Return a number or text, such as numpy's, as an int, float or str, and all else unchanged."""
    if type(value) in (int, float, str, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value)
    return str.__str__(value) if isinstance(value, str) else value


def plain_whole(value: Any) -> Any:
    """Return a value as `plain` does, but with 3.0 as 3.

    A row of a pandas table is all floats if it has one fraction or gap.
    """
    value = plain(value)
    return int(value) if type(value) is float and value.is_integer() else value
