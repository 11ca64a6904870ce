"""A tile: 32 reals or 32 whole numbers of 64 bits each, which a kernel can keep in a variable.

The operators +, -, *, / (for reals) and & (for whole numbers) work lane by lane, and a number
beside a tile stands for itself in each lane. A mask is a whole number with a bit for each lane.
Each function is defined in numpy, and `@compiled_as` gives the code that replaces it in a kernel.
Compiled code checks no index.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.jit.arguments import address_of
from mrcpsp_bench.jit.marks import compiled_as
from mrcpsp_bench.jit.vectors import DOUBLE, WORD, Value

Tile = NDArray[Any]

LANES = 32
_CACHE_LINE = 64
_BITS = np.arange(LANES, dtype=np.int64)


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    """Return zeros that begin on a cache line, from where tiles load twice as fast."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, -address_of(memory) % _CACHE_LINE)


def _as_tiles(*values: Value) -> list[Value]:
    """Turn the numbers among these values into tiles, which hold reals if any value does."""
    lane_type = DOUBLE if any(value.is_real for value in values) else WORD
    return [value.repeat(LANES, lane_type) for value in values]


def _emit_below(left: Value, right: Value) -> Value:
    left, right = _as_tiles(left, right)
    return (left < right).to_mask()


def _emit_equal(left: Value, right: Value) -> Value:
    left, right = _as_tiles(left, right)
    return left.equals(right).to_mask()


def _emit_select(mask: Value, chosen: Value, otherwise: Value) -> Value:
    chosen, otherwise = _as_tiles(chosen, otherwise)
    return mask.to_flags(LANES).select(chosen, otherwise)


def _emit_least(tile: Value) -> Value:
    while tile.lanes > 1:
        half = tile.lanes // 2
        low = tile.shuffle(list(range(half)))
        high = tile.shuffle(list(range(half, 2 * half)))
        tile = (low < high).select(low, high)
    return tile.lane(0)


@compiled_as(lambda values, at: values.load(at, LANES))
def load(values: NDArray[Any], at: int) -> Tile:
    """Return the tile that begins at this place of a one-dimensional array."""
    return values[at : at + LANES].copy()


@compiled_as(lambda values, at, tile: values.store(at, tile))
def store(values: NDArray[Any], at: int, tile: Tile) -> None:
    """Write the tile to a one-dimensional array, from this place on."""
    values[at : at + LANES] = tile


@compiled_as(lambda values, at: values.prefetch(at))
def prefetch(values: NDArray[Any], at: int) -> None:
    """Have the processor fetch this place of an array, which need not exist, while it works on."""


@compiled_as(lambda number: _as_tiles(number)[0])
def repeat(number: float) -> Tile:
    """Return a tile with the number in each lane."""
    return np.full(LANES, number, np.float64 if isinstance(number, float) else np.int64)


@compiled_as(lambda tile: tile.to_reals())
def to_reals(tile: Tile) -> Tile:
    """Return a tile's whole numbers as reals."""
    return tile.astype(np.float64)


@compiled_as(_emit_below)
def below(left: Tile | float, right: Tile | float) -> int:
    """Return the mask of the lanes in which the left value is less than the right one."""
    return int((np.less(left, right) << _BITS).sum())


@compiled_as(_emit_equal)
def equal(left: Tile | float, right: Tile | float) -> int:
    """Return the mask of the lanes in which the two values are equal."""
    return int((np.equal(left, right) << _BITS).sum())


@compiled_as(_emit_select)
def select(mask: int, chosen: Tile | float, otherwise: Tile | float) -> Tile:
    """Return `chosen` in the lanes of the mask, and `otherwise` in the rest."""
    return np.where(mask >> _BITS & 1, chosen, otherwise)


@compiled_as(_emit_least)
def least(tile: Tile) -> Any:
    """Return the least of the lanes, none of which may be NaN."""
    return tile.min()
