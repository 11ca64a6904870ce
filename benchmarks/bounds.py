"""The figures of docs/prove.md: python benchmarks/bounds.py sets|ablation [--solver cp-sat]

No instance of the ablation played a part in tuning.
"""

import argparse
import csv
import random
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from measure import DATA, instance_files
from tabulate import tabulate

from mrcpsp_bench import read_instance, solve
from mrcpsp_bench.formats.references.tables import file_key, parse_reference_table
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.model.checking.proof_checker import check_proof
from mrcpsp_bench.sets.collect import collect_instances
from mrcpsp_bench.sets.entries import instance_of
from mrcpsp_bench.solvers.prove.refutation import Refutation
from mrcpsp_bench.solvers.prove.relaxation import pack_by_duration
from mrcpsp_bench.solvers.prove.tuning import Tuning

TABLES = {
    "j10": "j10opt.mm",
    "j16": "j16opt.mm",
    "mmlib50": "MM50_0.csv",
    "mmlib100": "MM100_0.csv",
}
WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "splits on modes": {"mode_splits": False},
    "splits on starts": {"start_splits": False},
    "any splits": {"mode_splits": False, "start_splits": False},
    "probing": {"probes": 0},
    "momentum": {"momentum": 0.0},
    "prices on arcs": {"arc_step": 0.0},
    "leaving out negligible modes": {"negligible": 1e9},
}


def standing() -> dict[str, tuple[int, int]]:
    """Return the best makespan and bound of each open MMLIB instance, before any of our proofs."""
    with open(DATA / "standing" / "mmlib-standing.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {row["instance"]: (int(row["makespan"]), int(row["lower_bound"])) for row in rows}


def on_sets(options: argparse.Namespace) -> None:
    """Print how close the bounds come on each set, or on a sample of it."""
    newer, rows = standing(), []
    for name in options.set or TABLES:
        known = parse_reference_table(read_source(DATA / "tables" / TABLES[name])).values
        paths = instance_files(name)
        paths = random.Random(1).sample(paths, options.sample or len(paths))
        below, is_optimal, search_seconds, check_seconds = [], [], [], []
        for path in paths:
            instance, best = read_instance(path), known[file_key(path.name)].makespan
            best = min(best, newer.get(path.name, (best,))[0])
            result = solve(instance, options.solver, seconds=options.seconds)
            assert result.lower_bound <= best, path
            began = time.process_time()
            if result.proof:
                check_proof(instance, result.proof)
            check_seconds.append(time.process_time() - began)
            search_seconds.append(result.seconds)
            below.append(100 * (1 - result.lower_bound / best))
            is_optimal.append(100 * (result.status == "optimal"))
        rows.append([name, *map(fmean, (is_optimal, below, search_seconds, check_seconds))])
    heads = "Set", "Proved optimal, %", "Bound below the best known, %", "Search, s", "Check, s"
    print(tabulate(rows, heads, "github", floatfmt=("", ".1f", ".2f", ".2f", ".2f")))


def ablation(options: argparse.Namespace) -> None:
    """Print what each part is worth at equal CPU time, on a sample of the open MMLIB+ instances."""
    known = standing()
    entries = collect_instances([str(DATA / "archives" / "MMLIB+.zip")])
    named = [(Path(entry.label).name, entry) for entry in entries]
    still_open = [(entry, *known[name]) for name, entry in named if name in known]
    cases = [
        (pack_by_duration(instance_of(entry)), makespan, lower)
        for entry, makespan, lower in random.Random(2).sample(still_open, options.sample or 40)
    ]
    Refutation(cases[0][0], 0).compile()

    def raised_bounds(tuning: Tuning) -> Iterator[int]:
        for packing, makespan, lower in cases:
            end, search = time.process_time() + options.seconds, None
            while lower < makespan and time.process_time() < end:
                search = search or Refutation(packing, lower, tuning=tuning)
                if search.advance():
                    continue
                if not search.proof:
                    break
                lower, search = lower + 1, None
            yield lower

    def row(title: str, bounds: list[int]) -> list[Any]:
        pairs = list(zip(bounds, cases, strict=True))
        gains = [bound - lower for bound, (_, _, lower) in pairs]
        gap = fmean(100 * (1 - bound / makespan) for bound, (_, makespan, _) in pairs)
        return [title, sum(map(bool, gains)), sum(gains), gap]

    parts = options.without or WITHOUT
    rows = [row(part, [*raised_bounds(Tuning(**WITHOUT[part]))]) for part in parts]
    rows.append(row("the whole search", [lower for *_, lower in cases]))
    heads = "Without", "Bounds raised", "Periods gained", "Mean gap, %"
    print(tabulate(rows, heads, "github", floatfmt=".2f"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("sets", "ablation"))
    parser.add_argument("--solver", default="prove", help="for the sets")
    parser.add_argument("--set", action="append", choices=TABLES, help="only this one")
    parser.add_argument("--without", action="append", choices=WITHOUT, help="only this part")
    parser.add_argument("--sample", type=int, help="instances; by default all, or 40 to ablate")
    parser.add_argument("--seconds", type=float, default=2.0, help="for each instance")
    options = parser.parse_args()
    (on_sets if options.what == "sets" else ablation)(options)
