"""Reading tables of reference values."""

import re

import pytest
from support import DATA, needs_data

from mrcpsp_bench import InputError
from mrcpsp_bench.formats.references.tables import (
    Reference,
    combine_rows,
    looks_like_reference_table,
    parse_reference_table,
)
from mrcpsp_bench.formats.text.source import Source, read_source


def values_in(source, horizon=None):
    table = parse_reference_table(source)
    values = {key: combine_rows(source.name, rows, horizon) for key, rows in table.rows.items()}
    assert horizon or values == table.values
    return values


def test_a_plain_reference_table():
    text = "Instance;Makespan;Lower bound\nA.mm;12;10\nset\\b;7;\nc;infeasible;\n"
    assert values_in(Source("t", text)) == {
        "a.mm": Reference(12, 10),
        "set/b": Reference(7),
        "c": Reference(infeasible=True),
    }
    with pytest.raises(InputError, match=r"t:5: a\.mm is listed twice"):
        values_in(Source("t", text + "a.mm;13;\n"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,lower_bound,upper_bound\na,6,7", (7, 6)),
        ("File;LB;UB\na;6;7", (7, 6)),
        ("Instance name\tLower\tUpper\tOptimal\na\t6\t7\t0", (7, 6)),
        ("| Name | Best LB | BKS |\n|---|---|---|\n| a | N/A | 7 |", (7, None)),
        ("name opt\na 7", (7, 7)),
        ("ID;Ref1;UB value\n1;a;7\nTotal;;7", (7, None)),
        ("instance,lower_bound\na,6", (None, 6)),
        ("problem,solver,instance,status,objective,lower_bound\nRCPSP,cp,a,Feasible,7,6", (7, 6)),
        ("Instance name,LB-lit,UB-lit\na,6,7", (7, 6)),
        ("Model name;Duration;Objective;Objective bound\na;0,5;7;6", (7, 6)),
        ("Instance set,Instance,UB time,bestObjValue,dual_bound\nj30,a,55,7,6", (7, 6)),
        ("Instance set j30, best known values\nFile,Make span,Gap to LB (%)\na,7,16.7", (7, None)),
        ("instance,Cmax (LB),C_max\na,6,7", (7, 6)),
        ("instance,optimal,objective\na,1,7", (7, None)),
        ("instance,algorithm,obj,lb\na,x,0,6\na,y,7,-1\na,z,1e20,-Infinity", (7, 6)),
        ("instance,makespan,lower_bound\na,57,56.999943", (57, 57)),
        ("instance,makespan,lower_bound\na,56.9999999,56.000002", (57, 56)),
        ("instance;makespan;lower_bound\na;57;55,333", (57, 56)),
        ("instance,optimum\na,5.5..7", (7, 6)),
        ("instance\tobjval\tobjbound\tgap\na\t4.000\t4.000\t0.000", (4, 4)),
        ("instance;ub;lb;seconds\na;7,000;5,500;12,25", (7, 6)),
        ("instance;ub;lb;seconds\na;7.000;6.500;12,25", (7000, 6500)),
        ('instance,ub,gap\na,"7,000","1,25"', (7000, None)),
        ("instance;lb;seconds\na;5.200;1234.567", (None, 6)),
        ("instance,solver,objective\na,x,1.7976931348623157E308\na,y,7", (7, None)),
        ("instance,makespan\na,7\nTotal,7\nAverage,3.5", (7, None)),
        ("a;heuristic;8;0;0;8\na;upper bound;7\na;lower bound;6;NA;NA\nb;lower bound;-", (7, 6)),
        ("# Date;\nID;Type;Value;Time;Solution\na;optimal;7;0;0;7;NA;NA", (7, 7)),
    ],
)
def test_other_headings_and_submissions(text, expected):
    assert values_in(Source("t", text)) == {"a": Reference(*expected)}


@pytest.mark.parametrize(
    "text",
    [
        "Each file has an optimal solution\nwhich we found",
        "name,duration,predecessors,lb\ndig,2,,1",
        "Task name,Duration,Best case\ndig,2,1",
        "File,Task,Days,Objective\nplan.pdf,dig,2,a hole",
        "ID;Type;Value;Time;Solution\na;optimal;7;0;0;7",
    ],
)
def test_prose_a_project_and_a_submission_are_not_taken_for_tables(text):
    assert not looks_like_reference_table(Source("t", text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("instance,makespan\na,20", Reference(20)),
        ("instance,makespan\na,21", Reference()),
        ("instance,optimum\na,999999", Reference()),
        ("instance,ub,lb\na,34051,6", Reference(None, 6)),
        ("instance,ub,lb\na,7,2147483647", Reference(7)),
        ("instance,makespan\na,999\na,7\na,1e6", Reference(7)),
        ("instance,solver,makespan\na,x,infeasible\na,y,999", Reference(infeasible=True)),
        ("a;optimal;999;0;0;7\na;upper bound;7", Reference(7)),
    ],
)
def test_a_value_above_the_horizon_neither_counts_nor_conflicts(text, expected):
    assert values_in(Source("t", text), horizon=20) == {"a": expected}


