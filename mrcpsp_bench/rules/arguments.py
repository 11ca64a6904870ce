"""Check what users give to a schedule builder. The kernels check no index, and rely on this."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.values import plain_whole
from mrcpsp_bench.rules.building.rows import NOT_GIVEN
from mrcpsp_bench.rules.formulas.program import Given


class _NoSuchRow(InputError, IndexError):
    """The error for a row beyond a batch."""


def as_instances(given: Iterable[Instance]) -> tuple[Instance, ...]:
    """Return the instances of a new builder."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"instances must be a list of instances, not {type(given).__name__}")
    instances = tuple(given)
    if not instances:
        raise InputError("instances must hold at least one instance")
    for row, instance in enumerate(instances):
        if not isinstance(instance, Instance):
            hint = "; pass its attribute `instance`" if hasattr(instance, "instance") else ""
            raise InputError(f"row {row} must be an Instance, not {type(instance).__name__}{hint}")
    return instances


def as_formulas(names: Iterable[str]) -> tuple[str, ...]:
    """Return one formula or several as a tuple."""
    is_one = isinstance(names, str) or not isinstance(names, Iterable)
    formulas: tuple[Any, ...] = (names,) if is_one else tuple(names)
    for formula in formulas:
        if not isinstance(formula, str):
            raise InputError(f"names: a formula must be text, not {type(formula).__name__}")
    return formulas


def as_rows(given: Any, count: int) -> Array:
    """Return the row numbers that a number, a list, a slice or a mask selects, as numpy would."""
    wanted = "rows must be a row's number, or a list, a slice or a mask of rows"
    try:
        if isinstance(given, slice):
            return np.arange(count, dtype=np.int64)[given].copy()
        rows = np.atleast_1d(given)
    except (TypeError, ValueError):
        raise InputError(f"{wanted}, not {given!r:.60}") from None
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "biu"):
        raise InputError(f"{wanted}, not {given!r:.60}")
    if rows.dtype.kind == "b":
        if np.shape(given) != (count,):
            raise _NoSuchRow(f"a mask of rows needs {count} truth values, not {len(rows)}")
        return np.flatnonzero(rows).astype(np.int64)
    for row in (int(rows.min(initial=0)), int(rows.max(initial=0))):
        if not -count <= row < count:
            raise _NoSuchRow(f"there is no row {row}; the last is {count - 1}")
    return rows.astype(np.int64) % count


def as_array_per_row(name: str, given: ArrayLike, rows: int) -> Array:
    """Return an argument of `place` as an array with one value for each row."""
    try:
        values = np.atleast_1d(given)
    except ValueError:  # Its entries differ in shape.
        values = np.fromiter(given, object)  # type: ignore[arg-type]
    if values.shape == (rows,):
        return values
    if values.ndim > 1:
        fault = f"row 0 has an array of the shape {values.shape[1:]}"
    elif len(values) < rows:
        fault = f"row {len(values)} has none"
    else:
        fault = f"there is no row {rows}"
    wanted = f"the shape ({rows},), with one number for each row, not {values.shape}"
    raise InputError(f"{name} needs {wanted}: {fault}")


def as_whole_numbers(name: str, values: Array, is_needed: Array) -> Array:
    """Return an array of any type as whole numbers. A value that is not needed becomes 0."""
    whole = np.zeros(len(values), np.int64)
    for row in np.flatnonzero(is_needed).tolist():
        value = plain_whole(values.item(row))
        if type(value) is not int or abs(value) >= 2**63:
            raise InputError(f"row {row}: {name} must hold whole numbers, not {value!r:.60}")
        whole[row] = value
    return whole


def as_rule_part(
    name: str, given: str | ArrayLike, shape: tuple[int, int, int]
) -> tuple[str | Given, Array]:
    """Return an argument of `finish` as a formula, or as a stand-in with an array of keys.

    The keys have the axes row, activity and slot. As in a formula, NaN ranks last.
    """
    if isinstance(given, str):
        return given, NOT_GIVEN
    wanted = f"{name}: a formula must be text, and an array must hold numbers"
    try:
        values = np.asarray(given)
    except (TypeError, ValueError, RuntimeError) as error:  # A tensor with a gradient is the last.
        raise InputError(f"{wanted}: {error}") from None
    if values.ndim == 0 or values.dtype.kind not in "biuf":
        found = type(given).__name__ if values.ndim == 0 else f"values of the type {values.dtype}"
        raise InputError(f"{wanted}, not {found}")
    rows, activities, _ = shape
    if values.shape == shape:
        stand_in = Given.BY_MODE
    elif name == "priority" and values.shape in ((rows, activities), (activities,)):
        stand_in = Given.BY_ACTIVITY
        values = np.broadcast_to(values, (rows, activities))[..., None]
    else:
        shapes = f"{shape}, by row, activity and slot"
        if name == "priority":
            shapes = f"{(rows, activities)}, by row and activity, or {shapes}"
        raise InputError(f"{name}: an array needs the shape {shapes}, not {values.shape}")
    keys = np.array(values, np.float64, order="C")
    return stand_in, np.fmin(keys, sys.float_info.max, out=keys)
