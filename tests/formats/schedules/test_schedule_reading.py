"""Reading schedule files."""

import pytest
from support import HOUSE, INPUTS

from mrcpsp_bench import Activity, InputError, Instance, Mode, read_instance, read_schedule

CLEAN = read_instance(INPUTS / "clean.mm")


def schedule_from(tmp_path, text, instance=CLEAN, encoding="utf-8"):
    path = tmp_path / "s"
    path.write_bytes(text.encode(encoding))
    return [placement[:3] for placement in read_schedule(path, instance).activities]


@pytest.mark.parametrize(
    "text",
    [
        "activity,mode,start\n1,1,0\n2,2,1200\n",
        'Plan, final\n\n"Start","Activity","Mode",Note\r\n0,1,1,"a, b"\r\n,,,\r\n"1,200",2,2\r\n',
        "sep=;\nActivity;Mode;Start time;\n1,0;1;0,00;\n02;2;1 200;",
        "job\tmode\tstart\n1\t1\t0\n2.00E+00\t2.0\t1.2E+03\n",
        '{"activities": [{"id": 1, "mode": 1, "start": 0},'
        '{"id": "2", "mode": 2, "start": 1200.0}]}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_schedule_reads_however_it_was_saved(tmp_path, text, encoding):
    assert schedule_from(tmp_path, text, encoding=encoding) == [(1, 1, 0), (2, 2, 1200)]


def test_names_match_in_any_case(tmp_path):
    rows = schedule_from(tmp_path, "task,mode,start\n ROOF ,1,4", read_instance(HOUSE))
    assert rows == [("roof", 1, 4)]


def test_an_unknown_or_ambiguous_name_is_taken_for_no_other(tmp_path):
    activities = [Activity(name, (Mode(1, 1, ()),)) for name in ("None", "ab", "AB")]
    text = "task,mode,start\ntypo,1,0\nAb,1,0\nAB,1,0"
    rows = schedule_from(tmp_path, text, Instance(activities, ()))
    assert [row[0] for row in rows] == ["typo", "Ab", "AB"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("activity,start\n1,0", "1: no header"),
        ("activity,mode,start\n1,1,0\n2,1,2.5", "3: the start must be a whole number"),
        ("activity,mode,start\n1,1", "2: the start .* missing"),
        ("activity,mode,start\n1,1,1,200", "2: 4 cells under a header of 3"),
        ("activity;mode;start\n1;1;1.000", "2: .* decimals or thousands"),
        ("activity,mode,start,start\n1,1,0,1", "1: the column 'start' appears twice"),
        ('{"activities": [\n{"id": 1, "mode": 1}]}', "2: the key 'start' is missing"),
        ('{"makespan": null, "activities": []}', "1: the file holds no schedule"),
    ],
)
def test_a_damaged_schedule_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"s:{message}"):
        schedule_from(tmp_path, text)