def test_a_column_whose_values_begin_late_is_read():
    rows = "".join(f"p{number},6,\n" for number in range(300))
    assert values_in(Source("t", f"name,lb,ub\n{rows}last,6,7\n"))["last"] == Reference(7, 6)


def test_a_faulty_submission_is_no_reference():
    with pytest.raises(InputError, match="t:2: the value must be a whole number"):
        values_in(Source("t", "a;lower bound;6;0\nb;heuristic;x;0;0;7"))
    with pytest.raises(InputError, match="t:2: one row of a has the makespan 7, another the lower"):
        values_in(Source("t", "a;lower bound;8;0\na;heuristic;7;0;0;7"))


def test_optima_ranges_and_placeholders():
    text = "problem,optimum\na,7\nb,104..105\nc,..9\nd,3..\ne,?\nf,unsat\n"
    assert list(values_in(Source("t", text)).values()) == [
        Reference(7, 7),
        Reference(105, 104),
        Reference(9),
        Reference(None, 3),
        Reference(infeasible=True),
    ]


def test_the_rows_of_several_solvers_combine():
    text = "instance,solver,makespan,lower_bound\na,x,9,4\na,y,8,na\na,z,,5\n"
    assert values_in(Source("t", text)) == {"a": Reference(8, 5)}
    with pytest.raises(InputError, match="t:5: one row of a has the makespan 4, another the lower"):
        values_in(Source("t", text + "a,w,4,\n"))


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
    assert list(values_in(Source(name, text))) == [file]


def test_a_j30_table_of_unknown_kind_is_refused():
    with pytest.raises(InputError, match=r"whether it is for j30\.sm or j30\.mm"):
        values_in(Source("j30hrs.txt", "Par Inst Makespan Date\n1 1 7\n"))


def test_a_renamed_psplib_table_is_placed_by_its_preamble():
    text = "Instance Set :C15\nType :N0\n Paramter Instance Makespan CPU\n---\n 3,\t2, 14, 0.1\n"
    assert values_in(Source("copy.txt", text)) == {"n03_2.mm": Reference(14, 14)}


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
    read = values_in(read_source(DATA / table))
    assert (len(read), sum(r.infeasible for r in read.values())) == (rows, infeasible)
    assert read[name] == reference


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("instance,z,lower_bound\na,7,6", "no heading names a makespan, .* ignores column 2 'z'"),
        ("instance,UB-lit,UB-new\na,7,6", "column 2 'UB-lit' is used, .* column 3 'UB-new'"),
        ("Name,OS,LB,UB\na,0.5,4,", "t:1: the column UB is empty"),
        ("Name,LB,UB\na,4,#DIV/0!", "the column UB has no numbers"),
        ("ID;Ref1;LB value;UB value\n1;a;4;", "the column UB value is empty"),
        ("Name,LB,BKS,Opt\na,4,NA,-", "the columns BKS and Opt are empty"),
        ("instance,best,opt\na,7,6", "column 2 'best' is used, .* column 3 'opt'"),
    ],
)
def test_no_column_that_may_hold_makespans_is_ignored_in_silence(text, warning, caplog):
    values_in(Source("t", text))
    assert re.search(warning, caplog.text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Our results\ncase;z\na;7", "line 2 has the headings 'case', 'z'"),
        ("instance,makespan\na,7.5", "t:2: the makespan must be a whole number"),
        ("instance,makespan\na,seven", "t:2: the makespan must be a whole number"),
        ("instance;lb\na;1.200", "decimals or thousands"),
        ("instance;ub;time\na;4.000;1.500", "decimals or thousands"),
        ("instance;ub;time;gap\na;4.000;1.5;0,5", "decimals or thousands"),
        ("Name,OS,UB\na,0.5,", "t:1: .* no values, since the column UB is empty"),
        ("instance,makespan\na,", "t:1: .* no values, since the column makespan is empty"),
    ],
)
def test_a_refusal_says_what_it_found(text, cause):
    with pytest.raises(InputError, match=cause):
        values_in(Source("t", text))


def test_a_psplib_row_that_is_cut_inside_its_makespan_is_not_used(caplog):
    text = "Par Inst Makespan CPU\n1 1 17 0.1\n1 2 1"
    assert values_in(Source("j10opt.mm", text)) == {"j101_1.mm": Reference(17, 17)}
    assert "j10opt.mm:3: the table seems to be cut short" in caplog.text
