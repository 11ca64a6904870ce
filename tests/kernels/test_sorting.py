import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mrcpsp_bench.jit.marks import kernel
from mrcpsp_bench.kernels import sorting

sort_by_key = kernel(sorting.sort_by_key)


@given(st.lists(st.integers(0, 600) | st.integers(0, 2**62), max_size=40))
def test_the_sort_is_stable(keys):
    items = np.arange(len(keys), dtype=np.uint32)
    sort_by_key(items, np.array(keys, np.int64), np.zeros(len(keys) + sorting.BUCKETS, np.int64))
    assert items.tolist() == sorted(range(len(keys)), key=keys.__getitem__)
