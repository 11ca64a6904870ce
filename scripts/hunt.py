"""Run one slice of the hunt for MMLIB records, and add what it finds to results/records.

It only chooses the instances. `compare` runs them, and `report` picks out the records.
"""

import argparse
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
from record_files import RECORDS, TABLES, add_records, find_files, held_rows, published_values

from mrcpsp_bench import load
from mrcpsp_bench.formats.references.submissions import parse_submission
from mrcpsp_bench.formats.text.source import decode

BENCH = (sys.executable, "-m", "mrcpsp_bench")
LEDGER = RECORDS / "ledger.tsv"
LEDGER_TOTALS = {"runs": "sum", "seconds": "sum", "makespan": "min", "lower_bound": "max"}


def choose(published: pd.DataFrame, ledger: pd.DataFrame, deepen: bool) -> list[str]:
    """Return the open instances, those likeliest to give a record in another second first."""
    names, to_beat = published.index, published.makespan
    ours = ledger.reindex(names)
    records = pd.Series({row.id: row.value for row in held_rows() if row.solution})
    best = records.reindex(names).fillna(to_beat)
    room = best - published.lower_bound.clip(lower=ours.lower_bound)
    # MMLIB draws five instances with each setting of its generator.
    classes = [name.rpartition("_")[0] for name in names]
    records_in = Counter(name.rpartition("_")[0] for name in records.index)
    # The factors are rounded from a Poisson regression on the hunt's own runs.
    chance = best**0.5 * room**0.2 * [1 + records_in[each] for each in classes]
    chance *= 0.4 ** (ours.makespan - to_beat).clip(lower=0).fillna(0)
    chance *= 1 + 0.8 * ~published.has_peer_result
    chance /= ours.seconds.fillna(0) + 2
    return list(chance[(room > 0) & ((best < to_beat) == deepen)].sort_values().index[::-1])


def add_to_ledger(ledger: pd.DataFrame, folder: Path) -> None:
    runs = load(folder).assign(runs=1)
    runs.index = pd.Index([Path(label).name for label in runs.instance], name="instance")
    totals = pd.concat([ledger, runs[list(LEDGER_TOTALS)]]).groupby("instance").agg(LEDGER_TOTALS)
    totals.round(1).to_csv(LEDGER, sep="\t", float_format="%g")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the unpacked sets and the tables")
    parser.add_argument("work", type=Path, help="a folder for the slices; a cut one resumes")
    parser.add_argument("--seconds", type=float, default=5.0, help="for each run")
    parser.add_argument("--count", type=int, default=200, help="of instances")
    parser.add_argument("--deepen", action="store_true", help="take those that hold a record")
    options = parser.parse_args()
    paths = find_files(options.data)
    published = published_values(paths)
    ledger = pd.read_csv(LEDGER, sep="\t", index_col="instance")
    seed = ledger.runs.sum()  # It changes once a slice is entered, and no sooner.
    chosen = [name for name in choose(published, ledger, options.deepen) if name in paths]
    folder = options.work / str(seed)
    command = [*BENCH, "compare", *(paths[name] for name in chosen[: options.count])]
    command += [f"--reference={paths[table]}" for table in TABLES]
    command += ["--solver=portfolio", f"--seconds={options.seconds}", f"--seed={seed}"]
    if subprocess.run([*command, "--out", folder], stdout=subprocess.DEVNULL).returncode:
        sys.exit(1)
    found = subprocess.check_output([*BENCH, "report", folder, "--solutions", "records"])
    add_records(parse_submission(decode("the slice's records", found)), published)
    add_to_ledger(ledger, folder)


if __name__ == "__main__":
    main()
