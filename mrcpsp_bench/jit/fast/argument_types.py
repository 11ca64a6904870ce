"""numba's types for a kernel's arguments, and the code that reads them from their words."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model

from mrcpsp_bench.jit.arguments import BY_REFERENCE, REAL, TRUTH, WHOLE, Kind, is_tuple, size_of
from mrcpsp_bench.jit.vectors import DOUBLE, WORD, pointer_to

_NUMBERS = {WHOLE: types.int64, REAL: types.float64, TRUTH: types.boolean}


class _ReferenceType(types.Type):  # type: ignore[misc]
    """The type of a named tuple that is marked `@by_reference`."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.title = kind[0].__name__
        self.names = kind[0]._fields
        super().__init__(self.title)

    @property
    def key(self) -> Kind:
        return self.kind

    def __hash__(self) -> int:
        return hash(self.title)


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _ReferenceType) -> None:
        super().__init__(manager, reference, pointer_to(WORD))


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _ReferenceType

    def generic_resolve(self, reference: _ReferenceType, name: str) -> Any:
        kinds = dict(zip(reference.names, reference.kind[1:], strict=True))
        return type_of(kinds[name]) if name in kinds else None


def type_of(kind: Kind) -> Any:
    """Return numba's type for a kind of argument."""
    if isinstance(kind, str):
        return _NUMBERS[kind]
    if not is_tuple(kind):
        dtype, dimensions = kind
        return types.Array(numba.from_dtype(dtype), dimensions, "C")
    if kind[0] in BY_REFERENCE:
        return _ReferenceType(kind)
    return types.BaseTuple.from_types([type_of(member) for member in kind[1:]], kind[0])


def address_of_word(builder: Any, block: Any, at: int) -> Any:
    """Return a pointer to a word of a block."""
    return builder.gep(block, [WORD(at)], inbounds=True, source_etype=WORD)


def load_word(builder: Any, block: Any, at: int) -> Any:
    """Load a word of a block. LLVM is told that it never changes, so that the load can move."""
    word = builder.load(address_of_word(builder, block, at), typ=WORD)
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def load_value(context: Any, builder: Any, kind: Kind, block: Any, at: int) -> Any:
    """Load the value that is laid out from word `at` of a block."""
    if isinstance(kind, str):
        word = load_word(builder, block, at)
        if kind == TRUTH:
            return builder.trunc(word, ir.IntType(1))
        return builder.bitcast(word, DOUBLE) if kind == REAL else word
    if not is_tuple(kind):
        return _load_array(context, builder, kind, block=block, at=at)
    if kind[0] in BY_REFERENCE:
        return address_of_word(builder, block, at)
    members = []
    for member in kind[1:]:
        members.append(load_value(context, builder, member, block=block, at=at))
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
    items = None
    stride = WORD(dtype.itemsize)
    for axis in reversed(range(dimensions)):
        length = load_word(builder, block, at + 1 + axis)
        value = builder.insert_value(value, length, [position("shape"), axis])
        value = builder.insert_value(value, stride, [position("strides"), axis])
        items = length if items is None else builder.mul(items, length)
        if axis:
            stride = builder.mul(stride, length)
    return builder.insert_value(value, items or WORD(1), position("nitems"))


def _load_field(
    context: Any, builder: Any, reference: _ReferenceType, block: Any, name: str
) -> Any:
    members = reference.kind[1:]
    position = reference.names.index(name)
    words_before = sum(map(size_of, members[:position]))
    return load_value(context, builder, members[position], block=block, at=words_before)


register_model(_ReferenceType)(_ReferenceModel)
infer_getattr(_Fields)
lower_getattr_generic(_ReferenceType)(_load_field)
