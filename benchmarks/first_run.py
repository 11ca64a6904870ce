"""The wait while nothing is compiled yet, against that of the release."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from functools import partial

from baselines import release
from measure import BENCH, Figure, cost_of, race, race_on_one_core, skipped

from mrcpsp_bench.running.executors.pool import usable_cores

_ROUNDS = 3


def _first_run(environment: Mapping[str, str], jobs: int) -> float:
    """Return the CPU time on one core, which a busy machine disturbs less, else the wall time."""
    with tempfile.TemporaryDirectory() as empty:
        command = (*BENCH, "run", "--n", 50, "--c", 4.0, "--jobs", jobs)
        cost = cost_of(*command, env={**environment, "NUMBA_CACHE_DIR": empty})
    return cost.cpu if jobs == 1 else cost.wall


def figures() -> Iterator[Figure]:
    with release() as old:
        for jobs, cores in ((1, "one core"), (2, "two cores")):
            name = f"The first run --n 50 --c 4.0, {cores}"
            if old is None or usable_cores() < jobs:
                yield skipped(name, "it needs git, a clone and the cores")
                continue
            sides = [partial(_first_run, environment, jobs) for environment in (os.environ, old)]
            for side in sides if jobs == 1 else ():  # So that Python has its own bytecode.
                side()
            ours, theirs, ratio = (race_on_one_core if jobs == 1 else race)(*sides, _ROUNDS)
            yield Figure(name, f"{ours:.1f} s", f"release: {theirs:.1f} s", f"{ratio:.2f}")
