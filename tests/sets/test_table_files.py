import io

import pytest
from support import DATA, HOUSE, INPUTS, needs_data

from mrcpsp_bench import Activity, InputError, Instance, Mode, read_instance, read_schedule
from mrcpsp_bench.formats.references.tables import Reference, parse_references
from mrcpsp_bench.formats.text.delimited import find_table, write_csv
from mrcpsp_bench.formats.text.source import Source, read_source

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


def test_text_never_runs_as_a_formula_and_reads_back():
    names = ["=1+1", "@a", "-x", "+cmd|x", "'=b", "-3.5", 'a,"b"', "it's"]
    file = io.StringIO()
    write_csv(file, ["name", "n"], [(name, -1) for name in names])
    assert file.getvalue().splitlines()[1:4] == ["'=1+1,-1", "'@a,-1", "'-x,-1"]
    records = find_table(Source("f", file.getvalue()), {"name": ["name"]}, {})
    assert [record.cells["name"] for record in records] == names


def test_a_plain_reference_table():
    text = "Instance;Makespan;Lower bound\nA.mm;12;10\nset\\b;7;\nc;infeasible;\n"
    assert parse_references(Source("t", text)) == {
        "a.mm": Reference(12, 10),
        "set/b": Reference(7),
        "c": Reference(infeasible=True),
    }
    with pytest.raises(InputError, match=r"t:5: a\.mm is listed twice"):
        parse_references(Source("t", text + "a.mm;13;\n"))


def test_optima_ranges_and_placeholders():
    text = "problem,optimum\na,7\nb,104..105\nc,..9\nd,3..\ne,?\nf,unsat\n"
    assert list(parse_references(Source("t", text)).values()) == [
        Reference(7, 7),
        Reference(105, 104),
        Reference(9),
        Reference(None, 3),
        Reference(infeasible=True),
    ]


def test_the_rows_of_several_solvers_combine():
    text = "instance,solver,makespan,lower_bound\na,x,9,4\na,y,8,na\na,z,,5\n"
    assert parse_references(Source("t", text)) == {"a": Reference(8, 5)}
    with pytest.raises(InputError, match="t:5: one row of a has the makespan 4, another the lower"):
        parse_references(Source("t", text + "a,w,4,\n"))


@pytest.mark.parametrize(
    ("name", "preamble", "group", "file"),
    [
        ("j60hrs.txt", "", 1, "j601_1.sm"),
        ("j30hrs.sm.txt", "", 1, "j301_1.sm"),
        ("j30_sm_hrs.txt", "", 1, "j301_1.sm"),
        ("j30hrs.txt", "", 49, "j3049_1.mm"),
        ("j30hrs.mm", "solutionlist data/j30hrs.sm", 1, "j301_1.sm"),
        ("j10opt.mm", "Instance Set :J12\nType :MM", 1, "j121_1.mm"),
    ],
)
def test_a_psplib_table_knows_its_set(name, preamble, group, file):
    text = f"{preamble}\nPar Inst Makespan Date\n{group} 1 7\n"
    assert list(parse_references(Source(name, text))) == [file]


def test_a_j30_table_of_unknown_kind_is_refused():
    with pytest.raises(InputError, match=r"whether it is for j30\.sm or j30\.mm"):
        parse_references(Source("j30hrs.txt", "Par Inst Makespan Date\n1 1 7\n"))


def test_a_renamed_psplib_table_is_placed_by_its_preamble():
    text = "Instance Set :C15\nType :N0\n Paramter Instance Makespan CPU\n---\n 3,\t2, 14, 0.1\n"
    assert parse_references(Source("copy.txt", text)) == {"n03_2.mm": Reference(14, 14)}


@needs_data
@pytest.mark.parametrize(
    ("table", "rows", "infeasible", "name", "reference"),
    [
        ("tables/j10opt.mm", 640, 104, "j1064_10.mm", Reference(15, 15)),
        ("j20/j20opt.mm", 640, 86, "j2064_8.mm", Reference(35, 35)),
        ("n0/n0opt.mm", 480, 10, "n01_2.mm", Reference(15, 15)),
        ("j30/j30hrs.mm", 552, 0, "j307_8.mm", Reference(47)),
        ("tables/MM50_0.csv", 540, 0, "j501_1.mm", Reference(31, 31)),
        ("tables/MM100_0.csv", 540, 0, "j1001_4.mm", Reference(35, 35)),
        ("tables/j16opt.mm", 640, 90, "j1664_10.mm", Reference(21, 21)),
        ("tables/j30opt.sm", 480, 0, "j301_1.sm", Reference(43, 43)),
        ("tables/j60hrs.sm", 480, 0, "j601_2.sm", Reference(68)),
        ("tables/j60lb.sm", 410, 0, "j6041_10.sm", Reference(111, 111)),
        ("tables/j120hrs.sm", 600, 0, "j1201_1.sm", Reference(105)),
        ("tables/j120lb.sm", 184, 0, "j1201_1.sm", Reference(105, 104)),
        ("tables/J30.csv", 480, 0, "j301_2.sm", Reference(47, 47)),
        ("tables/J60_1.csv", 480, 0, "j601_1.sm", Reference(77, 77)),
        ("tables/J120_0.csv", 600, 0, "j1201_1.sm", Reference(105, 104)),
        ("tables/RG300_0.csv", 480, 0, "rg300_1.rcp", Reference(88, 88)),
        ("tables/patterson-optimum.csv", 110, 0, "pat110.rcp", Reference(50, 50)),
        ("tables/mmlib-open-2026.csv", 2135, 0, "j507_1.mm", Reference(43, 42)),
        ("tables/mmlib-peer-results.csv", 2339, 0, "j100100_1.mm", Reference(51, 51)),
    ],
)
def test_the_published_tables(table, rows, infeasible, name, reference):
    read = parse_references(read_source(DATA / table))
    assert (len(read), sum(r.infeasible for r in read.values())) == (rows, infeasible)
    assert read[name] == reference
