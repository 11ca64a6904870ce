"""Schedules per second through the public decoder, against the built-in `random`."""

import time
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from measure import Figure, instance_files, race, set_folder, skipped

from mrcpsp_bench import Budget, Decoder, Instance, read_instance
from mrcpsp_bench.solvers import random_sampling

_SCHEDULES = 5000
_ROUNDS = 7


def _random_rate(instances: Sequence[Instance]) -> float:
    began = time.thread_time()
    for seed, instance in enumerate(instances):
        random_sampling.solve(instance, Budget(_SCHEDULES), seed)
    return len(instances) * _SCHEDULES / (time.thread_time() - began)


def _decoder_rate(instances: Sequence[Instance], rows: int, listed: bool) -> float:
    """Return the rate on random modes and lists or permutations, whose drawing is not timed."""
    rng, seconds = np.random.default_rng(1), 0.0
    for instance in instances:
        began = time.thread_time()
        decoder = Decoder(instance, Budget(_SCHEDULES))
        seconds += time.thread_time() - began
        arrays, size = decoder.arrays, len(instance.activities)
        shape = (_SCHEDULES // rows, rows, size)
        keys = rng.random(shape)
        for at in instance.order if listed else ():
            keys[..., at] += keys[..., list(instance.predecessors[at])].max(axis=-1, initial=0)
        orders = keys.argsort()
        modes = arrays.mode_ids[np.arange(size), rng.integers(arrays.mode_counts, size=shape)]
        began = time.thread_time()
        for population in zip(orders, modes, strict=True):
            decoder.decode_many(*population)
        decoder.result()
        seconds += time.thread_time() - began
    return len(instances) * _SCHEDULES / seconds


def figures() -> Iterator[Figure]:
    for name in ("j20", "mmlib100"):
        if not set_folder(name):
            yield skipped(f"decode_many on {name}", "it needs that set")
            continue
        instances = list(map(read_instance, instance_files(name)[::20]))
        for rows, listed in ((100, True), (100, False), (1000, False)):
            batched = partial(_decoder_rate, instances, rows, listed)
            ours, theirs, ratio = race(batched, partial(_random_rate, instances), _ROUNDS)
            yield Figure(
                f"decode_many on {name}, {rows:,} {'activity lists' if listed else 'permutations'}",
                f"{ours:,.0f}/s",
                f"random: {theirs:,.0f}/s",
                f"{ratio:.2f}",
            )
