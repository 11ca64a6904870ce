"""Reading schedule files."""

import json

import pytest
from support import HOUSE, INPUTS, in_process

from mrcpsp_bench import Activity, InputError, Instance, Mode, read_instance, read_schedule
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.schedules import parse_schedule
from mrcpsp_bench.formats.text.source import Source

CLEAN = read_instance(INPUTS / "clean.mm")
NAMED = Instance(
    [Activity("dig", [Mode(1, 2, ()), Mode(2, 5, ())])],
    (),
    {("dig", 1): "digger", ("dig", 2): "by hand"},
)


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
        ("activity,mode,start\n1,1,1,200", "2: this row has 4 fields, but the header has 3"),
        ("activity;mode;start\n1;1;1.000", "2: .* decimals or thousands"),
        ("activity,mode,start,start\n1,1,0,1", "1: the column 'start' appears twice"),
        ('{"activities": [\n{"id": 1, "mode": 1}]}', "2: the key 'start' is missing"),
        ('{"makespan": null, "activities": []}', "1: the file holds no schedule"),
    ],
)
def test_a_damaged_schedule_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"s:{message}"):
        schedule_from(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "activity,mode,start\ndig,By Hand,0\n",
        "activity,mode name,start\ndig,by hand,0\n",
        '[{"id": "dig", "mode": "by hand", "start": 0}]',
    ],
)
def test_a_schedule_may_name_its_modes(tmp_path, text):
    assert schedule_from(tmp_path, text, NAMED) == [("dig", 2, 0)]
    assert read_schedule(tmp_path / "s", NAMED).activities[0].finish is None


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("dig,diger,0,", "no mode 'diger'; did you mean 'digger'"),
        ("dig,1,0,by hand", "'by hand' is mode 2 of activity dig, not mode 1"),
        ("dig,,0,", "the mode .* is missing"),
    ],
)
def test_a_wrong_mode_name_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=f":2: .*{message}"):
        schedule_from(tmp_path, f"activity,mode,start,mode_name\n{row}\n", NAMED)


def test_a_name_that_two_modes_share_needs_the_number(tmp_path):
    modes = [Mode(1, 1, ()), Mode(2, 2, ())]
    instance = Instance([Activity("a", modes)], (), {("a", 1): "usual", ("a", 2): "usual"})
    assert schedule_from(tmp_path, "id,mode,start,mode_name\na,2,0,usual\n", instance) == [
        ("a", 2, 0)
    ]
    with pytest.raises(InputError, match="more than one mode 'usual'"):
        schedule_from(tmp_path, "id,mode,start\na,usual,0\n", instance)


@pytest.mark.parametrize(
    "text",
    [
        "job_id,start_time,end_time\ndig,3,5",
        "Task,Mode,Begin\ndig,,3",
        '{"activities": [{"id": "dig", "start": 3}]}',
    ],
)
def test_an_activity_with_one_mode_needs_none(tmp_path, text):
    single = Instance([Activity("dig", [Mode(4, 2, ())])], ())
    assert schedule_from(tmp_path, text, single) == [("dig", 4, 3)]
    with pytest.raises(InputError, match="mode"):
        schedule_from(tmp_path, text, NAMED)


@pytest.mark.parametrize("form", ["md", "csv", "json"])
def test_what_solve_prints_is_read_back_whatever_the_spaces_in_an_id(tmp_path, form):
    ids = ["dig\nhole", "pour  slab", "cut\r\n| fit", "a\tb"]
    activities = [{"id": name, "modes": [{"duration": 2, "name": "by\nhand"}]} for name in ids]
    project, plan = tmp_path / "project.json", tmp_path / "plan"
    project.write_text(json.dumps({"resources": [], "activities": activities}))
    plan.write_text(in_process("solve", project, "--solver=min-lf", "--format", form).stdout)
    assert "Its makespan is 2." in in_process("verify", project, plan).stdout


def read_for_one_activity(text):
    project = parse_instance(Source("p", "activity,duration\na,3\n"))
    return tuple(parse_schedule(Source("s", text), project).activities[0])


@pytest.mark.parametrize(
    ("start", "finish"),
    [
        ("start_day", "finish_day"),
        ("Start week", "End week"),
        ("planned_start", "planned_finish"),
        ("t_start", "t_end"),
        ("startsAt", "finishesAt"),
        ("Starting time (days)", "Finishing time (days)"),
        ("begin_hour", "end_hour"),
        ("start_tick", "finish_tick"),
        ("start", "end time"),
    ],
)
def test_a_heading_may_say_how_time_is_counted(start, finish):
    assert read_for_one_activity(f"task_id,{start},{finish}\na,2,5\n") == ("a", 1, 2, 5)
    as_json = f'{{"tasks": [{{"task_id": "a", "{start}": 2, "{finish}": 5}}]}}'
    assert read_for_one_activity(as_json) == ("a", 1, 2, 5)


def test_json_may_stand_between_markdowns_fences():
    assert read_for_one_activity('```json\n[{"id": "a", "start": 2}]\n```\n') == ("a", 1, 2, None)


def test_a_finish_in_another_unit_is_not_read():
    assert read_for_one_activity("task,start_hour,end_day\na,2,1\n") == ("a", 1, 2, None)


def test_starts_may_have_three_decimals_if_another_number_shows_the_decimal_point():
    text = "task,start,finish,slack\na,2.000,5.000,0.000\n"
    assert read_for_one_activity(text) == ("a", 1, 2, 5)
