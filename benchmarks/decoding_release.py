"""Schedules per CPU second against the release, through the public API that both have."""

import os
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from baselines import printed_rate, release
from measure import Figure, race_on_one_core, skipped

from mrcpsp_bench import Budget, Decoder, generate_instance, solve

_ROUNDS = 5
_SCHEDULES = 10_000
_DECODER = "decode_many"


def _rate(method: str) -> float:
    """Return the rate of a solver, or of the decoder on random permutations, at N=50."""
    rng, schedules, seconds = np.random.default_rng(1), 0, 0.0
    for network in range(1, 11):
        instance = generate_instance(50, 4, network=network)
        if method == _DECODER:
            orders = rng.random((_SCHEDULES, 50)).argsort()
            modes, decoder = rng.integers(1, 3, orders.shape), Decoder(instance, Budget(10**9))
            decoder.decode(orders[0], modes[0])  # This loads the kernel.
            began = time.thread_time()
            schedules += len(decoder.decode_many(orders, modes).makespans)
            seconds += time.thread_time() - began
        else:
            result = solve(instance, method, schedules=_SCHEDULES)
            schedules, seconds = schedules + result.schedules, seconds + result.seconds
    return schedules / seconds


def figures() -> Iterator[Figure]:
    with release() as old:
        for method in (_DECODER, "random", "stocom", "ga", "hybrid", "portfolio"):
            name = f"{method} at N=50, against the release"
            if old is None:
                yield skipped(name, "it needs git and a clone")
                continue
            command = (sys.executable, __file__, method)
            # Python does not look in the script's folder where it is to find the release.
            path = {"PYTHONPATH": os.pathsep.join([old["PYTHONPATH"], os.path.dirname(__file__)])}
            sides = [partial(printed_rate, *command, env=env) for env in (None, old | path)]
            for side in sides:  # So that both have compiled.
                side()
            ours, theirs, ratio = race_on_one_core(*sides, _ROUNDS)
            yield Figure(name, f"{ours:,.0f}/s", f"release: {theirs:,.0f}/s", f"{ratio:.2f}")


if __name__ == "__main__":
    print(_rate(sys.argv[1]))
