"""The `plain` back end, which uses numba's public functions alone.

Named tuples are passed by value, and numba keeps a cache of its own in a folder for each kernel.
"""

import os
import shutil
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from mrcpsp_bench.jit import cache
from mrcpsp_bench.jit.arguments import Kind, Runner
from mrcpsp_bench.jit.dependencies import PARTS
from mrcpsp_bench.jit.lowering import declare_instructions

_declared: set[Callable[..., Any]] = set()


def plain_runner(
    function: Callable[..., Any], kinds: tuple[Kind, ...], arguments: tuple[Any, ...]
) -> Runner:
    """Compile the function now for all arguments of these kinds, or load it from the cache."""
    declare_instructions()
    for part in PARTS.keys() - _declared:
        register_jitable(forceinline=PARTS[part], error_model="numpy")(part)
        _declared.add(part)
    # With a signature, numba compiles at once, and refuses to compile during a later call.
    signature = tuple(map(numba.typeof, _standardised(arguments)))
    decorate = partial(numba.njit, signature, nogil=True, error_model="numpy", **_options())
    source = function.__code__.co_filename
    path = None
    if os.path.isfile(source) and cache.is_compiler_unchanged():
        # numba misses its cache if the function has moved, or its file has been touched.
        path = cache.path_of(function, kinds, source, os.path.getmtime(source))
    with cache.locked(path):
        if not (path and any(path.rglob("*.nbc"))):
            cache.report_miss()
        compiled = _with_cache(function, decorate, path) if path else None
        if compiled is None:
            compiled = decorate()(function)
    return lambda _, given: compiled(*_standardised(given))


@lru_cache(maxsize=1)
def _options() -> dict[str, bool]:
    """Return the option that turns off reference counts, which make a kernel five times slower.

    numba does not document it, so it is used only if this numba accepts it.
    """
    try:
        numba.njit((), _nrt=False)(lambda: None)
    except Exception:
        return {}
    return {"_nrt": False}


def _with_cache(function: Callable[..., Any], decorate: Callable[..., Any], folder: Path) -> Any:
    """Return the compiled function; None if that fails, as it does if the cache is damaged."""
    # numba reads this setting while it decorates; restoring it spares other users of numba.
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return decorate(cache=True)(function)
    except Exception as error:  # A fault that is not the cache's comes again without the cache.
        shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, OSError):
            cache.warn_unsaved(folder.parent, error.strerror)
        return None
    finally:
        numba.config.CACHE_DIR = usual


def _standardised(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the values without what numba's types tell apart, but kinds of argument do not."""
    members = list(values)
    for at, value in enumerate(values):
        if isinstance(value, np.ndarray):
            if not value.flags.writeable:
                interface = value.__array_interface__
                interface["data"] = interface["data"][0], False
                members[at] = np.asarray(SimpleNamespace(__array_interface__=interface))
        elif isinstance(value, tuple):
            members[at] = _standardised(value)
        elif isinstance(value, np.integer):
            members[at] = int(value)
    return tuple.__new__(type(values), members)
