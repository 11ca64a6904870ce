"""What marks code as compiled, and how Python calls it.

Kernels allocate nothing: Python hands them their arrays. So their machine code needs nothing
of numba's at run time, and numba is imported only if the cache lacks a kernel.
"""

from array import array
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.jit.arguments import Kind, as_word
from mrcpsp_bench.jit.machine_code import Loaded, obtain

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares numba's test for a negative one. But unsigned numbers wrap when
# subtracted and turn into floats when mixed with signed ones, so kernels convert explicitly.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

# What has been marked, and is not yet known to numba.
new_parts: list[tuple[Callable[..., Any], bool]] = []
new_instructions: list[tuple[Callable[..., Any], Callable[..., Any]]] = []


class Kernel:
    """An entry point, with a compiled version for each set of argument kinds that it has met."""

    def __init__(self, function: Callable[..., Any], is_lean: bool) -> None:
        self.py_func, self._is_lean = function, is_lean
        self._versions: dict[tuple[Kind, ...], Loaded] = {}

    def __call__(self, *arguments: Any) -> Any:
        return Caller(self)(*arguments)

    def version(self, kinds: tuple[Kind, ...]) -> Loaded:
        """From memory, else from the cache, else from the compiler."""
        if (loaded := self._versions.get(kinds)) is None:
            loaded = self._versions[kinds] = obtain(self.py_func, kinds, self._is_lean)
        return loaded


class Caller:
    """Calls a kernel again and again, laying out only those arguments that are new."""

    def __init__(self, entry: Any) -> None:
        count = entry.py_func.__code__.co_argcount
        self._kernel: Kernel = entry
        self._words = array("q", bytes(8 * count))
        self._given: list[Any] = [self] * count  # These two keep alive what the words point to.
        self._blocks: list[Any] = [None] * count
        self._kinds: list[Kind] = [None] * count
        self._loaded: Loaded | None = None

    def prepare(self, *arguments: Any) -> Loaded:
        """Do all but the call itself."""
        given = self._given
        if len(arguments) != len(given):
            raise TypeError(f"{self._kernel.py_func.__name__} takes {len(given)} arguments")
        for at, argument in enumerate(arguments):
            if argument is not given[at]:
                given[at] = self  # In case the argument is refused.
                kind, self._words[at], self._blocks[at] = as_word(argument)
                given[at] = argument
                if kind != self._kinds[at]:
                    self._kinds[at], self._loaded = kind, None
        if self._loaded is None:
            self._loaded = self._kernel.version(tuple(self._kinds))
        return self._loaded

    def __call__(self, *arguments: Any) -> Any:
        return self.prepare(*arguments)(self._words, arguments)


def kernel(function: Function) -> Function:
    """An entry point: called from Python, compiled on first use and cached on disk.

    It takes numbers, contiguous arrays and tuples of these, and returns numbers or nothing.
    """
    return cast(Function, Kernel(function, False))


def lean_kernel(function: Function) -> Function:
    """A kernel whose loops are too short to gain by unrolling. It compiles in half the time."""
    return cast(Function, Kernel(function, True))


def step(function: Function) -> Function:
    """A part of a kernel that works on a whole schedule. From Python it runs uncompiled."""
    new_parts.append((function, False))
    return function


def inline(function: Function) -> Function:
    """A part of a kernel that runs once per activity or more, where a call would show."""
    new_parts.append((function, True))
    return function


def instruction(emit: Callable[..., Any]) -> Callable[..., int]:
    """A part that `emit(builder, *values)` writes in LLVM's own code. Only kernels can call it.

    An array arrives as the address of its data and any other value as 64 bits, as is the result.
    """

    def compiled_only(*_: Any) -> int:
        raise NotImplementedError(f"{emit.__name__} exists only in compiled code")

    new_instructions.append((compiled_only, emit))
    return compiled_only
