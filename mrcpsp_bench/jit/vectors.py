"""The values with which an `@instruction` computes. Each operation on them emits LLVM code.

A vector has lanes of 32-bit integers or reals, and becomes whatever SIMD instructions the
processor has. A comparison gives a vector of flags. Beside a vector, a number stands for itself
in each lane, and a list of integers for a constant vector.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

WORD, _WHOLE, _REAL, _FLAG = ir.IntType(64), ir.IntType(32), ir.FloatType(), ir.IntType(1)


def _operator(for_wholes: str, for_reals: str = "", *relation: str) -> "Callable[..., Value]":
    def apply(self: "Value", other: Any) -> "Value":
        left, right = self._matched(other)
        is_real = getattr(left.type, "element", left.type) == _REAL
        return self._emit(for_reals if is_real else for_wholes, *relation, left, right)

    return apply


class Value:
    """A number, a vector, or the address of an array's data, in the code that is being emitted."""

    def __init__(self, builder: Any, llvm: Any) -> None:
        self._builder, self.llvm = builder, llvm

    __add__, __sub__ = _operator("add", "fadd"), _operator("sub", "fsub")
    __mul__, __and__, __or__ = _operator("mul", "fmul"), _operator("and_"), _operator("or_")
    __lt__, __gt__ = _operator("icmp_signed", "", "<"), _operator("icmp_signed", "", ">")
    __ge__, differs_from = _operator("icmp_signed", "", ">="), _operator("icmp_signed", "", "!=")

    def __getitem__(self, at: "Value") -> "Value":
        return self._emit("load", self._address(at))

    def __setitem__(self, at: "Value", item: "Value") -> None:
        self._builder.store(item.llvm, self._address(at))

    def load(self, at: "Value", lanes: int) -> "Value":
        """Return array[at : at + lanes] as a vector."""
        return self._emit("load", self._address(at, lanes), align=4)

    def store(self, at: "Value", vector: "Value") -> None:
        """Write the vector to the array, from index `at` on."""
        self._builder.store(vector.llvm, self._address(at, vector.llvm.type.count), align=4)

    def repeat(self, lanes: int) -> "Value":
        """Return a vector with this number in each lane. A vector is returned as it is."""
        if isinstance(self.llvm.type, ir.VectorType):
            return self
        number = self._builder.trunc(self.llvm, _WHOLE) if self.llvm.type == WORD else self.llvm
        empty = ir.VectorType(number.type, lanes)(None)
        return self._emit("insert_element", empty, number, _WHOLE(0)).shuffle([0] * lanes)

    def shuffle(self, sources: list[int]) -> "Value":
        """Return a vector whose lane i is lane sources[i] of this one, or 0 if that is negative."""
        lanes = len(sources)
        picks = ir.VectorType(_WHOLE, lanes)([lanes if at < 0 else at for at in sources])
        return self._emit("shuffle_vector", self.llvm, self.llvm.type(None), picks)

    def lane(self, at: int) -> "Value":
        """Return the number in one lane."""
        return self._emit("extract_element", self.llvm, _WHOLE(at))

    def select(self, chosen: "Value", otherwise: Any) -> "Value":
        """Return `chosen` in the lanes whose flag is set, and `otherwise` in the rest."""
        operands = chosen.repeat(self.llvm.type.count)._matched(otherwise)
        return self._emit("select", self.llvm, *operands)

    def to_reals(self) -> "Value":
        """Return this vector's integers as reals."""
        return self._emit("sitofp", self.llvm, ir.VectorType(_REAL, self.llvm.type.count))

    def bits_of_reals(self) -> "Value":
        """Return the bits of this vector's reals as integers."""
        return self._emit("bitcast", self.llvm, ir.VectorType(_WHOLE, self.llvm.type.count))

    def real_from_bits(self) -> "Value":
        """Return the 64-bit real whose bits this number holds, rounded to 32 bits."""
        return self._emit("fptrunc", self._builder.bitcast(self.llvm, ir.DoubleType()), _REAL)

    def to_mask(self) -> "Value":
        """Return a number with a bit for each of these flags."""
        mask = self._builder.bitcast(self.llvm, ir.IntType(self.llvm.type.count))
        return self._emit("zext", mask, WORD)

    def to_flags(self, lanes: int) -> "Value":
        """Return a flag for each of this number's lowest bits."""
        mask = self._builder.trunc(self.llvm, ir.IntType(lanes))
        return self._emit("bitcast", mask, ir.VectorType(_FLAG, lanes))

    def trailing_zeros(self) -> "Value":
        """Return the position of this number's lowest set bit."""
        return self._emit("cttz", self.llvm, _FLAG(0))

    def bit_length(self) -> "Value":
        """Return one more than the position of this number's highest set bit."""
        return self._emit("sub", WORD(64), self._builder.ctlz(self.llvm, _FLAG(0)))

    def sum_below(self, term: "Callable[[Value], Value]", first: "Value | int" = 0) -> "Value":
        """Return the sum of the reals term(at) for `at` in range(first, self), if not empty."""
        builder, (end, start) = self._builder, self._matched(first)
        before, loop = builder.block, builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        at = builder.phi(WORD)
        addend = term(Value(builder, at)).llvm
        builder.position_at_start(loop)  # The sum's type is known only now.
        so_far = builder.phi(addend.type)
        builder.position_at_end(loop)
        following, total = builder.add(at, WORD(1)), builder.fadd(so_far, addend)
        for variable, initial, later in (at, start, following), (so_far, total.type(None), total):
            variable.add_incoming(initial, before)
            variable.add_incoming(later, loop)
        after = builder.append_basic_block()
        builder.cbranch(builder.icmp_signed("<", following, end), loop, after)
        builder.position_at_end(after)
        return Value(builder, total)

    def _emit(self, operation: str, *operands: Any, **options: Any) -> "Value":
        return Value(self._builder, getattr(self._builder, operation)(*operands, **options))

    def _address(self, at: "Value", lanes: int = 0) -> Any:
        """Return a pointer to an item or to a vector. An index of 32 bits counts as unsigned."""
        item = self._builder.gep(self.llvm, [self._builder.zext(at.llvm, WORD)])
        kind = ir.VectorType(item.type.pointee, lanes) if lanes else item.type.pointee
        return self._builder.bitcast(item, kind.as_pointer())

    def _matched(self, other: Any) -> tuple[Any, Any]:
        """Return this value and the other as LLVM's values of one type."""
        if isinstance(other, list):
            other = Value(self._builder, ir.VectorType(_WHOLE, len(other))(other))
        if not isinstance(other, Value):
            return self.llvm, self.llvm.type(other)
        if lanes := max(getattr(value.llvm.type, "count", 0) for value in (self, other)):
            return self.repeat(lanes).llvm, other.repeat(lanes).llvm
        return self.llvm, other.llvm
