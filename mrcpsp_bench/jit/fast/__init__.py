"""The `fast` back end, which drives numba's internals and caches an object file per kernel.

Its modules import numba, and so are imported only when the cache lacks a kernel.
"""

from collections.abc import Callable
from typing import Any

from mrcpsp_bench.jit import cache
from mrcpsp_bench.jit.arguments import Kind, Runner
from mrcpsp_bench.jit.machine_code import Code, load


def fast_runner(function: Callable[..., Any], kinds: tuple[Kind, ...], is_lean: bool) -> Runner:
    """Load the function's machine code for these kinds of argument, compiling it if need be."""
    path = cache.path_of(function, kinds, is_lean)
    stored = cache.read(path)
    if not stored:
        with cache.locked(path):
            stored = cache.read(path)  # Another process may have compiled it meanwhile.
            if not stored:
                cache.report_miss()
                from mrcpsp_bench.jit.fast.linking import compile_kernel

                stored = b"\n".join(compile_kernel(function, kinds, is_lean))
                if path and cache.is_compiler_unchanged():
                    cache.write(path, stored)
    return load(Code(*stored.split(b"\n", 2)))
