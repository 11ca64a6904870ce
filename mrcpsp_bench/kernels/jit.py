"""How kernels are compiled and where they are cached.

Kernels allocate nothing: Python hands them their arrays. That lets numba drop reference
counting, so a named tuple of arrays costs no more to pass than the arrays themselves.
"""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from mrcpsp_bench.kernels.shortcuts import PartCompiler, load_without_compiler

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares numba's test for a negative one. But unsigned numbers wrap when
# subtracted and turn into floats when mixed with signed ones, so kernels convert explicitly.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

_PACKAGE = Path(__file__).resolve().parent.parent
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PART = {**_OPTIONS, "pipeline_class": PartCompiler}


def kernel(function: Function) -> Function:
    """An entry point: called from Python, compiled on first use and cached on disk."""
    folder = cache_folder()
    # numba reads this setting while it decorates; restoring it spares other users of numba.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual
    if folder and not numba.config.DISABLE_JIT:
        load_without_compiler(dispatcher)
    return cast(Function, dispatcher)


def unchecked(entry: Any) -> Callable[..., Any]:
    """A kernel without the check of its arguments' types, which takes longer than a schedule.

    It is for arguments of the very types that the kernel has just accepted.
    """
    versions = getattr(entry, "overloads", {})
    return next(iter(versions.values())).entry_point if len(versions) == 1 else entry


def step(function: Function) -> Function:
    """A part of a kernel that works on a whole schedule. From Python it runs uncompiled."""
    return cast(Function, register_jitable(forceinline=False, **_PART)(function))


def inline(function: Function) -> Function:
    """A part of a kernel that runs once per activity or more, where a call would show."""
    return cast(Function, register_jitable(forceinline=True, **_PART)(function))


@cache
def cache_folder() -> Path | None:
    """The first writable place, in a folder named for the sources; None if there is none.

    numba notices a change only in an entry point's own file, so it would keep stale code
    after an edit or upgrade of anything that the entry point calls.
    """
    digest = blake2b(numba.__version__.encode(), digest_size=8)
    for layer in ("kernels", "solvers"):
        for source in sorted((_PACKAGE / layer).rglob("*.py")):
            digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / f"kernels-{digest.hexdigest()}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # The user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mrcpsp-bench"
