"""Those of numba's passes that a part needs, and shorter code for an array's element."""

from typing import Any

from numba import types
from numba.core import ir, lowering, typed_passes, untyped_passes
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager, register_pass

from mrcpsp_bench.jit.compiler.fields import WORD


class _Lower(lowering.Lower):  # type: ignore[misc]
    """numba copies an array's descriptor to the stack at each access, for LLVM to undo."""

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_getitem(kind, expression, array, index, call)
        element = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, element, address)
        return self.context.cast(self.builder, value, element, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_setitem(array, index, value, call)
        element = self.typeof(array.name).dtype
        stored = self._cast_var(value, element)
        return self.context.pack_value(self.builder, element, stored, address)

    def _address(self, array: ir.Var, index: ir.Var) -> Any:
        """None unless the index picks one element of a contiguous array."""
        kind, given = self.typeof(array.name), self.typeof(index.name)
        axes = list(given) if isinstance(given, types.BaseTuple) else [given]
        if not (isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim == len(axes)):
            return None
        if self.context.enable_boundscheck or not all(isinstance(a, types.Integer) for a in axes):
            return None
        builder, whole, place = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        position, offset = self.context.data_model_manager[kind].get_field_position, None
        for axis, axis_kind in enumerate(axes):
            at = place if axis_kind is given else builder.extract_value(place, axis)
            at = self.context.cast(builder, at, axis_kind, types.int64)
            length = builder.extract_value(whole, [position("shape"), axis])
            if axis_kind.signed:  # A negative index counts from the end.
                is_negative = builder.icmp_signed("<", at, WORD(0))
                at = builder.add(at, builder.select(is_negative, length, WORD(0)))
            offset = at if offset is None else builder.add(builder.mul(offset, length), at)
        return builder.gep(builder.extract_value(whole, position("data")), [offset])


class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "mrcpsp_bench_lowering"
    lowering_class = _Lower


register_pass(mutates_CFG=True, analysis_only=False)(_Lowering)


class Pipeline(CompilerBase):  # type: ignore[misc]
    """A part has no closures, `with` blocks or whole-array expressions, and frees nothing."""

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
            _Lowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(each, each.name())
        manager.finalize()
        return [manager]
