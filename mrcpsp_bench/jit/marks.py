"""The decorators that mark code as compiled, and the way in which Python calls it.

Kernels allocate nothing: Python hands them their arrays. So their machine code needs nothing
of numba's at run time, and `fast` imports numba only if the cache lacks a kernel.
"""

import threading
import traceback
from array import array
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.jit.arguments import Kind, Runner, as_word
from mrcpsp_bench.jit.backend import FAST, OFF, PLAIN, VARIABLE, backend
from mrcpsp_bench.jit.dependencies import INSTRUCTIONS, PARTS
from mrcpsp_bench.jit.fast import fast_runner
from mrcpsp_bench.jit.machine_code import CompiledCodeError
from mrcpsp_bench.model.errors import WorkError

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares numba's test for a negative one. But unsigned numbers wrap when
# subtracted and turn into floats when mixed with signed ones, so kernels convert explicitly.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

_one_at_a_time = threading.RLock()


class Kernel:
    """An entry point, with a compiled version for each set of argument kinds that it has met."""

    def __init__(self, function: Callable[..., Any], is_lean: bool) -> None:
        self.py_func = function
        self._is_lean = is_lean
        self._runners: dict[tuple[Kind, ...], Runner] = {}

    def __call__(self, *arguments: Any) -> Any:
        return Caller(self)(*arguments)

    def runner(self, kinds: tuple[Kind, ...], arguments: tuple[Any, ...]) -> Runner:
        """Return the version for these arguments, from memory, the cache or the compiler."""
        runner = self._runners.get(kinds)
        if runner is None:
            with _one_at_a_time:
                runner = self._new_runner(kinds, arguments)
                self._runners[kinds] = runner
        return runner

    def _new_runner(self, kinds: tuple[Kind, ...], arguments: tuple[Any, ...]) -> Runner:
        if backend() == FAST:
            return fast_runner(self.py_func, kinds, self._is_lean)
        if backend() == OFF:
            return partial(_run_as_python, self.py_func)
        from mrcpsp_bench.jit.plain import plain_runner

        return plain_runner(self.py_func, kinds, arguments)


def _run_as_python(function: Callable[..., Any], _: Any, arguments: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):  # Machine code wraps around in silence, and kernels use that.
        answer = function(*arguments)
    return answer.item() if isinstance(answer, np.generic) else answer


class Caller:
    """An object that calls one kernel many times, laying out only the arguments that are new."""

    def __init__(self, entry: Any) -> None:
        count = entry.py_func.__code__.co_argcount
        self._kernel: Kernel = entry
        self._words = array("q", bytes(8 * count))
        self._given: list[Any] = [self] * count  # These two keep alive what the words point to.
        self._blocks: list[Any] = [None] * count
        self._kinds: list[Kind] = [None] * count
        self._runner: Runner | None = None

    def prepare(self, *arguments: Any) -> Runner:
        """Lay out the arguments and compile the kernel for them, but do not call it."""
        given = self._given
        if len(arguments) != len(given):
            raise TypeError(f"{self._kernel.py_func.__name__} takes {len(given)} arguments")
        for at, argument in enumerate(arguments):
            if argument is not given[at]:
                given[at] = self  # In case the argument is refused.
                kind, self._words[at], self._blocks[at] = as_word(argument)
                given[at] = argument
                if kind != self._kinds[at]:
                    self._kinds[at] = kind
                    self._runner = None
        if self._runner is None:
            self._runner = self._kernel.runner(tuple(self._kinds), arguments)
        return self._runner

    def __call__(self, *arguments: Any) -> Any:
        run = self.prepare(*arguments)
        try:
            return run(self._words, arguments)
        except Exception as error:
            if backend() == FAST and not isinstance(error, CompiledCodeError):
                raise  # A signal's handler has raised it, and not the kernel.
            raise WorkError(_describe_failure(self._kernel.py_func, error)) from error


def _describe_failure(function: Callable[..., Any], error: Exception) -> str:
    """Name the kernel, and say what this back end knows of the error and how to see more."""
    raised = f"the kernel {function.__module__}.{function.__name__} raised"
    see_line = f"{VARIABLE}={OFF} to see the line"
    if backend() == FAST:
        return f"{raised} an exception; set {VARIABLE}={PLAIN} to see which, or {see_line}"
    if backend() == PLAIN:
        return f"{raised} {error!r}; set {see_line}"
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{raised} {error!r} in {place.name}, {Path(place.filename).name}, line {place.lineno}"


def kernel(function: Function) -> Function:
    """Mark an entry point, which Python calls. It is compiled on first use, and cached on disk.

    It takes numbers, contiguous arrays and tuples of these, and returns numbers or nothing.
    """
    return cast(Function, Kernel(function, is_lean=False))


def lean_kernel(function: Function) -> Function:
    """Mark a kernel whose loops are too short to gain by unrolling, which halves its compiling."""
    return cast(Function, Kernel(function, is_lean=True))


def step(function: Function) -> Function:
    """Mark a part of a kernel that does enough work to be worth a call. Python can call it too."""
    PARTS[function] = False
    return function


def inline(function: Function) -> Function:
    """Mark a part of a kernel that runs so often that the cost of a call would show."""
    PARTS[function] = True
    return function


def instruction(
    emit: Callable[..., Any], in_python: Callable[..., Any] | None = None
) -> Callable[..., Any]:
    """Mark a part that computes with `vectors.Value`s, and so becomes SIMD instructions.

    An array arrives as the address of its data, a number with 64 bits, and a vector as it is.
    The part returns a number, a vector or nothing. Python cannot call it, unless `in_python` does
    the same with ordinary numbers.
    """

    @compiled_as(emit)
    def part(*arguments: Any, **named: Any) -> Any:
        if in_python is None:
            raise NotImplementedError(f"{emit.__name__} exists only in compiled code")
        return in_python(*arguments, **named)

    return part


def compiled_as(emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark a function that Python runs as it is, and that kernels replace by an instruction."""

    def mark(function: Function) -> Function:
        INSTRUCTIONS[function] = emit
        return function

    return mark
