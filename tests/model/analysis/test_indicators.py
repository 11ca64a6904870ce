import csv
import math
import tarfile
import zipfile
from pathlib import PurePath

import pytest
from support import DATA, INPUTS, needs_data

from mrcpsp_bench import Activity, Instance, Mode, Resource, read_instance
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.analysis.indicators import indicators

THEIR_COLUMNS = {
    "activities": "# Act",
    "modes": "# Modes",
    "cnc": "CNC",
    "os": "OS",
    "sp": "SP/I2",
    "rf_renewable": "RF/RR",
    "rs_renewable": "RS/RR",
    "rc_renewable": "RC/RR",
    "rf_nonrenewable": "RF/NR",
    "rs_nonrenewable": "RS/NR",
    "critical_path": "CPM",
}


def test_indicators_worked_by_hand():
    # 2 -> 4 and 3 are real. At their earliest starts they use 4 at most, and 3 are there.
    assert indicators(read_instance(INPUTS / "layouts" / "placeholders.sm")) == pytest.approx(
        dict(
            zip(THEIR_COLUMNS, [3, 1, 1 / 3, 1 / 3, 0.5, 1, 0.5, 5 / 9, None, None, 6], strict=True)
        )
    )


@pytest.mark.parametrize(("duration", "activities"), [(0, 0), (2, 1)])
def test_what_is_not_defined_is_none(duration, activities):
    found = indicators(Instance([Activity(1, [Mode(1, duration, [0])])], [Resource("R", 0)]))
    assert found["activities"] == activities
    assert found["os"] is found["sp"] is found["rc_renewable"] is None


def contents(place, names):
    if place.is_dir():
        return [(place / name).read_bytes() for name in names]
    if place.suffix == ".zip":
        with zipfile.ZipFile(place) as archive:
            members = {PurePath(member).name: member for member in archive.namelist()}
            return [archive.read(members[name]) for name in names]
    with tarfile.open(place) as archive:
        members = ((PurePath(member.name).name, member) for member in archive)
        found = {name: archive.extractfile(m).read() for name, m in members if name in names}
    return [found[name] for name in names]


@needs_data
@pytest.mark.parametrize(
    ("table", "place"),
    [
        ("MM50_0", "mmlib50"),
        ("MM100_0", "mmlib100"),
        ("J30", "archives/j30.sm.zip"),
        ("J60_1", "archives/j60.sm.zip"),
        ("J120_0", "archives/j120.sm.zip"),
        ("RG300_0", "archives/RG300.tar.gz"),
    ],
)
def test_indicators_agree_with_the_published_tables(table, place):
    lines = (DATA / "tables" / f"{table}.csv").read_text("latin-1").splitlines()[4:]
    rows = [row for row in csv.DictReader(lines, delimiter=";") if row["CPM"]][::23]
    assert len(rows) > 15
    for row, content in zip(rows, contents(DATA / place, [r["Ref1"] for r in rows]), strict=True):
        instance = parse_instance(decode(row["Ref1"], content))
        ours = {key: value or 0 for key, value in indicators(instance).items()}
        # Their order strength also counts the arcs into the dummy sink.
        ours["os"] += len(instance.predecessors[-1]) / math.comb(ours["activities"], 2)
        theirs = {key: float(row[name].replace(",", ".")) for key, name in THEIR_COLUMNS.items()}
        assert ours == pytest.approx(theirs, abs=0.00051), row["Ref1"]
