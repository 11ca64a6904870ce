"""Translate each part of a kernel to LLVM's intermediate code, once, and no further.

Left to itself, numba optimises every function together with all its callees and makes machine
code of it, so that code six calls deep is compiled six times; and all that again for each
width of integer that it is called with.
"""

from collections.abc import Callable
from functools import cache
from inspect import signature
from typing import Any

import numba
from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, Flags, compile_extra
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from mrcpsp_bench.jit.dependencies import PARTS


class Pipeline(CompilerBase):  # type: ignore[misc]
    """The passes for code without closures, `with` blocks, array expressions or memory to free."""

    def define_pipelines(self) -> list[Any]:
        manager = PassManager("part")
        for each in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(each, each.name())
        manager.finalize()
        return [manager]


class Translation(JITCodeLibrary):  # type: ignore[misc]
    """A library that only collects its code, as text, and the libraries that the code calls."""

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "part")
        self.texts: list[str] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)


@cache
def translate(function: Callable[..., Any], arguments: tuple[Any, ...], always_inline: bool) -> Any:
    """Return numba's result of compiling the function, whose library is a `Translation`."""
    flags = Flags()
    flags.no_compile = True
    flags.no_cpython_wrapper = True
    flags.no_cfunc_wrapper = True
    flags.nrt = False
    flags.error_model = "numpy"
    flags.forceinline = always_inline
    return compile_extra(
        typingctx=cpu_target.typing_context,
        targetctx=cpu_target.target_context,
        func=function,
        args=arguments,
        return_type=None,
        flags=flags,
        locals={},
        library=Translation(),
        pipeline_class=Pipeline,
    )


def declare_parts() -> None:
    """Declare each part that numba does not know yet."""
    for part, always_inline in list(PARTS.items()):
        _declare(part, always_inline)


def _widened(kind: Any) -> Any:
    """Widen an integer to 64 bits. After inlining, LLVM sees again if it cannot be negative."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


@cache
def _declare(part: Callable[..., Any], always_inline: bool) -> None:
    declared = signature(part)

    class Typer(AbstractTemplate):  # type: ignore[misc]
        key = part

        def generic(self, positional: Any, named: Any) -> Any:
            given = declared.bind(*positional, **named).arguments
            arguments = tuple(
                _widened(given[name] if name in given else numba.typeof(parameter.default))
                for name, parameter in declared.parameters.items()
            )
            return translate(part, arguments, always_inline).signature.replace(pysig=declared)

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        result = translate(part, call.args, always_inline)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, call, values)

    infer_global(part, types.Function(Typer))
    lower_builtin(part, types.VarArg(types.Any))(lower)
