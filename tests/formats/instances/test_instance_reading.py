import json
import re
import textwrap

import psplib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, HOUSE, INPUTS, ROOT, instance_files, instances, needs_data

from mrcpsp_bench import InputError, Instance, Resource, generate_instance, read_instance, solve
from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import format_trial_psplib
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode

CLEAN = (INPUTS / "clean.mm").read_text()
FULL = format_trial_psplib(generate_instance(5, 1.2))
JSON = HOUSE.read_text()
PATTERSON = "4 2\n5 3\n0 0 0 2 2 3\n4 5 1 1 4\n3 2 3 1 4\n0 0 0 0\n"
BOCTOR = "3 1\n\n0 2 4 3 6 1\n1 1 1 2 2\n2 1 2 2 1 4 3 1\n\n4\n"
SAMPLES = [CLEAN, FULL, JSON, PATTERSON, BOCTOR]
TABLE = (ROOT / "examples" / "house.csv").read_text()


def parse(text, encoding="utf-8"):
    return parse_instance(decode("file", text.encode(encoding)), warn=True)


def swap(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def test_patterson_and_boctor_are_told_apart_by_content():
    patterson, boctor = parse(PATTERSON), parse(BOCTOR)
    assert patterson.resources == (Resource("R1", 5), Resource("R2", 3))
    assert patterson.activities[1] == (2, ((1, 4, (5, 1)),), (4,))
    assert boctor.resources == (Resource("R1", 4),)
    assert boctor.activities[0] == (1, ((1, 4, (3,)), (2, 6, (1,))), (2, 3))


@pytest.mark.parametrize("text", SAMPLES, ids=range(5))
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \n\n"])
def test_encodings_and_line_ends_make_no_difference(text, encoding, line_end):
    title = "" if text is JSON else "Müller: instance 4, makespan 23\n"
    assert parse((title + text).replace("\n", line_end), encoding) == parse(text)


def test_tabs_case_and_row_order_make_no_difference():
    lines = CLEAN.split("\n")
    lines[9:15] = lines[14:8:-1]
    lines[20:24] = lines[22:24] + lines[20:22]
    assert parse(re.sub(" +", "\t", "\n".join(lines)).upper()) == parse(CLEAN)


@pytest.mark.parametrize("text", [PATTERSON, BOCTOR])
def test_a_list_of_numbers_may_be_wrapped_anywhere(text):
    assert parse(textwrap.fill(text, 13)) == parse(text)


def test_a_guessed_code_page_is_mentioned_where_names_matter(caplog):
    assert parse(JSON.replace("roof", "Dächer"), "cp1252").activities[4].id == "Dächer"
    assert "Windows-1252" in caplog.text


def test_columns_go_by_their_labels():
    text = swap(CLEAN, "  R 1  R 2  N 1\n    6    4   13", "  N 1  R 2  R 1\n   13    4    6")
    assert parse(text) == parse(CLEAN)


def test_a_doubly_constrained_resource_is_a_capacity_and_a_budget():
    text = swap(swap(CLEAN, "1   N", "0   N"), "0   D", "1   D").replace("N 1", "D 1")
    assert parse(text).resources[2] == Resource("D1", 13, 13)


def test_modes_keep_their_numbers():
    result = solve(parse(swap(CLEAN, "         2     4     2", "         7     4     2")))
    assert result.schedule.activities[2].mode == 7


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (CLEAN, "):  6", "):  7", "2: 7 jobs are declared, but .* lists 6"),
        (CLEAN, "):  6", "):  9999999", "2: 9,999,999 activities exceed the limit"),
        (CLEAN, ":  2   R", ":  3   R", "17: this section has the columns"),
        (
            CLEAN,
            "   2        2          1",
            "   2        3          1",
            r"23: this row has|11: job 2",
        ),
        (
            CLEAN,
            "3           2   3   4",
            "2           2   3   4",
            "10: job 1 declares 2 successors",
        ),
        (CLEAN, "2   3   4", "2   3", "10: job 1 declares 3 successors, but lists 2"),
        (CLEAN, "2   3   4", "2   3   3", "10: .* the same activity twice"),
        (CLEAN, "2   3   4", "2 [1]  3 [0]  4 [2]", "10: time lags"),
        (CLEAN, "2     5     2     1     2", "2     2     2     1     2   1", "22: this row has 6"),
        (CLEAN, "2     5     2", "2     5.5     2", "22: .* whole number, not '5.5'"),
        (CLEAN, "2     5     2", "2     -5     2", "22: -5 is negative"),
        (CLEAN, "2     5     2", "z     5     2", "22: .* not 'z'"),
        (CLEAN, "4   13", "4   1,300", "33: .* decimals or thousands"),
        (CLEAN, "4   13", "4", "33: there are 2 availabilities for 3"),
        (CLEAN, "3\n" + "*" * 72 + "\n", "", "33: the file may be cut short"),
        (CLEAN, "1           6\n   6", "2           6 3\n   6", "14: .* cycle: 3 -> 5 -> 3"),
        (FULL, "projects                      :  1", "projects :  2", "2: several projects"),
        (FULL, "5       0 ", "5       3 ", "12: a release date"),
        (CLEAN + CLEAN, "", "", "42: .* several projects"),
        (PATTERSON, "4 5 1 1 4", "4 5 1 4", "[46]: "),
        (PATTERSON, "4 2\n", "3 2\n", "6: more numbers follow"),
        (BOCTOR, "1 1 1 2 2", "1 9 1 2 2", "4: .* unknown predecessor 9"),
        (
            JSON,
            '"duration": 7',
            '"duraton": 7',
            "11: unknown key 'duraton'; did you mean 'duration'",
        ),
        (JSON, '"duration": 7', '"duration": 7, "duration": 8', "11: .* given twice"),
        (JSON, '"duration": 7', '"duration": -7', "11: activity excavate, mode 2: the duration"),
        (JSON, '"duration": 7', '"duration": true', "11: 'duration' must be a whole number"),
        (JSON, '"crew": 4', '"crews": 4', "11: unknown resource 'crews'; did you mean 'crew'"),
        (JSON, '["excavate"]', '["plaster"]', r"\d+: .* cycle: foundation -> walls -> "),
        (JSON, '["excavate"]', '[{"id": "excavate", "lag": 2}]', "13: 'lag': time lags"),
        (JSON, '"id": "roof"', '"id": "roof", "release_date": 3', "25: .* release date"),
        (JSON, '"capacity": 6}', '"capacity": 6', "5: invalid JSON"),
        ("instance,makespan\na.mm,3\n", "", "", "1: this is a table of reference values"),
        ("activity,mode,start\n1,1,0\n", "", "", "1: this is a schedule"),
        (" \n", "", "", "1: the file is empty"),
    ],
    ids=lambda value: value[:25] if len(value) < 70 else "text",
)
def test_damage_is_named_with_its_line(text, old, new, message):
    with pytest.raises(InputError, match=f"^file:({message})"):
        parse(swap(text, old, new))


