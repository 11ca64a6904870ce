"""Which table serves which instance."""

import logging
import re
import shutil

import pytest
from support import DATA, EXAMPLE, INPUTS, bench, in_process, needs_data, read_rows

from mrcpsp_bench import InputError, read_instance
from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.sets.collect import collect

CASES = INPUTS / "tables"
CLEAN = INPUTS / "clean.mm"


@pytest.fixture(autouse=True)
def messages(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("mrcpsp_bench"), "propagate", True)
    caplog.set_level(logging.INFO, "mrcpsp_bench")


def references(*paths, tables=()):
    found = collect(list(map(str, paths)), list(map(str, tables))).references
    return {label.partition("/")[2]: known[:2] for label, known in found.items()}


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content.read_bytes())
    return path


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("bounds-table", {"j601_1.sm": (7, 7), "j601_2.sm": (8, 6)}),
        ("patterson-names", {"set/J301_1.RCP": (7, 7), "set120/X1_1.RCP": (7, None)}),
        ("table-as-txt", {"sm/j301_1.sm": (7, 7)}),
        ("optimum-csv", {"a.rcp": (7, 7), "b.rcp": (8, 6)}),
    ],
)
def test_tables_as_people_publish_them(case, expected):
    assert references(CASES / case) == expected


@pytest.mark.parametrize(
    ("name", "kind", "served"),
    [
        ("j30_1_1.rcp", "patterson-names/set/J301_1.RCP", True),
        ("j301_1.txt", "table-as-txt/sm/j301_1.sm", True),
        ("j301_1.txt", "table-as-txt/mm/j301_1.mm", False),
        ("j301_1.sm", "table-as-txt/mm/j301_1.mm", False),
        ("j301_1.edited.sm", "table-as-txt/sm/j301_1.sm", False),
    ],
)
def test_the_content_and_not_the_suffix_says_which_j30_it_is(tmp_path, name, kind, served):
    table = CASES / "table-as-txt" / "j30opt.txt"
    found = references(put(tmp_path / name, CASES / kind), tables=[table])
    assert found == ({name: (7, 7)} if served else {})


def test_tables_combine_and_a_conflict_names_both(tmp_path):
    head = "instance,makespan,lower_bound\n"
    old, new, wrong = (
        put(tmp_path / f"{name}.csv", f"{head}clean,{row}\n")
        for name, row in (("old", "19,15"), ("new", "18,14"), ("wrong", "14,"))
    )
    assert references(CLEAN, tables=[old, new]) == {"clean.mm": (18, 15)}
    described = collect([str(CLEAN)], [str(new)]).tables
    assert described == [
        {"name": "new.csv", "source": "a local file", "date": "undated", "sets": ("inputs",)}
    ]
    with pytest.raises(InputError, match=r"wrong\.csv gives the makespan 14, but .*old\.csv .* 15"):
        references(CLEAN, tables=[old, new, wrong])


def test_a_name_that_two_instances_share_gives_a_value_to_neither(tmp_path, caplog):
    put(tmp_path / "set" / "a" / "x.mm", CLEAN)
    put(tmp_path / "set" / "b" / "x.mm", EXAMPLE)
    table = put(tmp_path / "t.csv", "instance,makespan\nx,9\n")
    assert references(tmp_path / "set", tables=[table]) == {}
    assert "another instance has that name too" in caplog.text
    put(table, "instance,makespan\nb/x,12\n")
    assert references(tmp_path / "set", tables=[table]) == {"b/x.mm": (12, None)}


@pytest.mark.parametrize(
    "names", [("SetA.csv", "SetB.csv"), ("best_seta.csv", "SETB-2024.csv"), ("SetA/t", "SetB/t")]
)
def test_two_sets_that_share_names_each_get_their_own_table(tmp_path, caplog, names):
    for file, content in {"SetA/Pat1": CLEAN, "SetA/Pat3": CLEAN, "SetB/Pat1": EXAMPLE}.items():
        put(tmp_path / f"{file}.rcp", content)
    rows = ("Pat1.rcp,7\n", "Pat1.rcp,19\nPat3.rcp,19\n")  # SetB's third file is not at hand.
    tables = [
        str(put(tmp_path / name, f"instance,makespan\n{row}"))
        for name, row in zip(names, rows, strict=True)
    ]
    for found in (
        collect([str(tmp_path / "SetA"), str(tmp_path / "SetB")], tables),
        collect([str(tmp_path)], []),
    ):
        values = {label[-13:]: known.makespan for label, known in found.references.items()}
        assert values == {"SetA/Pat1.rcp": 7, "SetB/Pat1.rcp": 19}
    assert "any of these" not in caplog.text
    assert "Pat1.rcp: another instance" not in caplog.text


