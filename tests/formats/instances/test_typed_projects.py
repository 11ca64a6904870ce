"""The layouts that textbooks and planning tools use, and the slips that people make in them."""

import json
import random
import re
from itertools import combinations

import pytest
from support import ROOT, in_process

from mrcpsp_bench import Activity, InputError, Instance, Mode, read_instance, read_schedule
from mrcpsp_bench.formats.instances.project_table.limits import _peak_bound
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.reports.project.gantt import gantt_figure

NAMED = """ID,Task,Duration,Predecessors,Crew
1,Dig,3,,2
2,Pour slab,4,1,2
3,Cut and fit,2,"1,2",2
,capacity,,,4
"""
MODES = """Activity,Mode,Predecessors,Duration,Crew,Cost
survey,,,1,1,1000
excavate,digger,survey,3,4,9000
excavate,by hand,,6,2,4000
pour,,excavate,5,4,14000
Capacity,,,,6,
Budget,,,,,20000
"""


def parse(text):
    return parse_instance(decode("file", text.encode()), warn=True)


def edited(table, old, new):
    assert old in table
    return table.replace(old, new)


def test_the_id_is_the_key_and_the_name_is_kept(caplog):
    instance = parse(NAMED)
    assert [(a.id, a.successors) for a in instance.activities] == [(1, (2, 3)), (2, (3,)), (3, ())]
    assert instance.activity_names == {1: "Dig", 2: "Pour slab", 3: "Cut and fit"}
    assert not caplog.text  # An ample crew is no slip.


SPELLINGS = {
    "ID,": ["Activity ID,", "#,", "S. No.,", "Task no,", "Code,", "WBS,", "Activity,", "Task #,"],
    "Task": ["Task Name", "Activity", "Description", "Name", "Activity description", "Work item"],
    "Duration": ["Time (weeks)", "Days", "Original Duration(d)", "Duration in days", "Est. time"],
    "Predecessors": ["Immediate Predecessor(s)", "Depends on", "Preceded by", "Dependencies"],
    "Dig,3,,": [f"Dig,3,{none}," for none in ("-", "\u2014", "--", "None", "(none)", "N/A", "0")],
    "Dig,3": ["Dig,3d", "Dig,3 days", "Dig,3 days?", "Dig,3.0 wks", "Dig,\uff13"],
    '"1,2"': [
        "1;2",
        "1 2",
        "1 and 2",
        '"1, and 2"',
        "1 & 2",
        '"#1, #2"',
        "Task 1 and Task 2",
        "1FS 2FS",
        '"[1, 2]"',
        "1;2fs+0 days",
    ],
    ",4,1,": [",4,Dig,", ",4,1: FS,", ",4,1-FS=P0D,", ",4,1 (FS),"],
    ",,,4": [",,,$4", ",,,4 \u20ac"],
    ",capacity": ["4,Capacity:", "capacity (per day),"],
    "ID,Task": ["Activities and duration\nTask times\nID,Task"],
}


@pytest.mark.parametrize(("old", "new"), [(o, n) for o, news in SPELLINGS.items() for n in news])
def test_the_usual_spellings_read_alike(old, new, caplog):
    assert parse(edited(NAMED, old, new)) == parse(NAMED)
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Activity,Duration,Immediate Predecessors\n1,2,\n2,3,1\n",
        "Activity Duration (days) Immediate Predecessors\n1 2 -\n2 3 1\n",
        "Task,Time,Followed by\na,2,b\nb,3,-\n",
        "Task,Time,Predecessor 1,Predecessor 2\na,2\nb,3,,a\n",
        "No,Activity,Duration,Predecessor\n1,A,2 weeks,-\n2,B,3,A\n",
        "Task Name,Duration,Predecessors\nDig,2d,\nPour,3d,1\n",
        "```md\n| Task | Days | After |\n|--|--|--|\n| **a** | 2 | |\n| b | 3 | a |\n```\nBye.",
        "```csv\nTask,Days,Depends on\na,2,\nb,3,a\n```\n",
        "ID,Active,Task Mode,Name,Duration,Predecessors,Outline Level,Lag\n"
        "1,Yes,Auto,a,2 days,,1,0\n2,Yes,Auto,b,3 days,1,1,0\n",
        "Activity,Duration,Immediate Predecessors\n1,2,\n2,3,1\ncapacity,,9\n",
    ],
)
def test_other_layouts_keep_their_arc(text):
    chain = Instance([Activity(1, [Mode(1, 2, [])], [2]), Activity(2, [Mode(1, 3, [])])], [])
    assert content_digest(parse(text)) == content_digest(chain)


