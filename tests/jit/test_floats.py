"""Compiled vectors give the same bits as their definitions in numpy."""

import numpy as np

from mrcpsp_bench.jit import floats
from mrcpsp_bench.jit.marks import lean_kernel


@lean_kernel
def use_everything(given, out):
    left, right = floats.load(given, 0, 3), floats.load(given, 1, 0)
    mixed = (left + 2) * right - 0.5 / right
    mixed += left
    floats.store(out, 0, 1, mixed)
    floats.store(out, 1, 1, floats.lesser(left, right) - floats.greater(left, 0.0))
    floats.store(out, 2, 1, floats.running_total(left))
    floats.store(out, 3, 1, floats.repeat_last(left) + floats.repeat(floats.total(right)))
    floats.store(out, 4, 1, floats.power_of_two(left) * floats.least(right))


def test_compiled_code_agrees_with_python():
    for seed in range(20):
        given = np.random.default_rng(seed).normal(0, 20, (2, 11)).astype(np.float32)
        compiled, in_python = np.zeros((2, 5, 10), np.float32)
        use_everything(given, compiled)
        use_everything.py_func(given, in_python)
        assert compiled.tobytes() == in_python.tobytes()
        assert compiled[:, 1:9].any(axis=1).all() and not compiled[:, [0, 9]].any()


def test_the_definitions_compute_what_they_say():
    values = np.linspace(-60, 60, 8000, dtype=np.float32)
    assert np.allclose(floats.power_of_two(values), 2.0**values, rtol=0.004, atol=0)
    assert floats.running_total(floats.repeat(1.0)).tolist() == [1, 2, 3, 4, 5, 6, 7, 8]
