"""The values with which every vector instruction computes. Each operation on them emits LLVM code.

A vector has lanes of integers or reals, and becomes whatever SIMD instructions the processor has.
A comparison gives a vector of flags. Beside a vector, a number stands for itself in each lane, and
a list of integers for a constant vector of 32-bit lanes. No index is checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

WORD = ir.IntType(64)
DOUBLE = ir.DoubleType()
INT = ir.IntType(32)
FLOAT = ir.FloatType()
_FLAG = ir.IntType(1)
_BYTE = ir.IntType(8)


def pointer_to(item: Any) -> Any:
    """Return the type of a pointer to such an item. No other code here makes a pointer type.

    Every load and every address names its item's type itself. So when llvmlite drops typed
    pointers, this function need only return `ir.PointerType()`.
    """
    return item.as_pointer()


def _arithmetic(for_integers: str | None, for_reals: str | None) -> "Callable[..., Value]":
    """Return the method for an operator, given LLVM's instruction for each kind of number."""

    def apply(self: "Value", other: Any) -> "Value":
        left, right = self._matched(other)
        operation = for_reals if left.is_real else for_integers
        if operation is None:
            raise TypeError(f"{for_integers or for_reals} cannot take {left.llvm.type}")
        return self._emit(operation, left.llvm, right.llvm)

    return apply


def _comparison(relation: str) -> "Callable[..., Value]":
    """Return the method for a comparison. Integers count as signed, and NaN gives false."""

    def apply(self: "Value", other: Any) -> "Value":
        left, right = self._matched(other)
        operation = "fcmp_ordered" if left.is_real else "icmp_signed"
        return self._emit(operation, relation, left.llvm, right.llvm)

    return apply


