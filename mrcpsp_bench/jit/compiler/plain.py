"""Kernels by numba's public functions alone. Records are then ordinary named tuples."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from mrcpsp_bench.jit import marks as jit
from mrcpsp_bench.jit.compiler.instructions import declare_instructions
from mrcpsp_bench.jit.machine_code import Loaded
from mrcpsp_bench.jit.progress import report


def jit_plainly(function: Callable[..., Any], folder: Path | None) -> Loaded:
    """numba compiles it, or finds it in `folder`, at its first call."""
    declare_instructions()
    while jit.new_parts:
        part, always_inline = jit.new_parts.pop()
        register_jitable(forceinline=always_inline, error_model="numpy")(part)
    if folder is None or not any(folder.glob(f"*/*.{function.__name__}-*.nbi")):
        report(0)
    # numba reads this setting while it decorates; restoring it spares other users of numba.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(cache=folder is not None, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = usual

    def call(_: Any, arguments: tuple[Any, ...]) -> Any:
        nonlocal dispatcher
        if not dispatcher.signatures:
            try:
                dispatcher.compile(tuple(map(numba.typeof, arguments)))
            except Exception:  # The cache may be full or damaged. Any other fault comes again.
                dispatcher = numba.njit(error_model="numpy")(function)
        return dispatcher(*arguments)

    return call
