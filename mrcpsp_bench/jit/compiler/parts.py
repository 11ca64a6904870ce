"""Translate each part of a kernel to LLVM's intermediate code, once, and no further.

Left to itself, numba optimises every function together with all its callees and makes machine
code of it, so that code six calls deep is compiled six times; and all that again for each
width of integer that it is called with.
"""

from collections.abc import Callable
from functools import cache
from inspect import isfunction, ismodule, signature
from typing import Any

import numba
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from mrcpsp_bench.jit import marks as jit
from mrcpsp_bench.jit.compiler.pipeline import Pipeline
from mrcpsp_bench.jit.progress import report

TRANSLATED = 0.65  # About this share of the wait is over when LLVM begins.


class Translation(JITCodeLibrary):  # type: ignore[misc]
    """A library that only collects: its code as text, and the libraries that this calls."""

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "part")
        self.texts: list[str] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)


class _Progress:
    """Which of the parts that a kernel names, directly or not, are translated."""

    def __init__(self) -> None:
        self._needed: set[Any] = set()
        self._done: set[Any] = set()

    def expect(self, kernel: Any) -> None:
        self._needed, waiting = set(), [kernel]
        while waiting:
            self._needed.add(function := waiting.pop())
            names, scope = function.__code__.co_names, function.__globals__
            modules = [vars(scope[name]) for name in names if ismodule(scope.get(name))]
            named = [place.get(name) for place in (scope, *modules) for name in names]
            waiting += {f for f in named if isfunction(f) and f in _parts} - self._needed

    def note(self, function: Any) -> None:
        self._done.add(function)
        report(TRANSLATED * len(self._needed & self._done) / len(self._needed))


_parts: set[Any] = set()
_progress = _Progress()


@cache
def translate(function: Callable[..., Any], arguments: tuple[Any, ...], always_inline: bool) -> Any:
    """numba's result of compiling, whose library is a `Translation`."""
    flags = Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", always_inline
    contexts = cpu_target.typing_context, cpu_target.target_context
    result = compile_extra(*contexts, function, arguments, None, flags, {}, Translation(), Pipeline)
    _progress.note(function)
    return result


def translate_kernel(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The same for an entry point, reporting each part that is done."""
    _declare_parts()
    _progress.expect(function)
    return translate(function, arguments, False)


def _declare_parts() -> None:
    """Those that have been marked since the last call."""
    while jit.new_parts:
        _declare(*jit.new_parts.pop())


def _widened(kind: Any) -> Any:
    """Once a part is inlined, LLVM sees again that a narrow unsigned number is not negative."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


def _declare(part: Callable[..., Any], always_inline: bool) -> None:
    declared = signature(part)
    _parts.add(part)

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
