import pytest
from support import HOUSE, ROOT

from mrcpsp_bench import (
    InputError,
    Resource,
    read_instance,
)
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode

TABLE = """activity,mode,predecessors,duration,crew,money
dig,digger,,2,3,900
dig,by hand,,5,2,400
pour,,dig,3,4,700
capacity,,,,4,
budget,,,,,1500
"""


def parse(text):
    return parse_instance(decode("file", text.encode()))


def edited(old, new):
    assert old in TABLE
    return parse(TABLE.replace(old, new))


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


@pytest.mark.parametrize("field", ["lay out; 2; #3", '"lay out, 2, #3"', "2.0 #3;lay out"])
def test_predecessors_may_have_spaces_in_their_names(field):
    instance = parse(f"activity,duration,predecessors\nlay out,1\n2,1\n#3,1\nend,1,{field}\n")
    assert instance.predecessors[3] == (0, 1, 2)


def test_predecessors_stand_on_any_row():
    instance = parse("activity,mode,duration,predecessors\na,,1\nc,,1,a\nb,,1\nc,,2,b\n")
    assert instance.predecessors[1] == (0, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",dig,", ",dgi,", "4: unknown activity 'dgi'; did you mean 'dig'"),
        (",dig,", ",dig+2d,", "4: .* time lags"),
        ("dig,by", "Dig,by", "3: 'Dig' and 'dig' differ only in letter case"),
        ("by hand", "digger", "3: activity dig has the mode 'digger' twice"),
        ("digger,,2", "digger,pour,2", "2: .* cycle: dig -> pour -> dig"),
        (",,5,", ",,5.5,", "3: the duration must be a whole number"),
        (",,5,", ",,,", "3: the duration .* is missing"),
        (",700", ",lots", "4: the demand 'money' must be a whole number"),
        (",700", ",-700", "4: the demand 'money' must be from 0 to"),
        ("budget,,,,,1500\n", "", "2: the column 'money' has an unknown heading and no limit"),
        ("1500\n", "1500\nbudget,,,,,9\n", "7: the budget of 'money' is given twice"),
        ("1500\n", "1500\nTotal,,,10,9,2000\n", "7: 'Total' looks like a row of totals"),
        (",money", ",crew", "6: resource crew is listed twice"),
        (",money", ",", "2: column 6 has no heading"),
        ("duration", "effort", "1: the table has no column 'duration', only act"),
        (TABLE[TABLE.index("dig") :], "", "1: the project has no activities"),
    ],
)
def test_a_slip_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=f"^file:{message}"):
        edited(old, new)


def test_notes_may_stand_in_the_rows_of_the_limits_too():
    header, *rows = TABLE.splitlines()
    assert parse("\n".join([f"{header},Remarks", *(f"{row},checked" for row in rows)])) == parse(
        TABLE
    )
