"""A solver with one part at a time switched off: python benchmarks/ablation.py SOLVER

Each figure is the mean % above the reference value, or for `niche` above the critical path. The
instances played no part in tuning.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from statistics import fmean
from typing import Any, NamedTuple

from measure import DATA, TABLES, instance_files
from tabulate import tabulate

from mrcpsp_bench import Budget, Instance, generate_instance, read_instance, read_set
from mrcpsp_bench.formats.references.tables import parse_reference_table
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.running.executors.pool import usable_cores
from mrcpsp_bench.running.loading import ensure_compiled
from mrcpsp_bench.running.metering import run_solver
from mrcpsp_bench.running.solver_spec import module_of
from mrcpsp_bench.sets.collect import collect
from mrcpsp_bench.sets.entries import instance_of
from mrcpsp_bench.solvers.hybrid import tuning as hybrid
from mrcpsp_bench.solvers.niche import state as niche
from mrcpsp_bench.solvers.portfolio import tuning as portfolio
from mrcpsp_bench.solvers.portfolio.bound import lower_bound


class Sample(NamedTuple):
    """Every third instance of a set, a test part, or an archive's instances with an ending."""

    set: str
    schedules: int
    seeds: int
    ending: str = ""


GENERATED = "500 activities"  # Six of the paper's instances, against their lower bounds.
ARCHIVES = {
    "MMLIB+": ("MMLIB+.zip", "mmlib-open-2026.csv"),
    "j120": ("j120.sm.zip", "J120_0.csv"),
}
TEST_PARTS = {"j120.sm:test": "archives/j120.sm.zip:test", "boctor50:test": "boctor50:test"}
SAMPLES = {
    "niche": (
        Sample("j120.sm:test", 1000, 3),
        Sample("j120.sm:test", 20000, 1),
        Sample("boctor50:test", 20000, 2),
    ),
    "hybrid": (
        Sample("j20", 5000, 6),
        Sample("mmlib50", 5000, 2),
        Sample("mmlib100", 5000, 1),
        Sample("mmlib100", 300, 2),
    ),
    "portfolio": (
        Sample("mmlib50", 5000, 1),
        Sample("MMLIB+", 10000, 1, "0_3.mm"),
        Sample("j120", 5000, 2, "_7.sm"),
        Sample(GENERATED, 5000, 1),
    ),
}
WITHOUT: dict[str, dict[str, dict[str, Any]]] = {
    "niche": {
        "nothing": {},
        "the radius": {"radius": 0.0},
        "the parallel scheme for children": {"parallel_share": 0.0},
        "moving activities": {"mutation": 0.0},
        "changing modes": {"change": 0.0},
        "mode switches in a pass": {"switch": 0.0},
    },
    "hybrid": {
        "nothing": {},
        "the path term": {"path_weight": 0.0},
        "the work term": {"work_weight": 0.0},
        "the population": {"population": 1.0},
        "shrinking": {"shrinking": 0.0},
        "crossover": {"crossover_rate": 0.0},
        "mutating modes": {"change_rate": 0.0},
        "mode switches in a pass": {"switch_rate": 0.0},
        "temperature": {"first_temperature": 1e-9, "last_temperature": 1e-9},
        "pruning": {"prune": False},
        "the Lagrangian start": {"sweeps": 0},
    },
    "portfolio": {
        "nothing": {},
        "the deadline search": {"hybrid_least": math.inf},
        "hybrid, but for 10 schedules": {"hybrid_share": 0.0, "hybrid_least": 10.0},
        "weights that change": dict.fromkeys(
            ("periods", "arcs", "budgets"), portfolio.Weighting(1.0, 0.0, 0.0)
        ),
        "fixed penalties": {"period_penalty": 0.0, "arc_penalty": 0.0},
        "the budget price": {"budget_price": 0.0},
        "noise": {"noise": 0.0},
        "the stay penalty": {"stay_penalty": 0.0},
        "skipping": {"skip_rate": 0.0},
        "decoding despite violations": {"decode_below": 0.0},
    },
}


@cache
def cases(sample: Sample) -> list[tuple[Instance, int | None]]:
    """Each instance with its reference value."""
    if sample.set == GENERATED:
        drawn = [generate_instance(500, 2.0, network=network) for network in range(1, 7)]
        return [(instance, lower_bound(instance)) for instance in drawn]
    if sample.set in TEST_PARTS:
        items = read_set(DATA / TEST_PARTS[sample.set])
        return [(item.instance, bounds(item.instance).critical_path) for item in items]
    if sample.ending:
        archive, table = ARCHIVES[sample.set]
        found = collect([str(DATA / "archives" / archive)], [str(DATA / "tables" / table)])
        return [
            (instance_of(entry), found.references[entry.label].makespan)
            for entry in found.entries
            if entry.label.endswith(sample.ending) and entry.label in found.references
        ]
    best = parse_reference_table(read_source(DATA / TABLES[sample.set])).values
    paths = instance_files(sample.set)[2::3]
    return [(read_instance(path), best[path.name.lower()].makespan) for path in paths]


def mean_gaps(solver: str, changes: dict[str, Any]) -> list[float]:
    means = []
    for sample in SAMPLES[solver]:
        if solver == "hybrid":
            tuning: Any = hybrid.Tuning(**changes)
        elif solver == "niche":
            tuning = niche.Tuning(**changes)
        else:
            is_single = sample.ending.endswith(".sm")
            tuning = (portfolio.ONE_MODE if is_single else portfolio.Tuning())._replace(**changes)
        solve, gaps = partial(module_of(solver).solve, tuning=tuning), []
        for at, (instance, reference) in enumerate(cases(sample)):
            for seed in range(at * sample.seeds, (at + 1) * sample.seeds):
                result = run_solver(solve, instance, Budget(sample.schedules), seed, trusted=True)
                gaps.append(100 * (result.makespan / reference - 1))
        means.append(fmean(gaps))
    return means


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=WITHOUT)
    solver = parser.parse_args().solver
    ensure_compiled(solver)
    with ProcessPoolExecutor(usable_cores()) as pool:
        means = pool.map(partial(mean_gaps, solver), WITHOUT[solver].values())
        rows = [[part, *gaps] for part, gaps in zip(WITHOUT[solver], means, strict=True)]
    heads = [f"{sample.set}, {sample.schedules:,}" for sample in SAMPLES[solver]]
    print(tabulate(rows, ["Without", *heads], "github", floatfmt=".2f"))