@pytest.mark.parametrize("name", ["days", "time", "code", "name", "tasks", "next", "cost per day"])
def test_a_resource_may_be_called_like_a_column(name, caplog):
    instance = parse(f"{name},activity,duration\n2,a,1\n3,b,1\n4,capacity,\n")
    assert [a.id for a in instance.activities] == ["a", "b"]
    assert instance.resources == ((name, 4, None),)
    assert not caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",4,1,", ",4,1FS+2 days,", r"3: .* time lags .*\(column 4 'Predecessors'\)"),
        (",4,1,", ",4,1 FS - 50%,", "3: .* time lags"),
        (",4,1,", ",4,1: FS 2,", "3: .* time lags"),
        (",4,1,", ",4,1SS,", "3: .* link types other than"),
        ('"1,2"', "1 - 3", "4: .* looks like a range"),
        ('"1,2"', "1,2", "4: this row has 6 fields.* put quotes"),
        ('"1,2"', "1/2", "4: .* put semicolons between them"),
        ('"1,2"', "12", "4: .* put semicolons between them"),
        ('"1,2"', "Pour slb", r"4: unknown activity 'Pour slb'; did you mean 'Pour slab'\?"),
        ("Dig,3,,", "Dig,3,2,", r"2: .* cycle: 1 \(Dig\) -> 2 \(Pour slab\) -> 1 .*column 4"),
        ("3,,2\n2,Pour slab,4", "3d,,2\n2,Pour slab,4w", "3: .* mixed units .*column 3"),
        ("slab,4", "slab,4 weeks", "3: .* mixed units"),
        ("slab,4", "slab,1w 2d", "3: .* mixes units"),
        ("slab,4", "slab,4 edays", "3: .* calendars"),
        ("slab,4", "slab,2-4-6", "3: .* three-point estimate"),
        ("slab,4", "slab,2026-03-01", "3: .* dates"),
        ("slab,4", "slab,0.5 days", "3: .* smaller unit"),
        ("slab,4", "slab,", "3: .* summary tasks"),
        ("2,Pour", ",Pour", r"3: the activity's id is missing \(column 1"),
        ("capacity", "Capacty", r"5: 'Capacty' .* did you mean 'capacity'\? \(column 2"),
        ("capacity", "", "5: this row has no activity and no duration"),
        ("capacity", "Available", "5: 'Available' .* 'capacity' .* or 'budget'"),
        ("capacity,,,4", "capacity,4", "5: the row 'capacity' has a duration"),
        ("Predecessors", "Predecesors", "1: .* did you mean 'predecessors'"),
        (
            "Predecessors",
            "Vorgänger",
            "3: .* seems to list activities; rename it to 'predecessors'",
        ),
        ("Duration", "Duraton", "1: .* is 'Duraton' a misspelling"),
    ],
)
def test_an_error_points_at_its_field(old, new, message):
    with pytest.raises(InputError, match=f"^file:{message}"):
        parse(edited(NAMED, old, new))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Task,Duration,Start,Finish\na,1,1/2/26,1/3/26", "3 'Start', 4 'Finish': dates"),
        ("Task,Start Date,End Date\na,1/2/26,1/3/26", "dates and fixed times are not"),
        ("Task,Duration,Calendar\na,1,5 Day", "calendars"),
        ("Task,Duration,Lag\na,1,2", "time lags"),
        ("Task,Duration,Type\na,1,SS", "link types"),
        ("Task,Duration,Outline Level\na,1,1\nb,1,2", "summary tasks"),
        ("WBS,Task Name,Duration\n1,a,1\n1.1,b,1", "summary tasks"),
        ("Task,Duration,Resource Names\na,1,Crew[200%]", "assigned resources"),
        ("Task,Duration,Cost\na,1,500", "costs are not supported as a goal"),
        ("Task,Normal time,Crash time\na,2,1", "crash times"),
        ("Task,Optimistic,Most likely,Pessimistic\na,1,2,3", "three-point"),
        ("Task,Duration 1,Crew 1,Duration 2,Crew 2\na,3,2,5,1", "modes side by side"),
        ("Task,Duration,ES,EF,LS,LF\na,3,0,3,1,4", "fixed times"),
        ("Activity,A,B\nPredecessors,-,A\nDuration,3,4", "transpose it"),
        ("Task\t1\t2\nTime (days)\t3\t4", "transpose it"),
        ("Task,a,m,b\nA,1,2,3", "three-point"),
        ("Activity,Duration\n1-2,3\n2-3,4", "activity-on-arrow"),
        ("Task,Duration,Predecessors\na,1\n\nb,1,1", "add a first column 'id'"),
        ("3 1 1\n3 5\n0 0 1 1 1 2\n3 2 2 2 1 3\n0 0 1 1 0\n", "produce and consume"),
        ("n_res = 1;\nrc = [3];\nd = [3, 4];\n", "MiniZinc"),
        ("ERMHDR\t19.12\n%T\tTASK\n", "Primavera XER"),
        (
            '<?xml version="1.0"?>\n<Project xmlns="http://schemas.microsoft.com/project">',
            "Project XML",
        ),
        ("name,time\nga,3\n", "not an instance"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_a_file_of_ms_project_is_not_called_a_workbook():
    with pytest.raises(InputError, match="is an MS Project file"):
        decode("plan", b"\xd0\xcf\x11\xe0\0\0MSProject.MPP14")


@pytest.mark.parametrize(
    "slip", ["excavte", "excavate.", "exacvate", "ex cavate", "\uff45xcavate", "excavating"]
)
@pytest.mark.parametrize("links", ["", "survey"])
def test_a_misspelt_second_mode_is_warned_of(slip, links, caplog):
    parse(edited(MODES, "excavate,by hand,", f"{slip},by hand,{links}"))
    (warning,) = caplog.messages
    assert f"file:4: '{slip}'" in warning
    assert "'excavate' in line 3" in warning


@pytest.mark.parametrize(
    "names",
    ["Wall 1/Wall 2", "A/B", "Wall A/Wall B", "WallA/WallB", "Phase I/Phase II", "T9/T10", "1a/1b"],
)
def test_a_series_of_names_is_no_slip(names, caplog):
    one, other = names.split("/")
    parse(f"activity,mode,duration,predecessors\ngo,,1\n{one},fast,1,go\n{other},slow,2\n")
    assert not caplog.text


@pytest.mark.parametrize(
    "rows", ["wall,1,1\nhall,1,2", "wall,fast,1\nhall,slow,2,wall", "wall,,1\nhall,,2"]
)
def test_similar_names_are_no_slip_if_modes_or_links_set_them_apart(rows, caplog):
    parse(f"activity,mode,duration,predecessors\n{rows}")
    assert all("has no links and no resources" in message for message in caplog.messages)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (edited(MODES, "6,\nBudget,,,,,", "6,"), "6: the capacity of 'Cost' .* can never bind"),
        (edited(MODES, "6,\nBudget,,,,,", "6,").replace("Cost", "Sand"), "6: .* can never bind"),
        (
            edited(MODES, "6,\nBudget,,,,,", ",\nBudget,,,,6,"),
            "7: the row 'budget' limits the sum of 'Crew'",
        ),
        ("id,task,mode,duration\n1,dig,fast,1\n2,dig,slow,2", r"3: .* mode of '1 \(dig\)'"),
        ("id,task,mode,duration\n1,dig,fast,1\n1,pour,slow,2", "3: 'pour' is read as a mode"),
        ("task,mode,duration\nA,1,1\nS,2,2", "3: 'S' .* mode of 'A'"),
        ("task,duration,notes\n1,2,\n2,3,1", "1: column 3 'notes' .* seems to list activities"),
        ("task,duration,vor\n1,2,\n2,3,1\ncapacity,,5", "1: .* as a resource, but it seems"),
        ("task,duration,Status\na,2,open", "1: .* ignores column 3 'Status'"),
        ("task,duration,predecessors\na,2\nb,3,1", "3: .* counted from 'a' as 1"),
        ("ID\tName\tDuration\n1\tPhase\t5\n2\t   Dig\t5", "2: .* summary tasks"),
        ("No,Activity,Duration,Preceded by\n1,2,5\n2,30,5,1", "2: .* also the id of another"),
    ],
)
def test_a_likely_slip_is_warned_of(text, warning, caplog):
    parse(text)
    (message,) = [message for message in caplog.messages if "no resources" not in message]
    assert re.match(f"Warning: file:{warning}", message)