@pytest.mark.parametrize("row", ["1 3 0 ? ? ?", "1 3 0 na NA n/a", "1 ? - -1 0.5 none"])
def test_fields_that_we_do_not_use_may_hold_placeholders(row):
    text = (INPUTS / "layouts" / "placeholders.sm").read_text()
    assert parse(swap(text, "1 3 0 ? ? ?", row)) == parse(swap(text, "? ? ?", "6 0 6"))
    with pytest.raises(InputError, match=r"file:24: .* not '\?'"):
        parse(swap(text, "2 1 4 2", "2 1 ? 2"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("p1.sch", "2: time lags"),
        ("ibm-multimode.data", "5: .* layout is not supported: its rows start with"),
        ("no-lags.sch", "2: .* layout is not supported: its rows start with"),
        ("mista.txt", "1: .* layout is not supported: it lists several projects"),
    ],
)
def test_another_layout_is_refused_with_the_true_cause(name, cause):
    with pytest.raises(InputError, match=f"{name}:{cause}"):
        read_instance(INPUTS / "layouts" / name)


def test_a_title_like_a_tables_header_leaves_a_list_of_numbers_what_it_is():
    assert parse("job duration demands successors\n" + PATTERSON) == parse(PATTERSON)


JUNK = [
    b"",
    b"0",
    b"7",
    b"-1",
    b" ",
    b"\n",
    b"x",
    b"\0",
    b"\xff",
    b'"',
    b"{",
    b"]",
    b",",
    b"9" * 40,
]


@settings(max_examples=2500)
@given(st.sampled_from([*SAMPLES, TABLE]), st.randoms(use_true_random=True))
def test_a_damaged_file_gives_a_valid_instance_or_our_error(text, rng):
    content = text.encode()
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        patch = rng.choice([*JUNK, content[rng.randrange(len(content) + 1) :][:60]])
        content = content[:at] + patch + content[at + rng.choice([0, 1, 1, 3, 50, 9999]) :]
    try:
        instance = parse_instance(decode("file", content))
    except InputError as error:
        assert re.match(r"file:\d+: ", str(error))
    else:
        assert solve(instance, "random", schedules=1).status != "invalid"


@given(instances())
def test_json_round_trip(instance):
    again = parse(format_json_instance(instance))
    assert [a[:2] for a in again.activities] == [a[:2] for a in instance.activities]
    assert (again.successors, again.resources) == (instance.successors, instance.resources)


def test_json_is_forgiving_about_spelling():
    document = json.loads(JSON.replace('"duration": 7', '"Duration": "7"'))
    document["activities"][0] |= {"successors": ["Drains"], "release_date": 0}
    assert parse("// Mine\n" + json.dumps(document, sort_keys=True)) == parse(JSON)


def assert_agrees_with_psplib(instance: Instance, theirs):
    assert [(r.capacity, r.renewable) for r in theirs.resources] == [
        (r.budget, False) if r.capacity is None else (r.capacity, True) for r in instance.resources
    ]
    assert [[(m.duration, tuple(m.demands)) for m in a.modes] for a in theirs.activities] == [
        [mode[1:] for mode in activity.modes] for activity in instance.activities
    ]
    assert tuple(tuple(sorted(a.successors)) for a in theirs.activities) == instance.successors


def test_psplib_reads_what_we_write(tmp_path):
    instance, path = generate_instance(120), tmp_path / "a.mm"
    path.write_text(format_trial_psplib(instance))
    written = read_instance(path)
    assert_agrees_with_psplib(written, psplib.parse(path, "psplib"))
    assert [a.modes for a in written.activities[1:-1]] == [a.modes for a in instance.activities]
    assert written.successors[0] == (1,)
    assert written.successors[1:-2] == tuple(
        tuple(s + 1 for s in x) for x in instance.successors[:-1]
    )


@needs_data
@pytest.mark.parametrize(
    "name",
    ["j10", "j16", "j20", "j30", "n0", "mmlib50", "mmlib100", "mmlib-plus-sample", "single-mode"],
)
def test_every_public_instance_agrees_with_psplib(name):
    for path in instance_files(name):
        theirs = psplib.parse(path, "patterson" if path.suffix == ".rcp" else "psplib")
        assert_agrees_with_psplib(read_instance(path), theirs)


@needs_data
def test_boctors_instances_read():
    sizes = [len(read_instance(path).activities) for path in (DATA / "boctor50").iterdir()]
    assert sizes == [50] * 120
