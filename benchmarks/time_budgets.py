"""Print how every built-in solver ends on instances that are too large for its time budget.

Usage: python benchmarks/time_budgets.py [SOLVER]...
"""

import sys

import numpy as np

import mrcpsp_bench as bench
from mrcpsp_bench.model.solver_table import BUILT_IN

# Activities, modes, resources, successors of each activity, and the seconds of the budget.
CASES = [
    (1000, 100, 40, 2, 1.0),
    (20_000, 3, 4, 0, 0.2),
    (20_000, 1, 100, 0, 0.2),
    (20_000, 2, 4, 50, 0.2),
]


def random_instance(size: int, modes: int, resources: int, successors: int) -> bench.Instance:
    """Return an instance in which half the resources are renewable, and few activities overlap."""
    rng = np.random.default_rng(1)
    activities = []
    for number in range(size):
        rows = rng.integers(1, 11, (modes, 1 + resources)).tolist()
        choices = [bench.Mode(at + 1, row[0], tuple(row[1:])) for at, row in enumerate(rows)]
        later = {*rng.integers(number + 1, size + 1, successors).tolist()} - {size}
        activities.append(bench.Activity(number, tuple(choices), tuple(later)))
    renewables = [bench.Resource(f"R{k}", capacity=20) for k in range(resources // 2)]
    budgets = [bench.Resource(f"N{k}", budget=7 * size) for k in range(resources // 2)]
    return bench.Instance(tuple(activities), (*renewables, *budgets))


def main() -> None:
    for *shape, seconds in CASES:
        instance = random_instance(*shape)
        print(f"{instance}, {seconds} s")
        for solver in sys.argv[1:] or BUILT_IN:
            result = bench.solve(instance, solver, seconds=seconds)
            print(f"  {solver:30}{result.status:10}{result.seconds:6.2f} s  {result.reason}")


if __name__ == "__main__":
    main()
