"""Named tuples that kernels pass by reference.

numba passes a named tuple by value, and an array is seven words or more, so a `Context`
would be hundreds of arguments to every call. Compile time follows that size. A class marked
`@record` is instead laid out once, when Python calls the kernel, and passed on as a pointer.
Kernels read its fields as usual; they cannot build or return one.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.core.typing.typeof import typeof_impl
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

Record = TypeVar("Record", bound=type)


class _RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, title: str, names: tuple[str, ...], members: tuple[Any, ...]) -> None:
        self.names = names
        self.layout = types.Tuple(members)
        super().__init__(f"{title}{members}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.name.partition("(")[0], ()


class _RecordModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _RecordType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.layout).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _RecordType

    def generic_resolve(self, kind: _RecordType, name: str) -> Any:
        return kind.layout[kind.names.index(name)] if name in kind.names else None


def _load_field(context: Any, builder: Any, kind: _RecordType, pointer: Any, name: str) -> Any:
    at = kind.names.index(name)
    value = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, at))
    return impl_ret_borrowed(context, builder, kind.layout[at], value)


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Load word by word, telling LLVM that no store changes them, so it can hoist the loads."""
    layout = pointer.type.pointee
    if not hasattr(layout, "elements"):
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = layout(None)
    for at in range(len(layout.elements)):
        member = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, at))
        value = builder.insert_value(value, member, at)
    return value


def _lay_out(kind: _RecordType, value: Any, unboxer: Any) -> Any:
    members = unboxer.unbox(kind.layout, value)
    pointer = cgutils.alloca_once_value(unboxer.builder, members.value)
    return NativeValue(pointer, is_error=members.is_error, cleanup=members.cleanup)


def _type_of(value: Any, context: Any) -> _RecordType:
    members = tuple(typeof_impl(member, context) for member in value)
    return _RecordType(type(value).__name__, value._fields, members)


register_model(_RecordType)(_RecordModel)
infer_getattr(_Fields)
lower_getattr_generic(_RecordType)(_load_field)
unbox(_RecordType)(_lay_out)


def record(named_tuple: Record) -> Record:
    """Have kernels pass this named tuple by reference."""
    typeof_impl.register(named_tuple)(_type_of)
    return named_tuple
