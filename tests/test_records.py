"""The schedules in results/records are what its README says that they are."""

import csv
import re
import runpy

import pandas as pd
import pytest
from support import DATA, ROOT, needs_data

from mrcpsp_bench.formats.references.submissions import parse_submission
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.studies.submissions import audit_submission

RECORDS = ROOT / "results" / "records"
SETS = {
    "mmlib50.csv": "mmlib50",
    "mmlib100.csv": "mmlib100",
    "mmlib-plus.csv": "archives/MMLIB+.zip",
}
TABLES = [DATA / "tables" / name for name in ("mmlib-open-2026.csv", "mmlib-peer-results.csv")]
FILES = sorted(path.name for path in RECORDS.glob("*.csv"))


def rows_of(name):
    return parse_submission(read_source(RECORDS / name))


def test_the_readme_has_the_count_of_each_file_and_their_sum():
    text = (RECORDS / "README.md").read_text(encoding="utf-8").replace(",", "")
    stated = re.findall(r"^\| \S+ \| \[(\S+\.csv)\]\S+ \| \d+ \| (\d+) \|", text, re.MULTILINE)
    counts = {name: len({row.id for row in rows_of(name)}) for name in FILES}
    assert {name: int(count) for name, count in stated} == counts
    assert f"**{sum(counts.values())} schedules**" in text


@needs_data
@pytest.mark.parametrize("name", FILES)
def test_each_schedule_is_feasible_and_shorter_than_every_value_that_we_hold(name):
    rows = rows_of(name)
    audit = audit_submission([str(DATA / SETS[name])], RECORDS / name, list(map(str, TABLES)))
    assert audit.bad == []
    assert audit.schedules == len(audit.records) == len(rows)

    # Once more without our own reader of tables, since the claim rests on it.
    still_open, peers = (list(csv.DictReader(t.read_text("utf-8").splitlines())) for t in TABLES)
    ours = {row.id: row.value for row in rows}
    assert ours.keys() <= {known["instance"] for known in still_open}
    for known in still_open + peers:
        if known["instance"] in ours and known["makespan"]:
            assert ours[known["instance"]] < int(known["makespan"]), known


def test_the_hunt_takes_the_least_tried_of_those_with_room_for_a_record(tmp_path):
    record = rows_of("mmlib-plus.csv")[0]
    still_open, peers = tables = [tmp_path / "open.csv", tmp_path / "peers.csv"]
    names = ("new_1", "tried_1", "peers-proved_1", "we-proved_1")
    rows = "".join(f"{name},50,40\n" for name in names) + f"{record.id},{record.value + 1},1\n"
    still_open.write_text(f"instance,makespan,lower_bound\n{rows}")
    peers.write_text("instance,solver,makespan,lower_bound\npeers-proved_1,x,49,49\nshut_1,x,9,1\n")
    ledger = pd.DataFrame(
        {"seconds": [9, 1], "makespan": [50, 50], "lower_bound": [40, 50]}, names[1::2]
    )
    choose = runpy.run_path(str(ROOT / "scripts" / "hunt.py"))["choose"]
    assert choose(tables, ledger, deepen=False) == ["new_1", "tried_1"]
    assert choose(tables, ledger, deepen=True) == [record.id]
