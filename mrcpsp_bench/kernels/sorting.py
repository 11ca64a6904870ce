"""Sorting and reversing in place, for kernels, which may not allocate memory."""

from mrcpsp_bench.jit.marks import Array, step, unsigned

_DIGIT_BITS = 8
_WIDE_DIGIT_BITS = 11
BUCKETS = 2**_WIDE_DIGIT_BITS


@step
def sort_by_key(items: Array, key: Array, buffer: Array) -> None:
    """Sort `items` by key[item] >= 0, with a stable radix sort.

    `buffer` needs BUCKETS + len(items) entries.
    """
    largest = 0
    for item in items:
        largest = max(largest, key[item])
    # One round with many buckets is quicker than two with few, unless most would stay empty.
    bits = _WIDE_DIGIT_BITS if largest < min(BUCKETS, 8 * len(items)) else _DIGIT_BITS
    mask = (1 << bits) - 1
    shift = 0
    while shift < 63 and largest >> shift:
        used = min(largest >> shift, mask) + 1
        for digit in range(used):
            buffer[digit] = 0
        for item in items:
            buffer[unsigned((key[item] >> shift) & mask)] += 1
        start = BUCKETS
        for digit in range(used):
            count = buffer[digit]
            buffer[digit] = start
            start += count
        for item in items:
            bucket = unsigned((key[item] >> shift) & mask)
            buffer[unsigned(buffer[bucket])] = item
            buffer[bucket] += 1
        for at in range(len(items)):
            items[at] = buffer[BUCKETS + at]
        shift += bits


@step
def reverse(items: Array) -> None:
    """Reverse an array in place."""
    for front in range(len(items) // 2):
        back = len(items) - 1 - front
        items[front], items[back] = items[back], items[front]
