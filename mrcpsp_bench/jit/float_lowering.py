"""Teach numba the vectors of `floats.py`. Both compiling back ends use this."""

import operator
from collections.abc import Callable
from functools import cache, partial
from inspect import signature
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from mrcpsp_bench.jit import floats
from mrcpsp_bench.jit.floats import LANES

_REALS, _WHOLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS = 23
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}


class _FloatsType(types.Type):  # type: ignore[misc]
    """numba's type of a vector."""


_FLOATS = _FloatsType("Floats")


@cache
def declare_floats() -> None:
    """Declare the type, its operators and its functions."""
    register_model(_FloatsType)(partial(models.PrimitiveModel, be_type=_REALS))
    for name, instruction in _ARITHMETIC.items():
        for function in getattr(operator, name), getattr(operator, f"i{name}"):
            _declare_operator(function, getattr(ir.IRBuilder, instruction))
    _declare_operator(floats.lesser, partial(_choose, "<"))
    _declare_operator(floats.greater, partial(_choose, ">"))
    _declare_function(floats.repeat, _FLOATS, lambda _, vector: vector)
    _declare_function(floats.least, types.float64, _least)
    _declare_function(floats.total, types.float64, lambda b, v: _last(b, _running_total(b, v)))
    _declare_function(floats.running_total, _FLOATS, _running_total)
    _declare_function(floats.repeat_last, _FLOATS, lambda b, v: _pick(b, v, [LANES - 1] * LANES))
    _declare_function(floats.power_of_two, _FLOATS, _power_of_two)
    _declare_result(floats.load, _FLOATS)
    _declare_result(floats.store, types.none)
    lower_builtin(floats.load, types.VarArg(types.Any))(_access)
    lower_builtin(floats.store, types.VarArg(types.Any))(_access)


def _declare_result(function: Callable[..., Any], result: Any) -> None:
    def typer(*_: Any) -> Any:
        return result

    typer.__signature__ = signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: typer)


def _declare_function(function: Callable[..., Any], result: Any, emit: Callable[..., Any]) -> None:
    _declare_result(function, result)
    lower_builtin(function, types.Any)(partial(_lower, emit))


def _declare_operator(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: _FLOATS if _FLOATS in (a, b) else None)
    for operands in (_FLOATS, _FLOATS), (_FLOATS, types.Number), (types.Number, _FLOATS):
        lower_builtin(function, *operands)(partial(_lower, emit))


def _lower(emit: Callable[..., Any], context: Any, builder: Any, call: Any, values: Any) -> Any:
    """Call `emit` with each argument as a vector."""
    vectors = []
    for kind, value in zip(call.args, values, strict=True):
        if kind != _FLOATS:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_REALS(None), number, _WHOLES.element(0))
            value = _pick(builder, first, [0] * LANES)
        vectors.append(value)
    return emit(builder, *vectors)


def _access(context: Any, builder: Any, call: Any, values: Any) -> Any:
    """Load a vector, or store the one that follows the table, the row and the column."""
    table = context.make_array(call.args[0])(context, builder, values[0])
    row, column = (context.cast(builder, values[at], call.args[at], types.int64) for at in (1, 2))
    offset = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), column)
    address = builder.bitcast(builder.gep(table.data, [offset]), _REALS.as_pointer())
    if len(values) == 3:
        return builder.load(address, align=4)
    builder.store(values[3], address, align=4)
    return context.get_dummy_value()


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    """Rearrange the lanes. The lane number LANES gives 0."""
    return builder.shuffle_vector(vector, _REALS(None), _WHOLES(lanes))


def _choose(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(relation, left, right), left, right)


def _last(builder: Any, vector: Any) -> Any:
    number = builder.extract_element(vector, _WHOLES.element(LANES - 1))
    return builder.fpext(number, ir.DoubleType())


def _least(builder: Any, vector: Any) -> Any:
    for by in 4, 2, 1:
        rival = _pick(builder, vector, [lane ^ by for lane in range(LANES)])
        vector = _choose("<", builder, vector, rival)
    return _last(builder, vector)


def _running_total(builder: Any, vector: Any) -> Any:
    for by in 1, 2, 4:  # The upper half of each group adds the last lane of its lower half.
        sources = [lane // by * by - 1 if lane & by else LANES for lane in range(LANES)]
        vector = builder.fadd(vector, _pick(builder, vector, sources))
    return vector


def _power_of_two(builder: Any, vector: Any) -> Any:
    """A polynomial gives the power of the fraction, and the whole part is added to its exponent."""
    name, shape = f"llvm.floor.v{LANES}f32", ir.FunctionType(_REALS, [_REALS])
    floor = builder.module.globals.get(name) or ir.Function(builder.module, shape, name)
    whole = builder.call(floor, [vector])
    part, (linear, square) = builder.fsub(vector, whole), floats.POWER_COEFFICIENTS
    slope = builder.fadd(builder.fmul(part, _REALS(square)), _REALS(linear))
    power = builder.fadd(builder.fmul(slope, part), _REALS(1.0))
    exponent = builder.shl(builder.fptosi(whole, _WHOLES), _WHOLES(_MANTISSA_BITS))
    return builder.bitcast(builder.add(builder.bitcast(power, _WHOLES), exponent), _REALS)