class Value:
    """A number, a vector, or the address of an array's data, in the code that is being emitted.

    An array also has the type of its `item`, and one of two dimensions its number of `columns`.
    """

    def __init__(self, builder: Any, llvm: Any, item: Any = None, columns: Any = None) -> None:
        self.llvm = llvm
        self._builder = builder
        self._item = item
        self._columns = columns

    @property
    def lanes(self) -> int:
        """The number of lanes, which is 0 unless this is a vector."""
        return getattr(self.llvm.type, "count", 0)

    @property
    def is_real(self) -> bool:
        """Whether this is a real number or a vector of them."""
        return self._number_type in (FLOAT, DOUBLE)

    @property
    def _number_type(self) -> Any:
        return self.llvm.type.element if self.lanes else self.llvm.type

    # Arithmetic, lane by lane.

    __add__ = _arithmetic("add", "fadd")
    __sub__ = _arithmetic("sub", "fsub")
    __mul__ = _arithmetic("mul", "fmul")
    __truediv__ = _arithmetic(None, "fdiv")
    __and__ = _arithmetic("and_", None)
    __or__ = _arithmetic("or_", None)
    __lshift__ = _arithmetic("shl", None)
    __lt__ = _comparison("<")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")
    equals = _comparison("==")
    differs_from = _comparison("!=")

    def select(self, chosen: "Value", otherwise: Any) -> "Value":
        """Return `chosen` in the lanes whose flag is set, and `otherwise` in the rest."""
        if not (isinstance(otherwise, Value) and otherwise.lanes):
            chosen = chosen.repeat(self.lanes)
        chosen, otherwise = chosen._matched(otherwise)
        return self._emit("select", self.llvm, chosen.llvm, otherwise.llvm)

    def floor(self) -> "Value":
        """Return this vector's reals rounded down."""
        name = f"llvm.floor.v{self.lanes}{self._number_type.intrinsic_name}"
        return self._call_intrinsic(name, self.llvm.type, self.llvm)

    def byte_distance(self, other: "Value") -> "Value":
        """Return the sum of the absolute differences between two vectors of unsigned bytes."""
        builder = self._builder
        wide = ir.VectorType(INT, self.lanes)
        differences = builder.sub(builder.zext(self.llvm, wide), builder.zext(other.llvm, wide))
        sizes = self._call_intrinsic(f"llvm.abs.v{self.lanes}i32", wide, differences, _FLAG(0))
        total = self._call_intrinsic(f"llvm.vector.reduce.add.v{self.lanes}i32", INT, sizes.llvm)
        return self._emit("zext", total.llvm, WORD)

    def trailing_zeros(self) -> "Value":
        """Return the position of this number's lowest set bit."""
        return self._emit("cttz", self.llvm, _FLAG(0))

    def bit_length(self) -> "Value":
        """Return one more than the position of this number's highest set bit."""
        return self._emit("sub", WORD(64), self._builder.ctlz(self.llvm, _FLAG(0)))

    def sum_below(self, term: "Callable[[Value], Value]", first: "Value | int" = 0) -> "Value":
        """Return the sum of the reals term(at) for `at` in range(first, self), if not empty."""
        builder = self._builder
        end, start = self._matched(first)
        before = builder.block
        loop = builder.append_basic_block()
        builder.branch(loop)

        builder.position_at_end(loop)
        at = builder.phi(WORD)
        addend = term(Value(builder, at)).llvm
        builder.position_at_start(loop)  # The sum's type is known only now.
        so_far = builder.phi(addend.type)
        builder.position_at_end(loop)
        following = builder.add(at, WORD(1))
        total = builder.fadd(so_far, addend)
        at.add_incoming(start.llvm, before)
        at.add_incoming(following, loop)
        so_far.add_incoming(total.type(None), before)
        so_far.add_incoming(total, loop)

        after = builder.append_basic_block()
        builder.cbranch(builder.icmp_signed("<", following, end.llvm), loop, after)
        builder.position_at_end(after)
        return Value(builder, total)

    # Arrays.

    def __getitem__(self, at: "Value") -> "Value":
        return self._emit("load", self._address(at, self._item), typ=self._item)

    def __setitem__(self, at: "Value", item: "Value") -> None:
        self._builder.store(item.llvm, self._address(at, self._item))

    def index_of(self, row: "Value", column: "Value") -> "Value":
        """Return the index, counted through all rows, of a place in an array of two dimensions."""
        return row * Value(self._builder, self._columns) + column

    def load(self, at: "Value", lanes: int) -> "Value":
        """Return array[at : at + lanes] as a vector."""
        vector = ir.VectorType(self._item, lanes)
        address = self._address(at, vector)
        return self._emit("load", address, typ=vector, align=_bits_in(self._item) // 8)

    def store(self, at: "Value", vector: "Value") -> None:
        """Write the vector to the array, from index `at` on."""
        if vector._number_type != self._item:
            raise TypeError(f"an array of {self._item} cannot hold {vector.llvm.type}")
        address = self._address(at, vector.llvm.type)
        self._builder.store(vector.llvm, address, align=_bits_in(self._item) // 8)

    def prefetch(self, at: "Value") -> None:
        """Have the processor fetch array[at] into its second-level cache, to be read as data."""
        options = INT(0), INT(2), INT(1)
        self._call_intrinsic("llvm.prefetch.p0", ir.VoidType(), self._address(at, _BYTE), *options)

    def _address(self, at: "Value", target: Any) -> Any:
        """Return a pointer to a `target` at this index. An index of 32 bits counts as unsigned."""
        index = self._builder.zext(at.llvm, WORD)
        address = self._builder.gep(self.llvm, [index], source_etype=self._item)
        return self._builder.bitcast(address, pointer_to(target))

    # Lanes.

    def repeat(self, lanes: int, lane_type: Any = None) -> "Value":
        """Return a vector with this number in each lane. A vector is returned as it is.

        The lanes have at most 32 bits, unless their type is given.
        """
        if self.lanes:
            return self
        if lane_type is None:
            lane_type = {WORD: INT, DOUBLE: FLOAT}.get(self.llvm.type, self.llvm.type)
        empty = ir.VectorType(lane_type, lanes)(None)
        first = self._emit("insert_element", empty, self._converted(lane_type), INT(0))
        return first.shuffle([0] * lanes)

    def shuffle(self, sources: list[int]) -> "Value":
        """Return a vector whose lane i is lane sources[i] of this one, or 0 if that is negative."""
        zeros = self.llvm.type(None)  # LLVM numbers their lanes after this vector's.
        picks = [self.lanes if at < 0 else at for at in sources]
        return self._emit("shuffle_vector", self.llvm, zeros, ir.VectorType(INT, len(picks))(picks))

    def lane(self, at: int) -> "Value":
        """Return the number in one lane."""
        return self._emit("extract_element", self.llvm, INT(at))

    # Conversions. Those between integers and reals keep the width of the lanes.

    def to_reals(self) -> "Value":
        """Return this vector's integers as reals."""
        return self._emit("sitofp", self.llvm, self._real_type())

    def to_integers(self) -> "Value":
        """Return this vector's reals as integers, rounded toward 0."""
        return self._emit("fptosi", self.llvm, self._integer_type())

    def bits_of_reals(self) -> "Value":
        """Return the bits of this vector's reals as integers."""
        return self._emit("bitcast", self.llvm, self._integer_type())

    def reals_of_bits(self) -> "Value":
        """Return the reals whose bits this vector's integers hold."""
        return self._emit("bitcast", self.llvm, self._real_type())

    def real_from_bits(self) -> "Value":
        """Return the 64-bit real whose bits this number holds, rounded to 32 bits."""
        return self._emit("fptrunc", self._builder.bitcast(self.llvm, DOUBLE), FLOAT)

    def to_mask(self) -> "Value":
        """Return a number with a bit for each of these flags."""
        mask = self._builder.bitcast(self.llvm, ir.IntType(self.lanes))
        return self._emit("zext", mask, WORD)

    def to_flags(self, lanes: int) -> "Value":
        """Return a flag for each of this number's lowest bits."""
        mask = self._builder.trunc(self.llvm, ir.IntType(lanes))
        return self._emit("bitcast", mask, ir.VectorType(_FLAG, lanes))

    def _integer_type(self) -> Any:
        return ir.VectorType(ir.IntType(_bits_in(self._number_type)), self.lanes)

    def _real_type(self) -> Any:
        return ir.VectorType({32: FLOAT, 64: DOUBLE}[_bits_in(self._number_type)], self.lanes)

    def _converted(self, target: Any) -> Any:
        """Return this number in the type of a lane. A real never becomes an integer in silence."""
        if target == self.llvm.type:
            return self.llvm
        is_narrower = _bits_in(target) < _bits_in(self.llvm.type)
        if target in (FLOAT, DOUBLE) and self.is_real:
            convert = self._builder.fptrunc if is_narrower else self._builder.fpext
        elif target in (FLOAT, DOUBLE):
            convert = self._builder.sitofp
        elif is_narrower and not self.is_real:
            convert = self._builder.trunc
        else:
            raise TypeError(f"a lane of {target} cannot take {self.llvm.type}")
        return convert(self.llvm, target)

    def _matched(self, other: Any) -> tuple["Value", "Value"]:
        """Return this value and the other in one type, which is a vector's if either is one."""
        if isinstance(other, list):
            other = Value(self._builder, ir.VectorType(INT, len(other))(other))
        if not isinstance(other, Value):
            return self, Value(self._builder, self.llvm.type(other))
        if self.lanes:
            return self, other.repeat(self.lanes, self._number_type)
        if other.lanes:
            return self.repeat(other.lanes, other._number_type), other
        return self, other

    def _emit(self, operation: str, *operands: Any, **options: Any) -> "Value":
        return Value(self._builder, getattr(self._builder, operation)(*operands, **options))

    def _call_intrinsic(self, name: str, result_type: Any, *operands: Any) -> "Value":
        """Call one of LLVM's own functions, which is declared on its first use in a module."""
        module = self._builder.module
        if name not in module.globals:
            shape = ir.FunctionType(result_type, [operand.type for operand in operands])
            ir.Function(module, shape, name)
        return self._emit("call", module.globals[name], operands)


def _bits_in(number_type: Any) -> int:
    return {FLOAT: 32, DOUBLE: 64}.get(number_type) or number_type.width
