"""The functions that kernels may call, and a description of all that one kernel depends on."""

import re
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from mrcpsp_bench.jit.arguments import BY_REFERENCE

PARTS: dict[Callable[..., Any], bool] = {}  # For each part, whether it is always inlined.
INSTRUCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}  # What emits each one's code.

_LIBRARIES = {"numpy", *sys.stdlib_module_names}


def describe(*values: Any) -> str:
    """Return a text that changes with the values and with all code and constants that they use.

    Functions are described by their bytecode as it is in memory. So the text fits the code that
    gets compiled, whatever has happened to the source files since they were imported.
    """
    return re.sub(r" at 0x\w+", "", "\n".join(_describe(values, {})))


def _describe(value: Any, seen: dict[Any, int]) -> Iterator[str]:
    inner: Any = ()
    if isinstance(value, FunctionType):
        is_new = value not in seen
        number = seen.setdefault(value, len(seen))
        yield f"function {number} {PARTS.get(value)}"
        if is_new:
            enclosed = tuple(variable.cell_contents for variable in value.__closure__ or ())
            used = tuple(_globals_used(value.__code__, value.__globals__))
            inner = value.__code__, value.__defaults__, enclosed, used, INSTRUCTIONS.get(value)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames))
        inner = value.co_consts
    elif isinstance(value, tuple):
        yield f"{type(value)} of {len(value)}"
        inner = value
    elif isinstance(value, type):
        yield repr((value, getattr(value, "_fields", None), value in BY_REFERENCE))
    else:
        yield repr((value.dtype, value.tolist()) if isinstance(value, np.ndarray) else value)
    for member in inner:
        yield from _describe(member, seen)


def _globals_used(code: CodeType, scope: dict[str, Any]) -> Iterator[Any]:
    """Yield the globals that the code names, and what it names in modules other than libraries."""
    for name in code.co_names:
        value = scope.get(name)
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__.partition(".")[0] in _LIBRARIES:
            yield value.__name__
        else:
            yield tuple(map(vars(value).get, code.co_names))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # A nested function has names of its own.
            yield from _globals_used(constant, scope)
