"""What `compare` costs beyond its solvers, and what a second worker gains."""

import csv
import tempfile
from collections.abc import Iterator

from measure import BENCH, Cost, Figure, cost_of, instance_files, race, set_folder, skipped

from mrcpsp_bench.running.executors.pool import usable_cores

_SOLVERS = ("--solver=stocom", "--solver=ga", "--solver=hybrid", "--schedules=5000")
_ROUNDS = 3


def _compare(jobs: int, repeats: int) -> tuple[Cost, float]:
    """The cost of the command, and the CPU seconds spent inside the solvers."""
    with tempfile.TemporaryDirectory() as folder:
        options = ("--jobs", jobs, "--repeats", repeats, "--out", folder)
        cost = cost_of(*BENCH, "compare", set_folder("j20"), *_SOLVERS, *options)
        with open(f"{folder}/runs.csv") as file:
            return cost, sum(float(row["seconds"]) for row in csv.DictReader(file))


def _harness(name: str, cost: Cost, solving: float) -> Figure:
    harness = cost.cpu - solving
    return Figure(
        name, f"{harness:.1f} s CPU", f"all: {cost.cpu:.1f} s", f"{harness / cost.cpu:.0%}"
    )


def figures() -> Iterator[Figure]:
    name = "The harness, three heuristics on j20"
    if not set_folder("j20"):
        yield skipped(name, "it needs the set j20.mm")
        return
    cost_of(*BENCH, "compare", instance_files("j20")[0], *_SOLVERS)
    rounds = sorted((_compare(2, 1) for _ in range(_ROUNDS)), key=lambda run: run[1] / run[0].cpu)
    yield _harness(name, *rounds[_ROUNDS // 2])
    yield _harness("The same with --repeats 5", *_compare(2, 5))
    name = "That comparison on two workers"
    if usable_cores() < 2:
        yield skipped(name, "it needs two cores")
        return
    one, two, gain = race(lambda: _compare(1, 1)[0].wall, lambda: _compare(2, 1)[0].wall, _ROUNDS)
    yield Figure(name, f"{two:.1f} s", f"one: {one:.1f} s", f"{gain:.2f}")
