"""Lay out a kernel's arguments as blocks of 64-bit words.

A number is one word. An array is the address of its data, then its shape. A tuple is its
members in a row. A named tuple marked `@by_reference` is passed as a pointer into its block,
because by value a large one would be hundreds of arguments to every call, and compile time follows
that size. Kernels read its fields as usual, but cannot build one.
"""

import struct
from array import array
from collections.abc import Callable
from ctypes import addressof, c_char
from typing import Any, TypeVar

import numpy as np

TupleClass = TypeVar("TupleClass", bound=type)

# What compiled code must know of an argument: a number's struct code, an array's
# (dtype, dimensions), or a tuple's (class, *kinds of its members).
Kind = Any
WHOLE = "q"
REAL = "d"
TRUTH = "?"
# A kernel that is ready to run. It is given its arguments both as words and as they are.
Runner = Callable[["array[int]", tuple[Any, ...]], Any]

BY_REFERENCE: set[type] = set()
_first_byte = c_char.from_buffer


def by_reference(named_tuple: TupleClass) -> TupleClass:
    """Have kernels pass this named tuple by reference."""
    BY_REFERENCE.add(named_tuple)
    return named_tuple


def as_word(value: Any) -> tuple[Kind, int, Any]:
    """Return the value's kind, the number itself or the address of its block, and that block."""
    if type(value) is int:
        return WHOLE, value, None
    words: list[int] = []
    (kind,) = _lay_out((value,), words)
    if isinstance(kind, str):
        return kind, words[0], None
    block = array("q", words)
    return kind, block.buffer_info()[0], block


def address_of(values: Any) -> int:
    """Return the address at which an array's data begins."""
    try:
        return addressof(_first_byte(values))  # Thrice as quick as what follows.
    except (TypeError, ValueError):  # It is read-only, empty or scattered.
        if not values.flags.c_contiguous:
            raise TypeError("a kernel's arrays must be contiguous") from None
        return values.ctypes.data


def _lay_out(values: tuple[Any, ...], words: list[int]) -> list[Kind]:
    kinds: list[Kind] = []
    for value in values:
        if isinstance(value, np.ndarray):
            words.append(address_of(value) if value.size else 0)
            words += value.shape
            kinds.append((value.dtype, value.ndim))
        elif isinstance(value, tuple):
            kinds.append((type(value), *_lay_out(value, words)))
        elif isinstance(value, (int, np.integer, np.bool_)):
            words.append(int(value))
            kinds.append(TRUTH if isinstance(value, (bool, np.bool_)) else WHOLE)
        elif isinstance(value, float):
            words += struct.unpack(WHOLE, struct.pack(REAL, value))
            kinds.append(REAL)
        else:
            raise TypeError(f"a kernel cannot take {value!r:.60}")
    return kinds


def is_tuple(kind: Kind) -> bool:
    """Return whether this is the kind of a tuple, and not that of a number or an array."""
    return isinstance(kind[0], type)


def size_of(kind: Kind) -> int:
    """Return how many words a value of this kind takes."""
    if isinstance(kind, str):
        return 1
    if is_tuple(kind):
        return sum(map(size_of, kind[1:]))
    _, dimensions = kind
    return 1 + dimensions
