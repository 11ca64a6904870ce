"""Hunt for new best known schedules of j90, j120 and RG300 with `niche`.

Each run has a schedule budget and a seed, so `mrcpsp-bench solve` repeats it. A finished run goes
into the ledger at once, so a slice that is cut loses only the runs under way.
"""

import argparse
import re
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import pandas as pd
from record_files import RECORDS, verified_record, write_submission

from mrcpsp_bench import Instance, read_set, solve
from mrcpsp_bench.formats.references.submissions import (
    HEURISTIC,
    OPTIMAL,
    SubmissionRow,
    best_rows,
    parse_submission,
)
from mrcpsp_bench.formats.text.source import read_source

LEDGER = RECORDS / "single-mode-runs.tsv"
# By the names that the table of open instances gives the sets.
FILES = {"J90": "j90.csv", "J120": "j120.csv", "RG300": "rg300.csv"}
STOP_CRITERIA = "A limit on the number of schedules, which single-mode-runs.tsv gives with the seed"
SUMMARY_HEADER = "| Set | File | Open | Tried | Records | Shorter by, mean % | CPU minutes |"


def read_open_instances(table: Path) -> pd.DataFrame:
    """Return the rows of single-mode-open.csv in which a shorter schedule would be a record.

    A row with a note is left out, because its value has fallen to one that we have not seen.
    """
    rows = pd.read_csv(table, index_col="file")
    return rows[rows["set"].isin(FILES) & (rows.to_beat > rows.best_bound) & rows.note.isna()]


def read_ledger() -> pd.DataFrame:
    """Return a row for each run so far."""
    return pd.read_csv(LEDGER, sep="\t")


def choose(known: pd.DataFrame, ledger: pd.DataFrame, schedules: int) -> list[str]:
    """Return the instances that have no record and no run as long, the most promising first."""
    runs = ledger.groupby("instance").agg({"schedules": "max", "makespan": "min"})
    runs = runs.reindex(known.index)
    is_wanted = ~(runs.schedules >= schedules) & ~(runs.makespan < known.to_beat)
    # What our best run lacks for a record, as a share of the room above the lower bound.
    lacking = runs.makespan.fillna(known.to_beat) - (known.to_beat - 1)
    share = lacking / (known.to_beat - known.best_bound)
    return list(share[is_wanted].sort_values(kind="stable").index)


def run(name: str, instance: Instance, schedules: int, seed: int) -> SubmissionRow:
    """Make one run, and return its verified schedule."""
    result = solve(instance, "niche", schedules=schedules, seed=seed)
    return verified_record(name, instance, result.schedule, result.seconds)


def add_record(row: SubmissionRow, known: pd.Series) -> None:
    """Add a schedule that beats the known value to the submission file of its set."""
    path = RECORDS / FILES[known["set"]]
    held = parse_submission(read_source(path)) if path.exists() else []
    row = row._replace(type=OPTIMAL if row.value == known.best_bound else HEURISTIC)
    write_submission(path, best_rows([*held, row]), STOP_CRITERIA)


def format_summary(known: pd.DataFrame, ledger: pd.DataFrame) -> str:
    """Return the table of counts that results/records/README.md shows."""
    runs = ledger.groupby("instance").agg({"makespan": "min", "seconds": "sum"})
    lines = [SUMMARY_HEADER, "| --- | --- | ---: | ---: | ---: | ---: | ---: |"]
    for name, file in FILES.items():
        rows = known[known["set"] == name].join(runs)
        records = rows[rows.makespan < rows.to_beat]
        gains = 100 * (1 - records.makespan / records.to_beat)
        link = f"[{file}]({file})" if len(records) else "none"
        gain = f"{gains.mean():.2f}" if len(records) else "-"
        counts = f"{len(rows)} | {rows.makespan.count()} | {len(records)}"
        lines.append(f"| {name} | {link} | {counts} | {gain} | {rows.seconds.sum() / 60:.0f} |")
    return "\n".join(lines) + "\n"


def update_page(known: pd.DataFrame) -> None:
    """Replace the table of counts in results/records/README.md by the present one."""
    page = RECORDS / "README.md"
    table = rf"{re.escape(SUMMARY_HEADER)}\n(?:\|.*\n)*"
    text = re.sub(table, format_summary(known, read_ledger()), page.read_text("utf-8"))
    page.write_text(text, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", help="a folder, an archive or the name of a fetched set")
    parser.add_argument("table", type=Path, help="the file single-mode-open.csv")
    parser.add_argument("--schedules", type=int, default=1_000_000, help="for each run")
    parser.add_argument("--count", type=int, default=50, help="of runs")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    options = parser.parse_args()
    known = read_open_instances(options.table)
    ledger = read_ledger()
    instances = {Path(item.name).name: item.instance for item in read_set(options.set)}
    chosen = [name for name in choose(known, ledger, options.schedules) if name in instances]
    with ProcessPoolExecutor(options.jobs) as pool:
        seeds = {}
        for name in chosen[: options.count]:
            seed = 1 + int((ledger.instance == name).sum())
            seeds[pool.submit(run, name, instances[name], options.schedules, seed)] = seed
        for finished in as_completed(seeds):
            row = finished.result()
            if row.value < known.to_beat[row.id]:
                add_record(row, known.loc[row.id])
            entry = row.id, options.schedules, seeds[finished], row.value, row.milliseconds / 1000
            with open(LEDGER, "a", encoding="utf-8") as file:
                print(*entry, sep="\t", file=file)
            print(f"{row.id}: {row.value} against {known.to_beat[row.id]}", flush=True)
    update_page(known)


if __name__ == "__main__":
    main()