def test_a_set_cites_only_the_table_that_served_it(tmp_path):
    for name, content in (("A", CLEAN), ("B", EXAMPLE)):
        put(tmp_path / "sets" / name / "x.mm", content)
        put(tmp_path / "sets" / f"{name}.csv", "name,UB\nx,15\n")
    printed = in_process("compare", tmp_path / "sets", "--solver=min-lf", "--jobs=1").stdout
    cited = re.findall(r"Reference values of (.*): (\w)\.csv", printed)
    assert cited == [("sets/A", "A"), ("sets/B", "B")]


def test_a_withheld_value_gets_one_warning(tmp_path, caplog):
    put(tmp_path / "set" / "a" / "Pat1.rcp", CLEAN)
    put(tmp_path / "set" / "b" / "Pat1.rcp", EXAMPLE)
    table = put(tmp_path / "t.csv", "instance,makespan\nPat1.rcp,9\n")
    assert references(tmp_path / "set", tables=[table]) == {}
    (warning,) = caplog.messages
    assert "set/a/Pat1.rcp and 1 more" in warning
    assert "is withheld" in warning


@needs_data
def test_a_submission_by_row_numbers_serves_the_set_that_its_schedules_fit():
    submission, table = DATA / "solutions" / "MM50_CV.csv", DATA / "tables" / "MM50_0.csv"
    alone = references(DATA / "mmlib100", DATA / "mmlib50", tables=[submission])
    assert (len(alone), alone["J501_3.mm"]) == (540, (26, None))
    one = DATA / "mmlib50" / "J501_3.mm"
    assert references(one, tables=[submission, table]) == {"J501_3.mm": (25, 25)}
    with pytest.raises(InputError, match="OR&S table of the set must be given"):
        references(one, tables=[submission])
    with pytest.raises(InputError, match="is it for another set"):
        references(DATA / "mmlib100", tables=[submission, DATA / "tables" / "MM100_0.csv"])


def test_a_table_serves_no_other_set_than_its_own(tmp_path):
    put(tmp_path / "other" / "a.rcp", CASES / "optimum-csv" / "a.rcp")
    found = collect([str(CASES / "optimum-csv"), str(tmp_path / "other")], []).references
    assert sorted(found) == ["optimum-csv/a.rcp", "optimum-csv/b.rcp"]


def test_files_from_a_glob_get_a_hint(caplog):
    assert references(*(CASES / "optimum-csv").glob("*.rcp")) == {}
    assert caplog.text.count("--reference") == 1
    assert "optimum.csv" in caplog.text


def test_a_skipped_file_gets_its_true_cause(tmp_path, caplog):
    shutil.copytree(CASES / "time-lags", tmp_path, dirs_exist_ok=True)
    put(tmp_path / "clean.mm", CLEAN)
    put(tmp_path / "runs.csv", "instance,solver,repeat,status,makespan\nclean.mm,ga,1,feasible,9\n")
    put(tmp_path / "cut.zip", "PK\x03\x04")
    assert references(tmp_path) == {}
    for cause in ("time lags", "runs.csv: it holds results", "cut.zip: the archive is cut"):
        assert cause in caplog.text


@needs_data
def test_a_published_table_serves_the_public_instance_alone(tmp_path, caplog):
    text = (DATA / "j10" / "j102_2.mm").read_text()
    put(tmp_path / "saved" / "j102_2.mm", f"Saved on Windows\r\n{text}".replace("\n", " \r\n"))
    lines = text.splitlines()
    lines[-2] = " 99 99 99 99"
    edited = put(tmp_path / "edited" / "j102_2.mm", "\n".join(lines))
    assert read_instance(edited).resources[0].capacity == 99
    put(tmp_path / "swapped" / "j102_2.mm", DATA / "j10" / "j102_4.mm")
    table = DATA / "tables" / "j10opt.mm"
    assert references(tmp_path, tables=[table]) == {"saved/j102_2.mm": (20, 20)}
    assert "and 1 more: the file has a public instance's name" in caplog.text


