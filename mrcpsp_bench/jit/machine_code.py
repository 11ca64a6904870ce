"""Get a kernel's machine code, from the cache or the compiler, and make it callable."""

import logging
import os
import struct
import sys
import threading
from array import array
from collections.abc import Callable
from contextlib import nullcontext, suppress
from ctypes import CFUNCTYPE, c_int32, c_void_p
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

from mrcpsp_bench.jit import cache as disk
from mrcpsp_bench.jit.arguments import Kind
from mrcpsp_bench.jit.progress import report

_log = logging.getLogger(__name__)

# It is given the arguments both as words and as they are.
Loaded = Callable[["array[int]", tuple[Any, ...]], Any]

ENTRY = "kernel"
_one_at_a_time = threading.RLock()


class Code(NamedTuple):
    """An object file with the function ENTRY(arguments, results), which returns 0 or an error."""

    results: bytes  # A struct code for each word; in brackets if they are a tuple.
    needs_numba: bytes  # Empty unless it calls a helper that numba provides.
    object_file: bytes


@cache
def _processor() -> tuple[str, str]:
    """Its name and features: this machine's, unless numba's variables name others."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and name is None:
        with suppress(RuntimeError):  # Some systems do not tell.
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features or ""


def folder() -> Path | None:
    """Where this machine's kernels are cached."""
    checks = os.environ.get("NUMBA_BOUNDSCHECK")
    target = llvmlite.__version__, llvm.get_process_triple(), _processor(), checks
    return disk.cache_folder(repr(target))


def new_target_machine() -> Any:
    """LLVM's code generator, with the options that numba's has."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(*_processor(), 3, relocation, "jitdefault", jit=True)


def obtain(function: Callable[..., Any], kinds: tuple[Kind, ...], is_lean: bool) -> Loaded:
    """The function, compiled for these kinds of argument."""
    with _one_at_a_time:
        path = _path_of(function, kinds)
        if code := _stored(path):
            return _load(code)
        from mrcpsp_bench.jit import compiler

        if not compiler.is_tested():
            from mrcpsp_bench.jit.compiler.plain import jit_plainly

            return jit_plainly(function, path and path.parent)
        from mrcpsp_bench.jit.compiler.linking import compile_kernel

        with disk.locked(path) if path else nullcontext():
            if not (code := _stored(path)):
                report(0)
                code = compile_kernel(function, kinds, is_lean)
                _store(path, code)
                report(1)
        return _load(code)


def _store(path: Path | None, code: Code) -> None:
    if path:
        try:
            disk.write(path, b"\n".join(code))
        except OSError as error:
            _warn_unsaved(path.parent, error.strerror)


@cache
def _warn_unsaved(place: Path, cause: str) -> None:
    _log.warning(f"Compiled code cannot be kept in {place} ({cause}), so each start compiles it.")


def _path_of(function: Callable[..., Any], kinds: tuple[Kind, ...]) -> Path | None:
    """None for a function from elsewhere, since the folder's name says nothing of its source."""
    if not function.__module__.startswith("mrcpsp_bench.") or (place := folder()) is None:
        return None
    digest = blake2b(repr((function.__module__, kinds)).encode(), digest_size=8).hexdigest()
    return place / f"{function.__name__.strip('_')}-{digest}.kernel"


def _stored(path: Path | None) -> Code | None:
    content = disk.read(path) if path else None
    return Code(*content.split(b"\n", 2)) if content else None


def _load(code: Code) -> Loaded:
    if code.needs_numba or sys.platform != "linux":  # There numba also provides C's functions.
        from mrcpsp_bench.jit.compiler import provide_helpers

        provide_helpers()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), new_target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    entry: Any = CFUNCTYPE(c_int32, c_void_p, c_void_p)(engine.get_function_address(ENTRY))
    entry.engine = engine  # The code lives as long as its engine.
    codes, is_tuple = code.results.decode().strip("()"), code.results.startswith(b"(")
    layout = struct.Struct(codes.replace("?", "?7x"))
    blank = array("b", bytes(layout.size))

    def call(words: "array[int]", _: tuple[Any, ...]) -> Any:
        results = blank[:]
        if entry(words.buffer_info()[0], results.buffer_info()[0]):
            raise RuntimeError("compiled code raised an exception")
        values = layout.unpack(results)
        return values if is_tuple else values[0] if values else None

    return call
