"""The single-mode schedules in results/records are what its README says that they are."""

import csv
import importlib
import io
from pathlib import Path

import pandas as pd
import pytest
from support import DATA, ROOT, needs_data

from mrcpsp_bench import read_set, solve, verify
from mrcpsp_bench.formats.references.submissions import parse_submission, schedule_of, solution_of
from mrcpsp_bench.formats.text.source import read_source

RECORDS = ROOT / "results" / "records"
OPEN_INSTANCES = DATA / "standing" / "single-mode-open.csv"
ARCHIVES = {"j90.csv": "j90.sm.zip", "j120.csv": "j120.sm.zip", "rg300.csv": "RG300.tar.gz"}
FILES = sorted(path.name for path in RECORDS.glob("*.csv") if not path.name.startswith("mmlib"))


@pytest.fixture
def hunt(monkeypatch):
    """The module scripts/hunt_single_mode.py."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("hunt_single_mode")


def rows_of(file):
    return parse_submission(read_source(RECORDS / file))


def instances_of(file):
    items = read_set(DATA / "archives" / ARCHIVES[file])
    return {Path(item.name).name: item.instance for item in items}


def test_the_main_readme_has_the_count_of_the_files():
    count = sum(len(rows_of(file)) for file in FILES)
    assert f"{count} single-mode instances" in (ROOT / "README.md").read_text("utf-8")


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("file", FILES)
def test_each_schedule_is_valid_and_beats_a_value_that_has_no_note(file):
    lines = OPEN_INSTANCES.read_text("utf-8").splitlines()
    known = {row["file"]: row for row in csv.DictReader(lines)}
    instances = instances_of(file)
    for row in rows_of(file):
        verdict = verify(instances[row.id], schedule_of(row.solution, instances[row.id]))
        assert verdict.valid, row.id
        assert verdict.makespan == row.value < int(known[row.id]["to_beat"])
        assert known[row.id]["note"] == ""
        assert (row.type == "optimal") == (row.value == int(known[row.id]["best_bound"]))


@needs_data
def test_the_files_and_the_page_hold_the_records_of_the_ledger(hunt):
    known = hunt.read_open_instances(OPEN_INSTANCES)
    ledger = hunt.read_ledger()
    best = ledger.groupby("instance").makespan.min()
    records = best[best < known.to_beat[best.index]].to_dict()
    assert {row.id: row.value for file in FILES for row in rows_of(file)} == records
    assert hunt.format_summary(known, ledger) in (RECORDS / "README.md").read_text("utf-8")


@needs_data
@pytest.mark.slow
def test_the_quickest_record_is_made_again_from_its_seed(hunt):
    held = {row.id: (file, row) for file in FILES for row in rows_of(file)}
    runs = [
        run
        for run in hunt.read_ledger().sort_values("seconds").itertuples()
        if run.instance in held and run.makespan == held[run.instance][1].value
    ]
    file, row = held[runs[0].instance]
    result = solve(
        instances_of(file)[row.id], "niche", schedules=runs[0].schedules, seed=runs[0].seed
    )
    assert solution_of(result.schedule.activities) == row.solution


def test_the_hunt_takes_the_closest_of_those_that_need_a_longer_run(hunt):
    table = """set,file,to_beat,best_bound,note
J120,far,100,90,
J120,close,100,90,
J120,beaten,100,90,
J120,long,100,90,
J120,closed,100,100,
J120,noted,100,90,lowered
"""
    ledger = pd.DataFrame(
        {
            "instance": ["far", "close", "beaten", "long"],
            "schedules": [10, 10, 10, 99],
            "makespan": [105, 101, 99, 100],
        }
    )
    known = hunt.read_open_instances(io.StringIO(table))
    assert hunt.choose(known, ledger, 99) == ["close", "far"]
