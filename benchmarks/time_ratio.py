"""How steady is the ratio of the GA's time to STOCOM's, and does `check` catch a slower method?

The same experiment runs several times, each in a new process: first alone, and then beside one
process per core that streams through memory. Every run is then checked against every other.
Last, each method in turn is made half as slow again, on the quiet and on the busy machine.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import permutations, product
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

from measure import BENCH, Figure, cost_of

from mrcpsp_bench.studies.experiment import load_experiment

SIZES = (20, 50)
TRIALS = (20, 100, 1000)  # The smaller numbers are measured on the first trials of each cell.
REPEATS = 8
TOLERANCE = 20
SLOWDOWN = 0.5

_RUN = ("run", *(f"--n={n}" for n in SIZES), f"--trials={TRIALS[-1]}", "--jobs=1")
_STREAM = "import numpy\nblock = numpy.ones(2**23)\nwhile True: block += 1"


def figures() -> Iterator[Figure]:
    """Yield how far the ratio and the times move, and what `check` makes of it."""
    with TemporaryDirectory() as scratch:
        cost_of(*BENCH, "run", "--n=20", "--trials=1", "--jobs=1")  # This fills the cache.
        idle, slowed_idle = _experiments(Path(scratch, "idle"))
        with _busy_machine():
            busy, slowed_busy = _experiments(Path(scratch, "busy"))
        for trials in TRIALS:
            yield _largest_moves("idle", idle, trials)
            yield _largest_moves("idle or busy", idle + busy, trials)
        yield _failed_checks("unchanged code", (idle + busy)[1:], baseline=idle[0])
        for method in slowed_idle:
            slowed = [slowed_idle[method], slowed_busy[method]]
            yield _failed_checks(f"{method} half as slow again", slowed, baseline=idle[0])


def _experiments(top: Path) -> tuple[list[Path], dict[str, Path]]:
    """Return the folders of the repeats, and the folder in which each method was slowed."""
    repeats = [top / str(number) for number in range(REPEATS)]
    for folder in repeats:
        cost_of(*BENCH, *_RUN, "--out", folder)
    slowed = {method: top / method for method in ("ga", "stocom")}
    for method, folder in slowed.items():
        cost_of(sys.executable, __file__, method, *_RUN, "--out", folder)
    return repeats, slowed


@contextmanager
def _busy_machine() -> Iterator[None]:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    rivals = [subprocess.Popen([sys.executable, "-c", _STREAM]) for _ in range(cores)]
    try:
        yield
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()


def _mean_times(folder: Path, trials: int) -> dict[int, tuple[float, float]]:
    """Return the GA's and STOCOM's mean CPU time over the first trials of each size."""
    results: Any = load_experiment(folder).results
    means = {}
    for n in SIZES:
        first = [result for result in results if result.n == n][:trials]
        means[n] = fmean(r.ga_seconds for r in first), fmean(r.stocom_seconds for r in first)
    return means


def _largest_moves(machine: str, folders: Sequence[Path], trials: int) -> Figure:
    ratio_moves = []
    time_moves = []
    means = [_mean_times(folder, trials) for folder in folders]
    for (before, now), n in product(permutations(means, 2), SIZES):
        ga_factor = now[n][0] / before[n][0]
        stocom_factor = now[n][1] / before[n][1]
        ratio_moves.append(abs(ga_factor / stocom_factor - 1))
        time_moves.append(max(ga_factor, stocom_factor) - 1)
    return Figure(
        f"The largest move between two of {len(folders)} runs, {machine}, {trials} trials a cell",
        f"the ratio: {max(ratio_moves):.1%}",
        f"a mean time: {max(time_moves):.1%}",
        "",
    )


def _failed_checks(what: str, folders: Sequence[Path], baseline: Path) -> Figure:
    options = ("--against", baseline, f"--ratio-tolerance={TOLERANCE}")
    codes = [
        subprocess.call([*BENCH, "check", folder, *options], stdout=subprocess.DEVNULL)
        for folder in folders
    ]
    if set(codes) - {0, 1}:
        sys.exit("check could not compare the folders")
    before = _mean_times(baseline, TRIALS[-1])
    moves = [
        ga / stocom / (before[n][0] / before[n][1]) - 1
        for folder in folders
        for n, (ga, stocom) in _mean_times(folder, TRIALS[-1]).items()
    ]
    return Figure(
        f"Failed checks at --ratio-tolerance {TOLERANCE}, {what}",
        f"{sum(codes)} of {len(codes)}",
        f"the ratio moved by {min(moves):+.1%} to {max(moves):+.1%}",
        "",
    )


def _run_with_slower(method: str, arguments: list[str]) -> int:
    """Run a command in which each call of one method's kernels is followed by idle spinning."""
    from mrcpsp_bench.cli.main import run_command
    from mrcpsp_bench.kernels.search.driver import Search

    call = Search._call

    def slower_call(search: Search, kernel: Any, state: Any) -> Any:
        if f".solvers.{method}." not in kernel.py_func.__module__:
            return call(search, kernel, state)
        began = time.thread_time()
        answer = call(search, kernel, state)
        end = began + (1 + SLOWDOWN) * (time.thread_time() - began)
        while time.thread_time() < end:
            pass
        return answer

    Search._call = slower_call
    return run_command(arguments)


if __name__ == "__main__":
    sys.exit(_run_with_slower(sys.argv[1], sys.argv[2:]))
