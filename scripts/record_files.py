"""Read and update the submission files in results/records, which hold nothing but records."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import pandas as pd

from mrcpsp_bench import Instance, Schedule, verify
from mrcpsp_bench.formats.references.submissions import (
    HEURISTIC,
    LOWER,
    OPTIMAL,
    SubmissionRow,
    best_rows,
    format_submission,
    parse_submission,
    solution_of,
)
from mrcpsp_bench.formats.text.output import replace_file
from mrcpsp_bench.formats.text.source import read_source

RECORDS = Path(__file__).resolve().parent.parent / "results" / "records"
BOUNDS = RECORDS / "bounds.tsv"  # The ledger of scripts/bounds.py.
FILES = {"J50": "mmlib50.csv", "J100": "mmlib100.csv", "Jall": "mmlib-plus.csv"}
OPEN_INSTANCES, PEER_RESULTS = "mmlib-open-2026.csv", "mmlib-peer-results.csv"
# Every table of other people's values that we hold. A record must beat all of them.
TABLES = (OPEN_INSTANCES, PEER_RESULTS, "schedules-2026-11-20.csv", "certified-bounds.csv")
STOP_CRITERIA = (
    "Schedules: best of a few runs with a limit on CPU time. "
    "Lower bounds: a limit on steps, and each proof is checked in exact integers"
)


def find_files(data: Path) -> dict[str, Path]:
    """Return the files below a folder by name, or exit if one of the tables is missing."""
    paths = {path.name: path for path in data.rglob("*")}
    if missing := [table for table in TABLES if table not in paths]:
        raise SystemExit(f"{data} lacks {', '.join(missing)}")
    return paths


def published_values(paths: dict[str, Path]) -> pd.DataFrame:
    """Return other people's best makespan and lower bound for each open instance."""
    tables = {name: pd.read_csv(paths[name], index_col="instance") for name in TABLES}
    rows = pd.concat(tables.values()).groupby("instance")
    best = rows.agg({"makespan": "min", "lower_bound": "max"})
    best["has_peer_result"] = best.index.isin(tables[PEER_RESULTS].index)
    return best.loc[tables[OPEN_INSTANCES].index]


def held_rows() -> list[SubmissionRow]:
    """Return the rows of all the submission files."""
    return [row for name in FILES.values() for row in parse_submission(read_source(RECORDS / name))]


def verified_record(
    name: str, instance: Instance, schedule: Schedule, seconds: float
) -> SubmissionRow:
    """Return a schedule as a row of a submission, or raise an error if it breaks a rule."""
    verdict = verify(instance, schedule)
    if not verdict.valid:
        raise RuntimeError(f"the schedule for {name} is invalid: {verdict.violations[0].message}")
    solution = solution_of(schedule.activities)
    return SubmissionRow(name, HEURISTIC, verdict.makespan, round(1000 * seconds), solution)


def write_submission(path: Path, rows: Iterable[SubmissionRow], stop_criteria: str) -> None:
    """Replace a submission file by one of today with these rows."""
    today = date.today().strftime("%Y/%m/%d")
    header = {
        "Author(s)": "",
        "Reference": "mrcpsp-bench, results/records/README.md",
        "Date": today,
        "Hardware / software": "mrcpsp-bench (Python, numba), Linux, one core of an AMD EPYC",
        "Stop criteria": stop_criteria,
        "Submission date": today,
    }
    text = format_submission(header, rows)
    replace_file(path, lambda file: file.write(text))


def add_records(new: Iterable[SubmissionRow], published: pd.DataFrame) -> None:
    """Merge schedules into the files, and add the proved bounds of the ledger.

    A row stays only if it beats the published values. A schedule is typed as optimal if it meets a
    published or a proved bound, and then that bound needs no row of its own.
    """
    proved = pd.read_csv(BOUNDS, sep="\t", index_col="instance").reindex(published.index)
    lower = published.lower_bound.clip(lower=proved.bound)
    schedules = [
        row._replace(type=OPTIMAL if row.value == lower[row.id] else HEURISTIC)
        for row in best_rows(row for row in (*held_rows(), *new) if row.solution)
        if row.value < published.makespan[row.id]
    ]
    closed = {row.id for row in schedules if row.type == OPTIMAL}
    bounds = [
        SubmissionRow(name, LOWER, int(proved.bound[name]), round(1000 * proved.seconds[name]))
        for name in published.index[proved.bound > published.lower_bound]
        if name not in closed
    ]
    for prefix, name in FILES.items():
        rows = [row for row in schedules + bounds if row.id.startswith(prefix)]
        write_submission(RECORDS / name, rows, STOP_CRITERIA)
        print(f"{name}: {len(rows)} rows")
