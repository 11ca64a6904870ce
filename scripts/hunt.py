"""Run one slice of the hunt for MMLIB records, and add what it finds to results/records.

It only chooses the instances. `compare` runs them, and `report` picks out the records.
"""

import argparse
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd

from mrcpsp_bench import load
from mrcpsp_bench.formats.references.submissions import (
    SubmissionRow,
    best_rows,
    format_submission,
    parse_submission,
)
from mrcpsp_bench.formats.text.source import decode, read_source

BENCH = (sys.executable, "-m", "mrcpsp_bench")
RECORDS = Path(__file__).resolve().parent.parent / "results" / "records"
LEDGER = RECORDS / "ledger.tsv"
LEDGER_TOTALS = {"runs": "sum", "seconds": "sum", "makespan": "min", "lower_bound": "max"}
FILES = {"J50": "mmlib50.csv", "J100": "mmlib100.csv", "Jall": "mmlib-plus.csv"}
TABLES = ("mmlib-open-2026.csv", "mmlib-peer-results.csv")
NOTES = {
    "Author(s)": "",
    "Reference": "mrcpsp-bench, results/records/README.md",
    "Date": "",
    "Hardware / software": "mrcpsp-bench, Linux, one core of an AMD EPYC",
    "Stop criteria": "Best of a few runs with a limit on CPU time",
    "Submission date": "",
}


def held_records(name: str) -> list[SubmissionRow]:
    return parse_submission(read_source(RECORDS / name))


def choose(tables: list[Path], ledger: pd.DataFrame, deepen: bool) -> list[str]:
    """Return the open instances, those likeliest to give a record in another second first."""
    still_open, peers = (pd.read_csv(table, index_col="instance") for table in tables)
    known = pd.concat([still_open, peers]).groupby("instance")
    names = still_open.index
    to_beat, ours = known.makespan.min()[names], ledger.reindex(names)
    records = pd.Series(
        {row.id: row.value for name in FILES.values() for row in held_records(name)}
    )
    best = records.reindex(names).fillna(to_beat)
    open_gap = best - known.lower_bound.max()[names].clip(lower=ours.lower_bound)
    # MMLIB draws five instances with each setting of its generator.
    settings = [name.rpartition("_")[0] for name in names]
    records_per_setting = Counter(name.rpartition("_")[0] for name in records.index)
    # The factors are rounded from a Poisson regression on the hunt's own runs.
    chance = best**0.5 * open_gap**0.2 * [1 + records_per_setting[setting] for setting in settings]
    chance *= 0.4 ** (ours.makespan - to_beat).clip(lower=0).fillna(0)
    chance *= 1 + 0.8 * ~names.isin(peers.index)
    chance /= ours.seconds.fillna(0) + 2
    return list(chance[(open_gap > 0) & ((best < to_beat) == deepen)].sort_values().index[::-1])


def keep_records(submission: bytes) -> None:
    new = parse_submission(decode("the slice's records", submission))
    for prefix, name in FILES.items():
        rows = best_rows(held_records(name) + [row for row in new if row.id.startswith(prefix)])
        (RECORDS / name).write_text(format_submission(NOTES, rows), encoding="utf-8")
        print(f"{name}: {len(rows)} records")


def add_to_ledger(ledger: pd.DataFrame, folder: Path) -> None:
    runs = load(folder).assign(runs=1)
    runs.index = pd.Index([Path(label).name for label in runs.instance], name="instance")
    totals = pd.concat([ledger, runs[list(LEDGER_TOTALS)]]).groupby("instance").agg(LEDGER_TOTALS)
    totals.round(1).to_csv(LEDGER, sep="\t", float_format="%g")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the unpacked sets and both tables")
    parser.add_argument("work", type=Path, help="a folder for the slices; a cut one resumes")
    parser.add_argument("--seconds", type=float, default=5.0, help="for each run")
    parser.add_argument("--count", type=int, default=200, help="of instances")
    parser.add_argument("--deepen", action="store_true", help="take those that hold a record")
    options = parser.parse_args()
    paths = {path.name: path for path in options.data.rglob("*")}
    if missing := [table for table in TABLES if table not in paths]:
        parser.error(f"{options.data} lacks {' and '.join(missing)}")
    tables = [paths[table] for table in TABLES]
    ledger = pd.read_csv(LEDGER, sep="\t", index_col="instance")
    seed = ledger.runs.sum()  # It changes once a slice is entered, and no sooner.
    chosen = [name for name in choose(tables, ledger, options.deepen) if name in paths]
    folder = options.work / str(seed)
    command = [*BENCH, "compare", *(paths[name] for name in chosen[: options.count])]
    command += [f"--reference={table}" for table in tables]
    command += ["--solver=portfolio", f"--seconds={options.seconds}", f"--seed={seed}"]
    if subprocess.run([*command, "--out", folder], stdout=subprocess.DEVNULL).returncode:
        sys.exit(1)
    keep_records(subprocess.check_output([*BENCH, "report", folder, "--solutions", "records"]))
    add_to_ledger(ledger, folder)


if __name__ == "__main__":
    main()
