import json
import shutil

import pytest
from support import DATA, EXAMPLE, HOUSE, INPUTS, bench, in_process, needs_data

from mrcpsp_bench import InputError
from mrcpsp_bench.formats.references.submissions import (
    parse_submission,
)
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.reports.comparison.submission import submission_text
from mrcpsp_bench.studies.experiment import load_experiment
from mrcpsp_bench.studies.submissions import audit_submission

SET = INPUTS / "tables" / "optimum-csv"  # Both have the optimum 7; the table has 7 and 6..8.
SOLUTION = "1;1;1;0;0;4;4;7"


def audit(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.csv").write_text(text, encoding=encoding)
    return audit_submission([str(SET)], tmp_path / "s.csv", [])


def test_what_a_comparison_writes_verifies(tmp_path):
    for file, name in ((EXAMPLE, "a/x.mm"), (INPUTS / "clean.mm", "b/x.mm"), (HOUSE, "=h.json")):
        (tmp_path / "set" / name).parent.mkdir(exist_ok=True, parents=True)
        shutil.copy(file, tmp_path / "set" / name)
    (tmp_path / "set" / "best.csv").write_text("instance,makespan\na/x,12\nb/x,6\n")
    bench("compare", "set", "--solver", "hybrid", "--repeats", 2, "--out", "out", cwd=tmp_path)
    experiment = load_experiment(tmp_path / "out")
    for records_only, ids in ((False, ["./=h.json", "set/a/x.mm", "set/b/x.mm"]), (True, [])):
        text = submission_text(experiment, records_only)
        assert [row.id for row in parse_submission(Source("s", text))] == (ids or ["set/a/x.mm"])
        (tmp_path / "s.csv").write_text(text)
        found = json.loads(bench("verify", "set", "s.csv", "--format", "json", cwd=tmp_path).stdout)
        assert (found["valid"], found["schedules"]) == (True, len(ids) or 1)
        assert [record["instance"] for record in found["records"]] == ["set/a/x.mm"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"c.rcp;heuristic;7;0;{SOLUTION}", "the set has no file c.rcp"),
        (f"a.mm;heuristic;7;0;{SOLUTION}", "the set has no file a.mm"),
        (f"a.rcp;guess;7;0;{SOLUTION}", "the type 'guess'"),
        (f"a.rcp;heuristic;6;0;{SOLUTION}", "the value is 6, but the makespan is 7"),
        (f"a.rcp;heuristic;7;0;1;1;{SOLUTION};7", "11 numbers, not 3 modes and 5 starts"),
        ("a.rcp;heuristic;6;0;1;1;1;0;0;0;4;6", "above its capacity"),
        ("a.rcp;heuristic;7;0;1;2;1;0;0;4;4;7", "activity 3 has no mode 2"),
        ("a.rcp;heuristic;7;0;1;1;1;0;0;x;4;7", "must be a whole number, not 'x'"),
        ("a.rcp;optimal;7;0", "the solution is missing"),
        ("a.rcp;optimal;8;0;1;1;1;0;0;4;4;8", "the optimum 8, but the best known value is 7"),
        ("a.rcp;upper bound;6;0", "the table gives the optimum 7"),
        ("b.rcp;lower bound;8;0", "line 2 has a schedule of 7"),
    ],
)
def test_each_bad_row_is_named(tmp_path, row, cause):
    found = audit(tmp_path, f"# Author(s);\nb.rcp;heuristic;7;0;{SOLUTION}\n{row}\n")
    (bad,) = found.bad
    assert (bad.line, bad.id) == (3, row.partition(";")[0])
    assert cause in bad.finding
    assert (found.schedules, [record.id for record in found.records]) == (1, ["b.rcp"])


@pytest.mark.parametrize("delimiter", ";,\t")
def test_a_submission_reads_however_it_was_saved(tmp_path, delimiter):
    text = (
        'Our results\n"# Note";"two\nlines"\n\n"ID";"Type";"Value";"Time";"Solution";;;\n'
        f'"A.RCP"; Optimal ;7.0;0.5;{SOLUTION};;\n;;;\nb;heuristic;7;;0;0;4;4;7\nb;lower bound;6;1'
    )
    found = audit(tmp_path, text.replace(";", delimiter), "utf-16")
    assert (found.bad, found.schedules, found.bounds) == ([], 2, 1)


@pytest.mark.parametrize("nothing", ["NA", "N/A", "-", "", "nan"])
def test_the_row_of_a_bound_may_have_cells_without_a_value(tmp_path, nothing):
    rows = f"b;lower bound;6;{nothing};{nothing};{nothing}\na;lower bound;{nothing};{nothing}\n"
    found = audit(tmp_path, f"{rows}b;heuristic;7;{nothing};{SOLUTION};{nothing}")
    assert (found.bad, found.schedules, found.bounds) == ([], 1, 1)


def test_a_better_bound_is_counted_once_and_said_to_be_unchecked(tmp_path):
    rows = f"b;heuristic;7;0;{SOLUTION}\nb;lower bound;6\nb;lower bound;7\na;lower bound;7\n"
    found = audit(tmp_path, rows)
    assert (found.bad, found.schedules, found.bounds) == ([], 1, 3)
    assert [(bound.line, bound.id) for bound in found.unchecked_better_bounds] == [(3, "b")]
    assert "have not been checked" in in_process("verify", SET, tmp_path / "s.csv").stdout


def test_row_numbers_need_the_table_that_they_count(tmp_path):
    with pytest.raises(InputError, match=r"s\.csv:1: the IDs are row numbers"):
        audit(tmp_path, f"1;heuristic;7;0;{SOLUTION}")


@needs_data
@pytest.mark.parametrize(("name", "counts"), [("CV", (540, 0)), ("ASGJBS_0", (482, 90))])
def test_the_published_submissions_are_valid(name, counts):
    table, submission = DATA / "tables" / "MM50_0.csv", DATA / "solutions" / f"MM50_{name}.csv"
    found = audit_submission([str(DATA / "mmlib50")], submission, [str(table)])
    assert (found.bad, found.records, (found.schedules, found.bounds)) == ([], [], counts)
