"""Sorting and reversing in place, for kernels, which may not allocate memory."""

from mrcpsp_bench.jit.marks import Array, step, unsigned

DIGIT_BITS = 8
BUCKETS = 2**DIGIT_BITS


@step
def sort_by_key(items: Array, key: Array, buffer: Array) -> None:
    """Sort `items` by key[item] >= 0, with a stable radix sort.

    `buffer` needs BUCKETS + len(items) entries.
    """
    largest = 0
    for item in items:
        largest = max(largest, key[item])
    shift = 0
    while shift < 63 and largest >> shift:
        used = min(largest >> shift, BUCKETS - 1) + 1
        for digit in range(used):
            buffer[digit] = 0
        for item in items:
            buffer[unsigned((key[item] >> shift) & (BUCKETS - 1))] += 1
        start = BUCKETS
        for digit in range(used):
            count = buffer[digit]
            buffer[digit] = start
            start += count
        for item in items:
            bucket = unsigned((key[item] >> shift) & (BUCKETS - 1))
            buffer[unsigned(buffer[bucket])] = item
            buffer[bucket] += 1
        for at in range(len(items)):
            items[at] = buffer[BUCKETS + at]
        shift += DIGIT_BITS


@step
def reverse(items: Array) -> None:
    """Reverse an array in place."""
    for front in range(len(items) // 2):
        back = len(items) - 1 - front
        items[front], items[back] = items[back], items[front]
