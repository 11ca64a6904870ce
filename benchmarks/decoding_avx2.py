"""The race against C once more, with both sides built for a processor without AVX-512."""

import os
from collections.abc import Iterator

from decoding import against_c
from measure import Figure, skipped

from mrcpsp_bench.jit.machine_code import describe_target

_PROCESSOR = "x86-64-v3"


def figures() -> Iterator[Figure]:
    if "+avx2" not in describe_target()[-1]:
        yield skipped("Decoding with AVX2 alone", "this processor lacks it")
        return
    os.environ["NUMBA_CPU_NAME"] = _PROCESSOR  # Each part has a process to itself.
    yield from against_c(_PROCESSOR, ", with AVX2 alone")
