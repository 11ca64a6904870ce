"""Teach numba the parts that are written in LLVM's own code."""

from collections.abc import Callable
from inspect import signature
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from mrcpsp_bench.jit import marks as jit


def declare_instructions() -> None:
    """Those that have been marked since the last call."""
    while jit.new_instructions:
        _declare(*jit.new_instructions.pop())


def _declare(name: Callable[..., Any], emit: Callable[..., Any]) -> None:
    def typer(*_: Any) -> Any:
        return types.int64

    def lower(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(call.args, arguments, strict=True)
        ]
        return emit(builder, *values)

    declared = signature(emit)
    typer.__signature__ = declared.replace(parameters=[*declared.parameters.values()][1:])  # type: ignore[attr-defined]
    type_callable(name)(lambda _: typer)
    lower_builtin(name, types.VarArg(types.Any))(lower)
