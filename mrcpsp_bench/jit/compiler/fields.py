"""How compiled code reads the blocks of words that `records` lays out."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model

from mrcpsp_bench.jit.arguments import BY_REFERENCE, REAL, TRUTH, WHOLE, Kind, size_of

WORD = ir.IntType(64)
_NUMBERS = {WHOLE: types.int64, REAL: types.float64, TRUTH: types.boolean}


class _RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, kind: Kind) -> None:
        self.kind, self.title = kind, kind[0].__name__
        self.names = kind[0]._fields
        super().__init__(self.title)

    @property
    def key(self) -> Kind:
        return self.kind

    def __hash__(self) -> int:
        return hash(self.title)


class _RecordModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record: _RecordType) -> None:
        super().__init__(manager, record, WORD.as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _RecordType

    def generic_resolve(self, record: _RecordType, name: str) -> Any:
        return type_of(record.kind[1 + record.names.index(name)]) if name in record.names else None


def type_of(kind: Kind) -> Any:
    """numba's type for a kind."""
    if isinstance(kind, str):
        return _NUMBERS[kind]
    if not isinstance(kind[0], type):
        return types.Array(numba.from_dtype(kind[0]), kind[1], "C")
    if kind[0] in BY_REFERENCE:
        return _RecordType(kind)
    return types.BaseTuple.from_types([type_of(member) for member in kind[1:]], kind[0])


def load_word(builder: Any, block: Any, at: int) -> Any:
    """LLVM is told that no store changes the word, so that it can hoist the load."""
    word = builder.load(builder.gep(block, [WORD(at)], inbounds=True))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def load_value(context: Any, builder: Any, kind: Kind, block: Any, at: int) -> Any:
    """The value that is laid out from word `at` of a block."""
    if isinstance(kind, str):
        word = load_word(builder, block, at)
        if kind == TRUTH:
            return builder.trunc(word, ir.IntType(1))
        return builder.bitcast(word, ir.DoubleType()) if kind == REAL else word
    if not isinstance(kind[0], type):
        return _load_array(context, builder, kind, block, at)
    if kind[0] in BY_REFERENCE:
        return builder.gep(block, [WORD(at)], inbounds=True)
    members = []
    for member in kind[1:]:
        members.append(load_value(context, builder, member, block, at))
        at += size_of(member)
    return context.make_tuple(builder, type_of(kind), members)


def _load_array(context: Any, builder: Any, kind: Kind, block: Any, at: int) -> Any:
    dtype, dimensions = kind
    model = context.data_model_manager[type_of(kind)]
    value = ir.Constant(model.get_value_type(), None)  # It has no owner to count references for.
    position = model.get_field_position
    data_type = value.type.elements[position("data")]
    data = builder.inttoptr(load_word(builder, block, at), data_type)
    value = builder.insert_value(value, data, position("data"))
    value = builder.insert_value(value, WORD(dtype.itemsize), position("itemsize"))
    items, stride = None, WORD(dtype.itemsize)
    for axis in reversed(range(dimensions)):
        length = load_word(builder, block, at + 1 + axis)
        value = builder.insert_value(value, length, [position("shape"), axis])
        value = builder.insert_value(value, stride, [position("strides"), axis])
        items = length if items is None else builder.mul(items, length)
        if axis:
            stride = builder.mul(stride, length)
    return builder.insert_value(value, items or WORD(1), position("nitems"))


def _load_field(context: Any, builder: Any, record: _RecordType, block: Any, name: str) -> Any:
    *before, kind = record.kind[1 : record.names.index(name) + 2]
    return load_value(context, builder, kind, block, sum(map(size_of, before)))


register_model(_RecordType)(_RecordModel)
infer_getattr(_Fields)
lower_getattr_generic(_RecordType)(_load_field)
