"""Hash a function with all of the user's that it uses, so that stored runs notice an edit.

A pickle would not do: it holds the function's file and line, which differ in each notebook session.
"""

import dis
import os
import sys
from collections.abc import Iterator
from hashlib import blake2b
from itertools import accumulate
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from mrcpsp_bench.running.external.user_modules import is_users_file

_PLAIN = (type(None), bool, int, float, complex, str)
# These attributes of a class say where it was defined, or hold caches.
_INCIDENTAL = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def function_digest(function: object) -> str:
    """Return a hash of a function's code, and of the values and functions that it refers to."""
    try:
        return _digest(function, {}).hex()
    except RecursionError:  # With a digest that nothing else has, no stored run is reused.
        return os.urandom(8).hex()


def is_users(thing: Any) -> bool:
    """Tell whether a module, function or class is the user's own, as opposed to a library's."""
    if isinstance(thing, FunctionType):
        names = thing.__globals__
    else:
        module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
        names = vars(module) if module else {}
    if names.get("__name__") == "__main__" or names.get("__spec__") is None:
        return True
    return is_users_file(names.get("__file__"))


def library_of(value: Any) -> str | None:
    """Return the library module from which a function or class can be imported by its name."""
    name = getattr(value, "__name__", None) if callable(value) else None
    owner = type(getattr(value, "__self__", None))  # `random.shuffle` is a hidden object's method.
    for home in (getattr(value, "__module__", None), owner.__module__) if name else ():
        # The shortest name comes first, since a submodule may be private.
        for place in accumulate(str(home).split("."), "{}.{}".format):
            module = sys.modules.get(place)
            if module and vars(module).get(str(name)) is value and not is_users(module):
                return place
    return None


def names_used(function: FunctionType) -> dict[str, Any]:
    """Return the global and the enclosing variables that a function reads, with their values."""
    known = function.__globals__
    used = {name: known[name] for name in _globals(function.__code__) if name in known}
    enclosed = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    for name, variable in enclosed:
        try:
            used[name] = variable.cell_contents
        except ValueError:  # The variable has no value yet.
            continue
    return used


def _globals(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals(constant)


def _digest(value: Any, seen: dict[int, tuple[Any, bytes]]) -> bytes:
    """Hash any value. `seen` keeps each object alive with its hash, which is empty in a cycle."""
    if type(value) in _PLAIN:
        return _hash(ascii(value).encode())
    if type(value) in (bytes, bytearray):
        return _hash(b"b" + value)
    if id(value) not in seen:
        seen[id(value)] = value, b""
        try:
            own = _parts(value)
        except RecursionError:
            raise
        except Exception:  # An open file or a lock has no value to compare, only a type.
            own = [getattr(value, "__dict__", None) if is_users(type(value)) else None]
        parts = [_digest(part, seen) for part in own]
        if isinstance(value, set | frozenset):
            parts.sort()
        seen[id(value)] = value, _hash(b"".join([type(value).__name__.encode(), *parts]))
    return seen[id(value)][1]


def _hash(content: bytes) -> bytes:
    return blake2b(content, digest_size=8).digest()


def _parts(value: Any) -> list[Any]:
    """Return the values that decide what an object does. A library's code goes by its name."""
    if type(value) in (list, tuple) or isinstance(value, set | frozenset):
        return list(value)
    if type(value) is dict:
        return list(value.items())
    library = library_of(value)
    if library:
        return [library, value.__name__]
    if isinstance(value, CodeType):
        counts = value.co_argcount, value.co_kwonlyargcount
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames, counts]
    if isinstance(value, FunctionType):
        if is_users(value):
            return [value.__code__, value.__defaults__, value.__kwdefaults__, names_used(value)]
        # A library's decorator keeps the user's function in its closure.
        enclosed = names_used(value) if value.__closure__ else {}
        return [value.__qualname__, *map(enclosed.get, value.__code__.co_freevars)]
    if isinstance(value, ModuleType):
        own = vars(value).items() if is_users(value) else ()
        return [value.__name__, *(pair for pair in own if not pair[0].startswith("__"))]
    if isinstance(value, type):
        if not is_users(value):
            return [value.__module__, value.__qualname__]
        return [
            value.__bases__,
            *(pair for pair in vars(value).items() if pair[0] not in _INCIDENTAL),
        ]
    if isinstance(value, property):
        return [value.fget, value.fset]
    # A cache, a static method or numba's compiler keeps the function that it wraps.
    if (callable(value) and hasattr(value, "__wrapped__")) or isinstance(value, classmethod):
        return [value.__wrapped__]
    if _is_tensor(value):
        state = getattr(value, "__dict__", None) if is_users(type(value)) else None
        return [type(value), str(getattr(value, "dtype", "")), _as_array(value), state]
    if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
        value = value.copy(order="C")  # The pickle would tell the order in memory.
    reduced = value.__reduce_ex__(4)
    pieces = [reduced] if isinstance(reduced, str) else reduced
    return [list(piece) if isinstance(piece, Iterator) else piece for piece in pieces]


def _is_tensor(value: Any) -> bool:
    """Tell whether an object is another library's array, whose pickle may hold a memory address.

    An array of pandas or xarray also has labels, which its pickle holds.
    """
    kind = type(value)
    if isinstance(value, np.ndarray | np.generic) or hasattr(kind, "to_numpy"):
        return False
    is_convertible = any(hasattr(kind, name) for name in ("__array__", "__dlpack__", "detach"))
    return is_convertible and hasattr(value, "shape")


def _as_array(tensor: Any) -> Any:
    """Return a tensor's values, wherever they lie and whether or not they have a gradient."""
    for step in ("detach", "cpu", "to_dense"):
        if hasattr(tensor, step):
            tensor = getattr(tensor, step)()
    try:
        return tensor.numpy() if hasattr(tensor, "numpy") else tensor.__array__()
    except (TypeError, AttributeError, RuntimeError):  # numpy lacks some types, such as bfloat16.
        return tensor.tolist()
