"""The processor that code is made for, and the loading of an object file, which needs no numba."""

import os
import struct
import sys
from array import array
from contextlib import suppress
from ctypes import CFUNCTYPE, c_int32, c_void_p
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

from mrcpsp_bench.jit.arguments import Runner

ENTRY = "kernel"


class Code(NamedTuple):
    """An object file with the function ENTRY(arguments, results), which returns 1 on an error."""

    results: bytes  # A struct code for each word; in brackets if they are a tuple.
    needs_numba: bytes  # Empty unless the code calls a helper that numba provides.
    object_file: bytes


class CompiledCodeError(Exception):
    """Machine code has raised an exception, of which it tells neither the type nor the text."""


def _processor() -> tuple[str, str]:
    """Return this processor's name and features, unless numba's variables name others."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and name is None:
        with suppress(RuntimeError):  # Some systems do not tell.
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features or ""


def describe_target() -> tuple[str, ...]:
    """Return the code generator's version, the system and the processor."""
    return llvmlite.__version__, llvm.get_process_triple(), *_processor()


def new_target_machine() -> Any:
    """Return LLVM's code generator, with the options that numba gives its own."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    name, features = _processor()
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def load(code: Code) -> Runner:
    """Load the code into this process. It runs outside Python's lock."""
    if code.needs_numba or sys.platform != "linux":  # There numba also provides C's functions.
        import numba

        numba.njit(lambda: None)  # Making a dispatcher tells LLVM where numba's helpers are.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), new_target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    entry: Any = CFUNCTYPE(c_int32, c_void_p, c_void_p)(engine.get_function_address(ENTRY))
    entry.engine = engine  # The code lives as long as its engine.
    is_tuple = code.results.startswith(b"(")
    codes = code.results.decode().strip("()")
    layout = struct.Struct(codes.replace("?", "?7x"))
    blank = array("b", bytes(layout.size))

    def run(words: "array[int]", _: tuple[Any, ...]) -> Any:
        results = blank[:]
        if entry(words.buffer_info()[0], results.buffer_info()[0]):
            raise CompiledCodeError
        values = layout.unpack(results)
        if is_tuple:
            return values
        return values[0] if values else None

    return run