@needs_data
@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("published", ["applied", "warned", "applied"]),
        ("own, of public names", ["applied", "applied warned", "applied"]),
        ("published for another set", ["", "applied", "applied"]),
        ("own", ["applied", "applied", "applied"]),
    ],
)
def test_each_kind_of_table_with_each_kind_of_file(tmp_path, caplog, kind, expected):
    others = "".join(f"{n};other{n}.mm;90;99\n" for n in range(2, 200))
    content = {
        "published": DATA / "tables" / "j10opt.mm",
        "own, of public names": "instance,makespan\nj102_2.mm,18\n",
        "published for another set": f"ID;Ref1;LB value;UB value\n1;j102_2.mm;9;18\n{others}",
        "own": "instance,makespan\nj102_2.mm,18\nother.mm,99\n",
    }
    table, found = put(tmp_path / "table.txt", content[kind]), []
    for instance in (DATA / "j10" / "j102_2.mm", CLEAN, "unreadable"):
        caplog.clear()
        applied = references(put(tmp_path / "set" / "j102_2.mm", instance), tables=[table])
        warned = "name but other content" in caplog.text
        found.append(" ".join(["applied"] * bool(applied) + ["warned"] * warned))
    assert found == expected


@needs_data
def test_the_two_j30_sets_keep_to_their_own_tables(tmp_path):
    single = (DATA / "tables" / "j30opt.sm").read_text()
    bare = put(tmp_path / "j30opt.txt", single[single.index("Paramter") :])
    sets = [DATA / "archives" / f"j30.{kind}.zip" for kind in ("sm", "mm")]
    found = collect(list(map(str, sets)), [str(bare), str(DATA / "j30" / "j30hrs.mm")]).references
    assert len(found) == 480 + 552
    assert found["j30.sm/j301_1.sm"] == Reference(43, 43)
    assert "j30.mm/j301_1.mm" not in found


@needs_data
def test_another_sets_table_does_not_serve_a_namesake(tmp_path):
    rows = "".join(f"{n};Pat{n}.rcp;90;99\n" for n in range(1, 901))
    table = put(tmp_path / "RG30.csv", f"ID;Ref1;LB value;UB value\n{rows}")
    assert references(DATA / "archives" / "Patterson.tar.gz", tables=[table]) == {}


@needs_data
def test_an_instance_that_a_newer_list_lacks_keeps_its_older_value():
    tables = [DATA / "tables" / name for name in ("MM100_0.csv", "mmlib-open-2026.csv")]
    assert len(references(DATA / "mmlib100", tables=tables)) == 540


@needs_data
def test_a_value_that_a_newer_list_outdates_gets_a_warning_where_it_is_used(tmp_path):
    names = ("J100100_1.mm", "J100100_2.mm", "J1007_1.mm")  # The last alone is still open.
    for name in names:
        put(tmp_path / "set" / name, DATA / "mmlib100" / name)
    old = put(tmp_path / "old.csv", "instance,makespan\n" + "".join(f"{n},200\n" for n in names))
    tables = ("--reference", old, "--reference", DATA / "tables" / "mmlib-open-2026.csv")
    compare = ("compare", "set", "--solver=hybrid", "--schedules=50", *tables)
    whole = bench(*compare, "--out=runs", cwd=tmp_path).stderr
    assert "set/J100100_1.mm and 1 more: a makespan below the reference value is not" in whole
    assert (
        "more: a makespan below the reference value is not"
        not in bench(*compare, "--sample=1", cwd=tmp_path).stderr
    )

    unbeaten = ("--solver=random", "--schedules=1", "--reference", DATA / "tables" / "MM100_0.csv")
    assert (
        "not a new record" not in bench(*compare[:2], *unbeaten, *tables[2:], cwd=tmp_path).stderr
    )

    rows = bench("report", "runs", "--solutions=all", cwd=tmp_path).stdout.splitlines(True)
    put(tmp_path / "two.csv", "".join(row for row in rows if names[0] not in row))
    claimed = bench("verify", "set", "two.csv", *tables, cwd=tmp_path).stderr
    assert "set/J100100_2.mm: a makespan below the reference value is not" in claimed


