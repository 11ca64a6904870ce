"""Read and update the submission files in results/records, which hold nothing but records."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from mrcpsp_bench.formats.references.submissions import (
    OPTIMAL,
    SubmissionRow,
    best_rows,
    format_submission,
    parse_submission,
)
from mrcpsp_bench.formats.text.source import read_source

RECORDS = Path(__file__).resolve().parent.parent / "results" / "records"
FILES = {"J50": "mmlib50.csv", "J100": "mmlib100.csv", "Jall": "mmlib-plus.csv"}
OPEN_INSTANCES, PEER_RESULTS = "mmlib-open-2026.csv", "mmlib-peer-results.csv"
# Every table of other people's values that we hold. A record must beat all of them.
TABLES = (OPEN_INSTANCES, PEER_RESULTS, "schedules-2026-11-20.csv", "certified-bounds.csv")
HEADER = {
    "Author(s)": "",
    "Reference": "mrcpsp-bench, results/records/README.md",
    "Date": "",
    "Hardware / software": "mrcpsp-bench, Linux, one core of an AMD EPYC",
    "Stop criteria": "Best of a few runs with a limit on CPU time",
    "Submission date": "",
}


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


def add_records(new: Iterable[SubmissionRow], published: pd.DataFrame) -> None:
    """Merge rows into the files, and drop each row that does not beat the published values."""
    records = [
        row._replace(type=OPTIMAL) if row.value == published.lower_bound[row.id] else row
        for row in best_rows([*held_rows(), *new])
        if row.value < published.makespan[row.id]
    ]
    for prefix, name in FILES.items():
        rows = [row for row in records if row.id.startswith(prefix)]
        (RECORDS / name).write_text(format_submission(HEADER, rows), encoding="utf-8")
        print(f"{name}: {len(rows)} records")
