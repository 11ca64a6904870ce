"""A stable radix sort for kernels, which may not allocate memory."""

from mrcpsp_bench.jit.marks import Array, step, unsigned

DIGIT_BITS = 8
BUCKETS = 2**DIGIT_BITS


@step
def sort_by_key(items: Array, key: Array, buffer: Array) -> None:
    """Sort `items` in place by key[item] >= 0. `buffer` needs BUCKETS + len(items) entries."""
    largest = 0
    for item in items:
        largest = max(largest, key[item])
    shift = 0
    while shift < 63 and largest >> shift:
        used = min(largest >> shift, BUCKETS - 1) + 1
        for digit in range(used):
            buffer[digit] = 0
        for item in items:
            buffer[unsigned(key[item] >> shift & BUCKETS - 1)] += 1
        start = BUCKETS
        for digit in range(used):
            buffer[digit], start = start, start + buffer[digit]
        for item in items:
            bucket = unsigned(key[item] >> shift & BUCKETS - 1)
            buffer[unsigned(buffer[bucket])] = item
            buffer[bucket] += 1
        for at in range(len(items)):
            items[at] = buffer[BUCKETS + at]
        shift += DIGIT_BITS
