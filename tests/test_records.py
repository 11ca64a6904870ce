"""The schedules and bounds in results/records are what its README says that they are."""

import csv
import importlib
import itertools
import random
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from support import DATA, HOUSE, ROOT, needs_data

from mrcpsp_bench import Placement, Schedule, read_instance, verify
from mrcpsp_bench.formats.references.submissions import parse_submission, schedule_of
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.sets.entries import make_entry
from mrcpsp_bench.studies.submissions import audit_submission

RECORDS = ROOT / "results" / "records"
SETS = {
    "mmlib50.csv": "mmlib50",
    "mmlib100.csv": "mmlib100",
    "mmlib-plus.csv": "archives/MMLIB+.zip",
}
TABLES = [DATA / "tables" / name for name in ("mmlib-open-2026.csv", "mmlib-peer-results.csv")]
NEWER = [DATA / "standing" / name for name in ("schedules-2026-11-20.csv", "certified-bounds.csv")]
FILES = sorted(path.name for path in RECORDS.glob("mmlib*.csv"))


def rows_of(name, with_schedule=True):
    rows = parse_submission(read_source(RECORDS / name))
    return [row for row in rows if bool(row.solution) == with_schedule]


@pytest.fixture
def campaign(monkeypatch):
    """The module scripts/bounds.py."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("bounds")


def test_the_readme_has_the_count_of_each_file_and_their_sum():
    text = (RECORDS / "README.md").read_text(encoding="utf-8").replace(",", "")
    stated = re.findall(r"^\| MMLIB\S+ \| \[(\S+\.csv)\]\S+ \| \d+ \| (\d+) \|", text, re.MULTILINE)
    counts = {name: len({row.id for row in rows_of(name)}) for name in FILES}
    assert {name: int(count) for name, count in stated} == counts
    assert f"**{sum(counts.values())} schedules**" in text
    assert f"{sum(counts.values()):,} " in (ROOT / "README.md").read_text(encoding="utf-8")


@needs_data
@pytest.mark.parametrize("name", FILES)
def test_each_schedule_is_feasible_and_shorter_than_every_value_that_we_hold(name):
    rows = rows_of(name)
    audit = audit_submission([str(DATA / SETS[name])], RECORDS / name, list(map(str, TABLES)))
    assert audit.bad == []
    assert audit.schedules == len(audit.records) == len(rows)

    # Once more without our own reader of tables, since the claim rests on it.
    tables = [list(csv.DictReader(t.read_text("utf-8").splitlines())) for t in TABLES + NEWER]
    ours = {row.id: row for row in rows}
    assert ours.keys() <= {known["instance"] for known in tables[0]}
    for known in itertools.chain(*tables):
        if row := ours.get(known["instance"]):
            assert row.value < int(known.get("makespan") or row.value + 1), known
            assert row.type == "optimal" or row.value > int(known.get("lower_bound") or 0), known


def test_the_hunt_takes_the_least_tried_of_those_with_room_for_a_record(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import hunt

    record = rows_of("mmlib-plus.csv")[0]
    names = ("new_1", "tried_1", "peers-proved_1", "we-proved_1", "certified_1")
    rows = "".join(f"{name},50,40\n" for name in names) + f"{record.id},{record.value + 1},1\n"
    texts = (
        f"instance,makespan,lower_bound\n{rows}",
        "instance,solver,makespan,lower_bound\npeers-proved_1,x,49,49\nshut_1,x,9,1\n",
        "instance,makespan\ncertified_1,45\n",
        "instance,lower_bound\ncertified_1,45\n",
    )
    for name, text in zip(hunt.TABLES, texts, strict=True):
        (tmp_path / name).write_text(text)
    published = hunt.published_values(hunt.find_files(tmp_path))
    ledger = pd.DataFrame(
        {"seconds": [9, 1], "makespan": [50, 50], "lower_bound": [40, 50]}, names[1::2]
    )
    assert hunt.choose(published, ledger, deepen=False) == ["new_1", "tried_1"]
    assert hunt.choose(published, ledger, deepen=True) == [record.id]


@needs_data
def test_the_files_and_the_readme_hold_the_ledgers_bounds_that_beat_all_others(campaign):
    known, ledger = campaign.read_known(DATA), campaign.read_ledger(RECORDS / "bounds.tsv")
    assert campaign.format_summary(known, ledger) in (RECORDS / "README.md").read_text("utf-8")
    for page in (path.read_text("utf-8") for path in campaign.READMES):
        assert campaign.with_counts(page, known, ledger) == page
    for page in (path.read_text("utf-8") for path in campaign.READMES):
        stale = re.sub(r"[\d,]+(?= MMLIB instances| schedules\*\*)", "0", page)
        assert stale != page == campaign.with_counts(stale, known, ledger)
    claims = {name: row.bound for name, row in ledger.items() if row.bound}
    assert all(known[n].others_bound < bound <= known[n].makespan for n, bound in claims.items())
    stated = {row.id: row.value for name in FILES for row in rows_of(name, with_schedule=False)}
    for row in itertools.chain(*map(rows_of, FILES)):
        if row.type == "optimal" and row.value > known[row.id].others_bound:
            stated[row.id] = row.value
    assert stated == claims


@needs_data
def test_a_sample_of_the_claimed_proofs_is_made_again_and_holds(campaign):
    ledger = campaign.read_ledger(RECORDS / "bounds.tsv").values()
    quick = [row for row in ledger if row.bound and row.steps < 4000 and "Jall" in row.instance]
    with zipfile.ZipFile(DATA / SETS["mmlib-plus.csv"]) as archive:
        members = {Path(name).name: name for name in archive.namelist()}
        for row in random.Random(1).sample(quick, 12):
            entry = make_entry(row.instance, archive.read(members[row.instance]))
            assert campaign.make_again(entry, row, None) == ""


def test_an_attempt_claims_only_what_it_proves_and_the_ledger_keeps_it(campaign, tmp_path):
    entry, fresh = make_entry("house.json", HOUSE.read_bytes()), campaign.Row("house.json")
    known = campaign.Known(makespan=30, bound=22, others_bound=22, others_makespan=30)
    row, record = campaign.attempt(entry, fresh, known)  # The optimum is 25.
    assert (row.bound, row.is_stuck) == (25, 1)
    house = read_instance(HOUSE)
    assert verify(house, schedule_of(record.solution, house)).makespan == record.value == 25
    assert campaign.priority(row, known) == 0 < campaign.priority(fresh, known)
    assert campaign.attempt(entry, fresh, known._replace(others_bound=25))[0].bound == 0

    with open(tmp_path / "ledger", "w", encoding="utf-8") as file:
        campaign.write_ledger({row.instance: row}, file)
    (kept,) = campaign.read_ledger(tmp_path / "ledger").values()
    assert campaign.make_again(entry, kept, tmp_path) == ""
    assert (tmp_path / "house.json").read_text().startswith('{"deadline":24,')
    assert "gave no proof of 26" in campaign.make_again(entry, kept._replace(bound=26), None)


def test_an_invalid_schedule_does_not_become_a_record(campaign):
    partial = Schedule([Placement("excavate", 1, 0)])
    with pytest.raises(RuntimeError, match="activity foundation is not scheduled"):
        campaign.verified_record("house.json", read_instance(HOUSE), partial, 0.0)