@pytest.mark.parametrize(
    ("row", "kept"), [("0,", None), ("-1,", None), ("3,", None), ("3,3", None), ("3,2", (None, 2))]
)
def test_a_makespan_below_the_instances_own_bound_is_not_used(tmp_path, caplog, row, kept):
    table = put(tmp_path / "t.csv", f"instance,makespan,lower_bound\nclean,{row}\n")
    assert references(CLEAN, tables=[table]).get("clean.mm") == kept
    assert re.search("lies below .* is not used", caplog.text)
    better = put(tmp_path / "u.csv", "instance,optimum\nclean,7\n")
    assert references(CLEAN, tables=[table, better]) == {"clean.mm": (7, 7)}


@needs_data
@pytest.mark.parametrize("file", ["j20/j203_2.mm", "mmlib50/J501_1.mm", "single-mode/RG300_1.rcp"])
def test_a_public_instance_is_held_to_the_bound_that_the_package_lists(tmp_path, file):
    path, bound = DATA / file, bounds(read_instance(DATA / file)).lower
    for value, count in ((bound - 1, 0), (bound, 1)):
        table = put(tmp_path / "t.csv", f"instance,makespan\n{path.name},{value}\n")
        assert len(references(path, tables=[table])) == count


def test_a_table_that_serves_no_instance_shows_its_names(tmp_path, caplog):
    table = put(tmp_path / "t.csv", "Model name;Objective\nrcpsp_clean;14\n")
    assert references(CLEAN, tables=[table]) == {}
    assert "Its rows are for 'rcpsp_clean', but the files are 'clean.mm'" in caplog.text


def write_project(path, budget=9):
    path.write_text(f"activity,duration,cash\na,4,5\nbudget,,{budget}\n")


@pytest.mark.parametrize("value", [5, 2004])
def test_a_penalty_is_no_reference_value(tmp_path, value):
    (tmp_path / "set").mkdir()
    write_project(tmp_path / "set" / "fine.csv")
    write_project(tmp_path / "set" / "broke.csv", budget=3)
    table = tmp_path / "table.csv"
    table.write_text(f"instance;status;objective\nfine;Optimum;4\nbroke;Solution;{value}\n")
    options = ["--solver", "min-lf", "--jobs", 1, "--out", tmp_path / "out"]
    done = in_process("compare", tmp_path / "set", "--reference", table, *options)
    assert "penalty" in done.stderr
    assert f"set/broke.csv that sum is 4, but the table gives {value}" in done.stderr
    rows = read_rows(tmp_path / "out" / "runs.csv")
    assert [(row["status"], row["reference"]) for row in rows] == [
        ("infeasible", ""),
        ("optimal", "4"),
    ]


@pytest.mark.parametrize(
    ("names", "hint"),
    [
        (["Study_A_p1_1"], "All names in the table have the prefix 'Study_A_';"),
        (["run-p1_1.log", "run-p1_2.log"], "the prefix 'run-' and the suffix '.log';"),
        (["/data/other/p1_1.csv"], "the prefix '/data/other/'"),
        (["1_1", "1_2"], "All names of the files have the prefix 'p',"),
        (["p1_10"], None),
        (["a_p1_1", "b_p1_2"], None),
    ],
)
def test_a_table_whose_names_share_a_prefix_gets_a_hint(tmp_path, caplog, names, hint):
    write_project(tmp_path / "p1_1.csv")
    table = tmp_path / "table.csv"
    table.write_text("Model name;Objective\n" + "".join(f"{name};4\n" for name in names))
    assert collect([str(tmp_path / "p1_1.csv")], [str(table)]).references == {}
    assert "has no value for any of these instances" in caplog.text
    assert hint in caplog.text if hint else "All names" not in caplog.text
