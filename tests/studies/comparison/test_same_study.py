"""What makes a stored solver or instance the same as a given one, and what does not."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from support import EXAMPLE, in_process, read_rows, seeded_part
from two_sets import SETS, compare, write_sets

from mrcpsp_bench import workflows
from mrcpsp_bench.model.solver_text import solver_identity
from mrcpsp_bench.store.journal import journal_line, read_journal
from mrcpsp_bench.store.results import RunResult

# It starts after as many periods as the file says, and then runs one activity at a time.
PLUGIN = """
from pathlib import Path
from mrcpsp_bench import Schedule

def solve(instance, budget, seed, weights, log=None):
    path, rows = Path(weights), []
    time = int((path / "deep/w" if path.is_dir() else path).read_text())
    for activity in (instance.activities[at] for at in instance.order):
        rows.append((activity.id, activity.modes[0].id, time))
        time += activity.modes[0].duration
    if log:
        with open(log, "a") as file:
            print(seed, file=file)
    return Schedule(rows)
"""
PROGRAM = """
import json, sys
time = int(open(sys.argv[1].removeprefix("--weights=")).read())
print(json.dumps({"modes": [1] * 7, "starts": [time + 20 * at for at in range(7)]}))
"""
WEIGHTED = ("--solver", "mine.py:solve,weights=w.json,label=mine")
SMALL = (SETS[0], "--schedules", 50)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sets()
    Path("mine.py").write_text(PLUGIN)
    Path("program.py").write_text(PROGRAM)
    Path("w.json").write_text("0")


def makespans(out="out"):
    return [int(row["makespan"]) for row in read_rows(f"{out}/runs.csv")]


@pytest.mark.parametrize(
    ("solver", "name", "file"),
    [
        ("mine.py:solve,weights=w.json", "w.json", "w.json"),
        ("mine.py:solve,weights=model", "model/deep/w", "model/deep/w"),
        (f'exec:"{sys.executable}" program.py {{w}},w=w.json', "w.json", "w.json"),
        (f'exec:"{sys.executable}" program.py --weights=w.json', "w.json", "w.json"),
    ],
    ids=["file", "folder", "placeholder", "command"],
)
def test_a_file_that_a_solver_names_is_part_of_it(solver, name, file):
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(file).write_text("0")
    command = (EXAMPLE, "--solver", f"{solver},label=mine")
    compare(*command)
    (first,) = makespans()
    Path(file).write_text("0")
    assert compare(*command).stderr == "Resuming: reused 1 of 1 runs in out.\n"
    Path(file).write_text("13")
    assert f"replacing 1 finished run of mine, because {name} has" in compare(*command).stderr
    assert makespans() == [first + 13]


def test_new_weights_freeze_a_solver_that_is_not_given_and_do_not_merge():
    compare(*SMALL, *WEIGHTED)
    compare(*SMALL, *WEIGHTED, "--shard", "1/2", out=1)
    first = makespans()
    Path("w.json").write_text("13")
    assert "leaving out 3 missing runs of mine" in compare("--extend", "--repeats", 2).stderr
    assert makespans() == first
    compare(*SMALL, *WEIGHTED, "--shard", "2/2", out=2)
    assert "versions of w.json" in in_process("merge", 1, 2, "--out", "all", code=2).stderr


def test_a_log_that_the_solver_writes_costs_no_run():
    command = (*SMALL, "--solver", "mine.py:solve,weights=w.json,log=log.txt")
    for part in (1, 2):
        compare(*command, "--shard", f"{part}/2", out=part)
    in_process("merge", 1, 2, "--out", "out")
    said = compare(*command).stderr
    assert "takes that for the solver's output" in said
    assert "reused 3 of 3" in said


def forget_named_files():
    """Make the folder one of a release that recorded no digests of named files."""
    runs = [run._replace(code={}) for run in read_journal(Path("out/journal.jsonl"), RunResult)]
    Path("out/journal.jsonl").write_bytes(b"".join(map(journal_line, runs)))


def test_a_folder_without_digests_of_named_files_is_replayed_and_then_followed():
    compare(*SMALL, *WEIGHTED)
    forget_named_files()
    Path("w.json").write_text("13")
    assert "Since they ran, w.json has changed" in compare(*SMALL, *WEIGHTED, code=2).stderr
    Path("w.json").write_text("0")
    assert "cannot tell whether w.json" in compare(*SMALL, *WEIGHTED).stderr
    assert compare(*SMALL, *WEIGHTED).stderr == "Resuming: reused 3 of 3 runs in out.\n"
    Path("w.json").write_text("13")
    assert "replacing 3 finished runs" in compare(*SMALL, *WEIGHTED).stderr


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("ga,p2=5,elite=top", 'ga , elite = "TOP",p2=5', True),
        ("stocom,stocom-variant=2,alpha=1", "stocom,alpha=1.0,stocom_variant=2", True),
        ("rule,priority=min(ls, lf),mode=work", "rule,mode=work,priority=min(ls,lf)", True),
        ("./a/m.py:f,x=1,y=2", r"a\m.py:f,y=2,x=1", True),
        ("exec:go {a} {b},a=1,b='x'", "exec:go {a} {b},b=x,a=1", True),
        ("ga,p2=5,p3=6", "ga,p2=6,p3=5", False),
        ("ga,label=A", "ga,label=a", False),
        ("m.py:f,x=1", "m.py:f,x=true", False),
        ("m.py:f,x=a", "m.py:f,x=A", False),
    ],
)
def test_a_solver_is_the_same_however_it_is_spelt(one, other, same):
    assert (solver_identity(one) == solver_identity(other)) == same


def test_parameters_in_another_order_resume_extend_merge_check_and_drop():
    one, other = "ga,elite=top,p2=5", "ga,p2=5,elite=top"
    first = (SETS[0], "--solver", one, "--solver", "random", "--schedules", "20,50")
    second = (SETS[0], "--solver", "random", "--solver", other, "--schedules", "50,20")
    compare(*first)
    shutil.copytree("out", "baseline")
    assert "reused 12 of 12" in compare(*second).stderr
    assert {row["solver"] for row in read_rows("out/runs.csv")} == {other, "random"}
    in_process("check", "out", "--against", "baseline")
    assert "reused 12 of 12" in compare("--extend", "--solver", one).stderr
    swept = ("--solver", "ga", "--sweep", "elite=top", "--sweep", "p2=5")
    assert "reused 12 of 12" in compare("--extend", *swept).stderr
    compare(*first, "--shard", "1/2", out=1)
    compare(*second, "--shard", "2/2", out=2)
    in_process("merge", 1, 2, "--out", "all")
    assert seeded_part("all/runs.csv") == seeded_part("baseline/runs.csv")
    assert other in in_process("report", "out", "--solver", one).stdout
    assert f"Removed {other} and its 6 runs" in compare("--extend", "--drop", one).stderr


def save_with(line_end):
    for file in [*Path(SETS[0]).iterdir(), Path("mine.py"), Path("w.json")]:
        file.write_bytes(b"".join(line + line_end for line in file.read_bytes().splitlines()))


@pytest.mark.parametrize("has_aliases", [True, False], ids=["new", "released"])
def test_line_ends_change_no_instance_and_no_plugin(has_aliases):
    command = (*SMALL, "--solver", "ga", *WEIGHTED)
    save_with(b"\r\n")
    compare(*command)
    compare(*command, "--shard", "1/2", out=1)
    for path in [] if has_aliases else Path().glob("*/manifest.json"):
        path.write_text(path.read_text().replace('"aliases"', '"unread"'))
    shutil.copytree("out", "baseline")
    save_with(b"\n")
    assert compare(*command).stderr == "Resuming: reused 6 of 6 runs in out.\n"
    assert "Replayed 3" in in_process("check", "out", "--against", "baseline").stdout
    compare(*command, "--shard", "2/2", out=2)
    in_process("merge", 1, 2, "--out", "all")
    assert seeded_part("all/runs.csv") == seeded_part("baseline/runs.csv")
    assert "reused 6 of 12" in compare("--extend", "--repeats", 2, out="all").stderr


def test_a_solver_that_needs_a_time_joins_a_study_with_a_schedule_budget():
    compare(EXAMPLE, "--solver", "ga", "--schedules", 50)
    assert "needs a time budget" in compare("--extend", "--solver", "prove", code=2).stderr
    done = compare("--extend", "--solver", "prove", "--seconds", 0.2)
    assert "The search budget of prove was 0.2 s per run." in done.stdout
    compare("--extend", "--schedules", 70)
    rows = read_rows("out/runs.csv")
    assert [(r["solver"], r["budget_schedules"], r["budget_seconds"]) for r in rows] == [
        ("ga", "50", ""), ("ga", "", "0.2"), ("ga", "70", ""), ("prove", "", "0.2"),
    ]  # fmt: skip


@pytest.mark.parametrize("exists", [True, False])
def test_an_extension_adds_to_what_another_has_just_written(monkeypatch, exists):
    if exists:
        compare(*SMALL, "--solver", "ga")
    open_store = workflows.open_store

    def after_another_command(*arguments):
        monkeypatch.setattr(workflows, "open_store", open_store)
        compare(*SMALL, "--solver", "ga", "--extend", "--repeats", 2)
        return open_store(*arguments)

    monkeypatch.setattr(workflows, "open_store", after_another_command)
    assert "reused 6 of 12" in compare(*SMALL, "--solver", "random", "--extend").stderr


def test_a_check_says_that_the_reference_values_differ():
    for value, out in ((11, "baseline"), (12, "out")):
        Path("best.csv").write_text(f"instance,makespan\n{EXAMPLE.name},{value}\n")
        compare(EXAMPLE, "--solver", "ga", "--schedules", 50, "--reference", "best.csv", out=out)
    said = in_process("check", "out", "--against", "baseline").stdout
    assert "different reference values for 1 instance" in said
    assert "nothing moved" not in said
    verdict = in_process("check", "out", "--against", "baseline", "--format", "json").stdout
    assert "different reference values" in json.loads(verdict)["summary"]
    assert "reference" not in in_process("check", "out", "--against", "out").stdout
