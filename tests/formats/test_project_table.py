import io
import json
import zipfile

import pytest
from support import HOUSE, ROOT

from mrcpsp_bench import (
    InputError,
    Placement,
    Resource,
    Result,
    Schedule,
    read_instance,
    read_schedule,
    verify,
)
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.reports.project.solution import format_result, format_verdict

TABLE = """activity,mode,predecessors,duration,crew,money
dig,digger,,2,3,900
dig,by hand,,5,2,400
pour,,dig,3,4,700
capacity,,,,4,
budget,,,,,1500
"""
PLAN = Schedule((Placement("dig", 2, 0, 5), Placement("pour", 1, 5, 8)), 8)


def parse(text):
    return parse_instance(decode("file", text.encode()))


def edited(old, new):
    assert old in TABLE
    return parse(TABLE.replace(old, new))


@pytest.fixture
def read_plan(tmp_path):
    def read(text, instance=None):
        (tmp_path / "plan").write_text(text, encoding="utf-8")
        return read_schedule(tmp_path / "plan", instance or parse(TABLE))

    return read


def test_a_table_is_a_project():
    instance = parse(TABLE)
    assert instance.activities == (
        ("dig", ((1, 2, (3, 900)), (2, 5, (2, 400))), ("pour",)),
        ("pour", ((1, 3, (4, 700)),), ()),
    )
    assert instance.resources == (Resource("crew", 4), Resource("money", budget=1500))
    assert instance.mode_names == {("dig", 1): "digger", ("dig", 2): "by hand"}


def test_the_sample_table_is_the_house():
    table, house = read_instance(ROOT / "examples" / "house.csv"), read_instance(HOUSE)
    assert (table.activities, table.resources) == (house.activities, house.resources)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",", ";"),
        (",", "\t"),
        ("activity,", "My shed,,,,,\n,,,,,\nTask,"),
        ("duration", "Duration (days)"),
        ("dig,by hand", ",by hand"),
        ("pour,,dig", "pour,,DIG;"),
        ("digger,,", "digger,-,"),
        ("1500", '"1,500"'),
        (",900", ",900.0"),
        ("capacity", "Capacity"),
        ("money\ndig,digger,,2,3,900", "money,notes,\ndig,digger,,2,3,900,ask Dad,"),
    ],
)
def test_the_way_it_is_typed_makes_no_difference(old, new):
    assert edited(old, new) == parse(TABLE)


@pytest.mark.parametrize("cell", ["lay out; 2; #3", '"lay out, 2, #3"', "2.0 #3;lay out"])
def test_predecessors_may_have_spaces_in_their_names(cell):
    instance = parse(f"activity,duration,predecessors\nlay out,1\n2,1\n#3,1\nend,1,{cell}\n")
    assert instance.predecessors[3] == (0, 1, 2)


def test_predecessors_stand_on_any_row():
    instance = parse("activity,mode,duration,predecessors\na,,1\nc,,1,a\nb,,1\nc,,2,b\n")
    assert instance.predecessors[1] == (0, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",dig,", ",dgi,", "4: unknown activity 'dgi'; did you mean 'dig'"),
        (",dig,", ",dig+2d,", "4: .* time lags"),
        ("dig,by", "Dig,by", "3: 'Dig' and 'dig' differ in letter case"),
        ("by hand", "digger", "3: activity dig has the mode 'digger' twice"),
        ("digger,,2", "digger,pour,2", "4: .* cycle: dig -> pour -> dig"),
        (",,5,", ",,5.5,", "3: the duration must be a whole number"),
        (",,5,", ",,,", "3: the duration .* is missing"),
        (",700", ",lots", "4: the demand 'money' must be a whole number"),
        (",700", ",-700", "4: activity pour, mode 1: a demand must be"),
        ("budget,,,,,1500\n", "", "2: the column 'money' has no value in a row"),
        ("1500\n", "1500\nbudget,,,,,9\n", "7: the budget of 'money' is given twice"),
        ("1500\n", "1500\nTotal,,,10,9,2000\n", "7: 'Total' looks like a row of totals"),
        (",money", ",crew", "5: resource crew is listed twice"),
        (",money", ",", "2: column 6 has no heading"),
        ("duration", "days", "1: .* nor a table with the columns activity and duration"),
        (TABLE[TABLE.index("dig") :], "", "1: the project has no activities"),
    ],
)
def test_a_slip_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=f"^file:{message}"):
        edited(old, new)


def test_a_workbook_gets_the_advice_to_save_it_as_csv():
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="save its sheet as CSV"):
        decode("plan.xlsx", content.getvalue())


@pytest.mark.parametrize("form", ["md", "csv", "json"])
@pytest.mark.parametrize("name", ["by hand", "=a|b_ \\ <c>"])
def test_what_solve_prints_has_the_names_and_reads_back(read_plan, form, name):
    instance = parse(TABLE.replace("by hand", name).replace("pour", "_p|q"))
    plan = Schedule((PLAN.activities[0], Placement("_p|q", 1, 5, 8)), 8)
    text = format_result(Result(plan, "feasible"), form, instance)
    assert read_plan(text, instance).activities == plan.activities
    assert name[:2] in text
    if form == "json":
        row = {"id": "dig", "mode": 2, "start": 0, "finish": 5, "mode_name": name}
        assert json.loads(text)["activities"][0] == row


def test_without_names_the_columns_are_the_usual_ones():
    text = format_result(Result(PLAN, "feasible"), "csv", read_instance(HOUSE))
    assert text.startswith("activity,mode,start,finish\n")


@pytest.mark.parametrize(
    "text",
    [
        "activity,mode,start\ndig,By Hand,0\n",
        "activity,mode name,start\ndig,by hand,0\n",
        '[{"id": "dig", "mode": "by hand", "start": 0}]',
    ],
)
def test_a_schedule_may_name_its_modes(read_plan, text):
    assert read_plan(text).activities == (("dig", 2, 0, None),)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("dig,diger,0,", "no mode 'diger'; did you mean 'digger'"),
        ("dig,1,0,by hand", "'by hand' is mode 2 of activity dig, not mode 1"),
        ("dig,,0,", "the mode .* is missing"),
    ],
)
def test_a_wrong_mode_name_is_refused(read_plan, row, message):
    with pytest.raises(InputError, match=f":2: .*{message}"):
        read_plan(f"activity,mode,start,mode_name\n{row}\n")


def test_a_name_that_two_modes_share_needs_the_number(read_plan):
    modes = [{"name": "usual", "duration": duration} for duration in (1, 2)]
    instance = parse(json.dumps({"activities": [{"id": "a", "modes": modes}]}))
    assert read_plan("id,mode,start,mode_name\na,2,0,usual\n", instance).activities[0].mode == 2
    with pytest.raises(InputError, match="more than one mode 'usual'"):
        read_plan("id,mode,start\na,usual,0\n", instance)


def test_a_verdict_as_json():
    def verdict(schedule):
        return json.loads(format_verdict(verify(parse(TABLE), schedule), "json"))

    assert verdict(PLAN) == {"valid": True, "makespan": 8, "violations": []}
    early = verdict(Schedule((PLAN.activities[0], Placement("pour", 1, 4))))
    assert not early["valid"]
    assert [list(v.values())[:4] for v in early["violations"]] == [
        ["precedence", ["dig", "pour"], None, 4],
        ["capacity", ["dig", "pour"], "crew", 4],
    ]


def test_notes_may_stand_in_the_rows_of_the_limits_too():
    header, *rows = TABLE.splitlines()
    assert parse("\n".join([f"{header},Remarks", *(f"{row},checked" for row in rows)])) == parse(
        TABLE
    )