def test_the_sample_table_causes_no_warning(caplog):
    read_instance(ROOT / "examples" / "house.csv")
    assert not caplog.text


def test_no_activities_that_may_run_at_once_exceed_the_peak_bound():
    rng = random.Random(1)
    for _ in range(100):
        later = [{b for b in range(a + 1, 6) if rng.random() < 0.3} for a in range(6)]
        project = Instance([Activity(a, [Mode(1, 1, [])], later[a]) for a in range(6)], [])
        demands = [rng.randrange(5) for _ in later]
        for a in reversed(range(6)):
            later[a] = later[a].union(*(later[b] for b in later[a]))
        groups = [group for size in range(1, 7) for group in combinations(range(6), size)]
        parallel = [g for g in groups if not any(later[a].intersection(g) for a in g)]
        assert max(sum(demands[a] for a in g) for g in parallel) <= _peak_bound(project, demands)


@pytest.fixture
def named(tmp_path):
    (path := tmp_path / "named.csv").write_text(NAMED)
    return path


@pytest.mark.parametrize("form", ["md", "csv", "json"])
def test_a_printed_schedule_with_names_verifies(named, form):
    printed = in_process("solve", named, "--format", form).stdout
    if form == "json":
        assert list(json.loads(printed)["activities"][0]) == ["id", "mode", "start", "finish"]
    else:
        assert "Pour slab" in printed
    (plan := named.with_name("plan")).write_text(printed)
    assert "makespan is 9" in in_process("verify", named, plan).stdout


