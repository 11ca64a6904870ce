"""Instructions of one's own, and the one lowering that all vector instructions share."""

import re

import numpy as np
import pytest
from llvmlite import ir
from support import ROOT

from mrcpsp_bench.jit import tiles, vectors
from mrcpsp_bench.jit.marks import instruction, lean_kernel


@instruction
def exceeding(values, at, limit):
    return (values.load(at, 16) > limit).to_mask()


@instruction
def scaled(values, at, factor):
    return values.load(at, 4) * factor


@instruction
def last_lane(vector):
    return vector.lane(3)


@lean_kernel
def use_own(integers, reals):
    vector = scaled(reals, 1, 0.5)
    vector += 1
    return exceeding(integers, at=2, limit=15), last_lane(vector)


def test_an_instruction_takes_and_returns_numbers_and_vectors():
    assert use_own(np.arange(18, dtype=np.int32), np.arange(5, dtype=np.float32)) == (3 << 14, 3.0)


def test_a_real_is_not_cut_to_fit_lanes_of_integers():
    @lean_kernel
    def halve(values):
        return tiles.least(tiles.load(values, 0) * 0.5)

    with pytest.raises(Exception, match="a lane of i64 cannot take double"):
        halve(np.arange(tiles.LANES))


def test_one_line_makes_every_pointer_type():
    sources = "".join(path.read_text() for path in (ROOT / "mrcpsp_bench" / "jit").rglob("*.py"))
    assert re.findall(r"\w+\.(?:as_pointer|pointee)", sources) == ["item.as_pointer"]


def test_no_instruction_needs_a_pointer_that_knows_its_items(monkeypatch):
    monkeypatch.setattr(vectors, "pointer_to", lambda _: ir.PointerType())
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), [ir.PointerType()]), "copy")
    builder = ir.IRBuilder(function.append_basic_block())
    values = vectors.Value(builder, function.args[0], vectors.DOUBLE)
    at = vectors.Value(builder, vectors.WORD(1))
    values.store(at, values.load(at, 4) + values[at])
    assert "load <4 x double>, ptr " in str(function)


def test_the_distance_between_bytes_takes_them_as_unsigned():
    @instruction
    def distance(rows, one, other):
        return rows.load(one, 32).byte_distance(rows.load(other, 32))

    @lean_kernel
    def first_to_second(rows):
        return distance(rows, 0, 32)

    rows = np.random.default_rng(0).integers(0, 256, (2, 32))
    assert first_to_second(rows.astype(np.uint8)) == abs(rows[0] - rows[1]).sum()
