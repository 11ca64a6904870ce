import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrcpsp_bench.kernels.profile import bits


@given(st.floats(1e-300, 1e300))
def test_the_rough_logarithm_keeps_its_promise(value):
    assert bits.rough_log(value) == pytest.approx(math.log(value), abs=0.006)