def test_violations_and_the_chart_show_names(named):
    (plan := named.with_name("plan")).write_text("task,mode,start\nDig,1,0\n2,1,2\n3,1,7\n")
    said = in_process("verify", named, plan, code=1).stdout
    assert "activity 2 (Pour slab) starts at 2, before its predecessor 1 (Dig)" in said
    instance = read_instance(named)
    figure = gantt_figure(instance, read_schedule(plan, instance), "")
    assert figure.axes[0].get_yticklabels()[1].get_text() == "2: Pour slab"


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_names_survive_conversion(named, suffix):
    in_process("convert", named, out := named.with_name(f"out{suffix}"))
    assert read_instance(out) == read_instance(named)


@pytest.mark.parametrize("command", ["solve", "verify", "convert", "describe", "compare"])
def test_each_command_warns_once(tmp_path, command):
    (path := tmp_path / "slip.csv").write_text(
        edited(MODES, "excavate,by", "excavte,by").replace("20000", "30000")
    )
    plan = tmp_path / "plan"
    plan.write_text("task,mode,start\nsurvey,1,0\nexcavate,1,1\nexcavte,1,0\npour,1,4\n")
    further = {
        "verify": [plan],
        "convert": [tmp_path / "out.json"],
        "compare": ["--solver", "ga", "--schedules", 50, "--jobs", 1, "--out", tmp_path / "out"],
    }
    done = in_process(command, path, *further.get(command, []))
    assert done.stderr.count("'excavte' is read as an activity of its own") == 1


TASKS = "ID,Name,Duration,Predecessors\n1,Dig,3,\n2,Pour,4,1\n"


@pytest.mark.parametrize(
    ("below", "line"),
    [
        ("\n\nID,Name,Default role,e-mail,Phone,Rate\n0,Crew A,x,,,0\n", 6),
        (",,,\nResources,,,\nCrew,Units,,\nmasons,3,,\n", 6),
        ("ID,Name,Role\n0,Crew A,x\n", 4),
        ("\nID,Name\n0,Crew A\n", 5),
    ],
)
def test_a_second_table_is_named_by_its_line(below, line):
    with pytest.raises(InputError, match=f"a second table starts at line {line},"):
        parse(TASKS + below)


def test_a_repeated_header_or_a_missing_duration_is_no_second_table():
    header = TASKS.partition("\n")[0]
    assert len(parse(f"{TASKS}\n{header}\n3,Cure,2,2\n").activities) == 3
    with pytest.raises(InputError, match="the duration of 'C' is missing"):
        parse(f"{header}\nA,Dig,3,\n\nC,Cure,,A\n")


@pytest.mark.parametrize("link", ["FS1", "fs 1", "FS:1", "FS(1)", "FS-1", "FS1+0d", "FS1;FS1"])
def test_the_type_of_a_link_may_come_first(link):
    assert parse(edited(TASKS, "4,1", f"4,{link}")) == parse(TASKS)


@pytest.mark.parametrize(
    ("link", "cause"), [("SS1", "link types"), ("FS1+2", "time lags"), ("FS1-2d", "time lags")]
)
def test_a_link_with_its_type_first_is_refused_like_any_other(link, cause):
    with pytest.raises(InputError, match=cause):
        parse(edited(TASKS, "4,1", f"4,{link}"))


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        *((h, "unknown heading") for h in ("delete_record_flag", "Flags", "Team lead", "Update")),
        *((h, "time lags") for h in ("Lag", "timelag", "predLag", "Lead time", "Lag (days)")),
        *((h, "dates") for h in ("startdate", "Review date", "due_date")),
    ],
)
def test_a_feature_is_told_by_whole_words(heading, cause):
    with pytest.raises(InputError, match=cause):
        parse(f"ID,Duration,Predecessors,{heading}\nA,3,,7\nB,4,A,8\n")


@pytest.mark.parametrize("header", ["ID,Duration", "ID,Duration,Predecessors"])
def test_a_table_without_links_and_resources_gets_a_warning(header, caplog):
    parse(f"{header}\nA,3\nB,4\n")
    assert "the table has no links and no resources" in caplog.text
