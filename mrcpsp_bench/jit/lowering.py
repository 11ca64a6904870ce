"""Teach numba every vector instruction. Both compiling back ends use this.

An instruction is a function that emits code by computing with `vectors.Value`s. To *lower* a call
is to wrap numba's arguments as such values, run that function, and hand its result back to numba.
"""

import operator
from collections.abc import Callable
from functools import cache, partial
from inspect import signature
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from mrcpsp_bench.jit.dependencies import INSTRUCTIONS
from mrcpsp_bench.jit.vectors import DOUBLE, FLOAT, WORD, Value, pointer_to

Emitter = Callable[..., Value | None]

# What a kernel can apply to the vectors in its variables. `Value` has the same operators.
_OPERATORS = (
    operator.add,
    operator.iadd,
    operator.sub,
    operator.isub,
    operator.mul,
    operator.imul,
    operator.truediv,
    operator.itruediv,
    operator.and_,
    operator.iand,
)


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type of a vector that a kernel keeps in a variable."""

    def __init__(self, llvm_type: Any) -> None:
        self.llvm_type = llvm_type
        super().__init__(f"Vector({llvm_type.count}, {llvm_type.element})")


def declare_instructions() -> None:
    """Declare each instruction that numba does not know yet."""
    _declare_vectors()
    for function, emit in list(INSTRUCTIONS.items()):
        _declare_instruction(function, emit)


@cache
def _declare_vectors() -> None:
    def model(manager: Any, vector: _Vector) -> Any:
        return models.PrimitiveModel(manager, vector, vector.llvm_type)

    register_model(_Vector)(model)
    for function in _OPERATORS:
        _declare_operator(function)


def _declare_operator(function: Emitter) -> None:
    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, _Vector) or isinstance(right, _Vector):
            return _result_type(function, left, right)
        return None

    type_callable(function)(lambda _: typer)
    for operands in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
        lower_builtin(function, *operands)(partial(_lower, function))


@cache
def _declare_instruction(function: Callable[..., Any], emit: Emitter) -> None:
    parameters = signature(emit)

    def typer(*positional: Any, **named: Any) -> Any:
        return _result_type(emit, *parameters.bind(*positional, **named).args)

    typer.__signature__ = parameters  # type: ignore[attr-defined]
    type_callable(function)(lambda _: typer)
    lower_builtin(function, types.VarArg(types.Any))(partial(_lower, emit))


def _lower(emit: Emitter, context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    """Emit the code of one call, and return its result as numba expects it."""
    values = [
        _as_value(context, builder, kind, argument)
        for kind, argument in zip(call.args, arguments, strict=True)
    ]
    result = emit(*values)
    if result is None:
        return context.get_dummy_value()
    if result.lanes:
        return result.llvm
    if result.is_real:
        return builder.fpext(result.llvm, DOUBLE)
    return builder.sext(result.llvm, WORD)


def _as_value(context: Any, builder: Any, kind: Any, argument: Any) -> Value:
    """Wrap an argument: an array as the address of its data, and a number widened to 64 bits."""
    if isinstance(kind, _Vector):
        return Value(builder, argument)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, argument)
        columns = builder.extract_value(array.shape, 1) if kind.ndim == 2 else None
        return Value(builder, array.data, _item_type(kind), columns)
    widened = types.float64 if isinstance(kind, types.Float) else types.int64
    return Value(builder, context.cast(builder, argument, kind, widened))


@cache
def _result_type(emit: Emitter, *kinds: Any) -> Any:
    """Return numba's type of the result, which shows when code is emitted and thrown away."""
    scratch = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "scratch")
    builder = ir.IRBuilder(scratch.append_basic_block())
    result = emit(*[_stand_in(builder, kind) for kind in kinds])
    if result is None:
        return types.none
    if result.lanes:
        return _Vector(result.llvm.type)
    return types.float64 if result.is_real else types.int64


def _stand_in(builder: Any, kind: Any) -> Value:
    """Return a value of the type that `_as_value` gives for this kind of argument."""
    if isinstance(kind, _Vector):
        return Value(builder, kind.llvm_type(None))
    if isinstance(kind, types.Array):
        item = _item_type(kind)
        columns = WORD(0) if kind.ndim == 2 else None
        return Value(builder, pointer_to(item)(None), item, columns)
    return Value(builder, DOUBLE(0) if isinstance(kind, types.Float) else WORD(0))


def _item_type(array: Any) -> Any:
    """Return LLVM's type of an array's items, as they are in memory."""
    if isinstance(array.dtype, types.Float):
        return FLOAT if array.dtype.bitwidth == 32 else DOUBLE
    return ir.IntType(8 if array.dtype == types.boolean else array.dtype.bitwidth)
