from mrcpsp_bench.jit.marks import kernel
from mrcpsp_bench.kernels import rng


def test_the_generator_is_splitmix64():
    state, draw = rng.new_rng(1234567), kernel(rng.next_word)
    assert [draw(state), draw(state)] == [6457827717110365317, 3203168211198807973]
