"""What the benchmarks share: places, a row of the report, and the cost of a process."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import call
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
DATA = HERE.parent.parent / "shared" / "data"
BENCH = (sys.executable, "-m", "mrcpsp_bench")
TABLES = {
    "j10": "tables/j10opt.mm",
    "j20": "j20/j20opt.mm",
    "j30": "j30/j30hrs.mm",
    "mmlib50": "tables/MM50_0.csv",
    "mmlib100": "tables/MM100_0.csv",
}


class Figure(NamedTuple):
    """A measurement beside its baseline from the same run."""

    figure: str
    measured: str
    baseline: str
    ratio: str


class Cost(NamedTuple):
    """A command's wall seconds, its CPU seconds with those of its workers, and its peak memory."""

    wall: float
    cpu: float
    megabytes: float


def cost_of(*command: object, **options: Any) -> Cost:
    """Run a command to its end, and return its cost."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(list(map(str, command)), **quiet, **options)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak)


def race(
    ours: Callable[[], float], theirs: Callable[[], float], rounds: int
) -> tuple[float, float, float]:
    """Return the medians of each side and of their ratio. The sides take turns."""
    return _medians([(ours(), theirs()) for _ in range(rounds)])


def race_on_one_core(
    ours: Callable[[], float], theirs: Callable[[], float], rounds: int
) -> tuple[float, float, float]:
    """Race two sides that each start a process and measure its CPU time, both at once.

    On one core they take turns every few milliseconds, so even a short slow spell hits both.
    """
    if not hasattr(os, "sched_setaffinity"):
        return race(ours, theirs, rounds)
    core = {max(os.sched_getaffinity(0))}
    with ThreadPoolExecutor(2, initializer=os.sched_setaffinity, initargs=(0, core)) as threads:
        return _medians([tuple(threads.map(call, (ours, theirs))) for _ in range(rounds)])


def _medians(pairs: Sequence[Sequence[float]]) -> tuple[float, float, float]:
    one, other = map(median, zip(*pairs, strict=True))
    return one, other, median(first / second for first, second in pairs)


def skipped(figure: str, why: str) -> Figure:
    """Return the row of a figure that cannot be measured here."""
    return Figure(figure, f"skipped: {why}", "", "")


def set_folder(name: str) -> Path | None:
    """Return the folder of a multi-mode set, such as j20: the fetched one, or else that in DATA."""
    from mrcpsp_bench.sets.data_folder import data_folder

    folders = (data_folder() / f"{name}.mm", data_folder() / name, DATA / name)
    return next((folder for folder in folders if folder.is_dir()), None)


def instance_files(name: str) -> Sequence[Path]:
    """Return a multi-mode set's instance files, in the order of their numbers."""
    folder = set_folder(name) or sys.exit(f"The set {name} is neither fetched nor in {DATA}.")
    files = [path for path in folder.iterdir() if re.search(r"\d\.(mm|prb)$", path.name)]
    return sorted(files, key=lambda path: list(map(int, re.findall(r"\d+", path.name))))
