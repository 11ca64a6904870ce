import gzip
import json
import shutil
import sys
from pathlib import Path

import pytest
from supplements import QUICK, files_of, packed, zipped
from support import DATA, HOUSE, INPUTS, ROOT, in_process, needs_data, seeded_part

from mrcpsp_bench.python_study import compare
from mrcpsp_bench.sets import archives
from mrcpsp_bench.store.journal import journal_line
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.supplement.local_paths import without_folders

PLUG_IN = """
import json, os, pathlib
from mrcpsp_bench import solve as built_in
from tools.choice import NAME
if os.environ.get("WITNESS"): pathlib.Path(os.environ["WITNESS"]).touch()
def solve(instance, budget, seed, weights):
    count = json.loads(pathlib.Path(weights).read_text())
    return built_in(instance, NAME, schedules=count, seed=seed)
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A study with a plug-in that is named by its whole path, and its supplement."""
    top = tmp_path_factory.mktemp("secret place")
    for folder in ("own", "code/tools"):
        (top / folder).mkdir(parents=True)
    shutil.copy(HOUSE, top / "own")
    for name in ("clean.mm", "truncated.mm", "budget-too-small.mm"):
        shutil.copy(INPUTS / name, top / "own")
    (top / "best.csv").write_text("instance,makespan\nhouse,25\n")
    (top / "code/mine.py").write_text(PLUG_IN)
    (top / "code/tools/choice.py").write_text("NAME = 'ga'\n")
    (top / "w.json").write_text("30")
    mine = f"{top / 'code/mine.py'}:solve,weights={top / 'w.json'}"
    options = "--reference", top / "best.csv", "--jobs", 1, "--out", top / "study"
    solvers = "--solver", mine, "--solver", "prove", "--schedules", 40, "--seconds", 20
    in_process("compare", top / "own", *solvers, *options, code=1)
    said = in_process("report", top / "study", "--out", top / "supplement.zip").stdout
    return top, files_of(top / "supplement.zip"), said


def test_it_holds_what_it_lists_and_no_local_path(study):
    top, files, said = study
    for name in ("study/mine.py", "study/tools/choice.py", "study/w.json", "reference.csv"):
        assert name in files
        assert name in said
    assert files["instances/own/house.json"] == HOUSE.read_bytes()
    assert any(name.startswith("results/proofs/") for name in files)
    for mark in (b"secret", top.parent.name.encode()):
        assert [name for name, content in files.items() if mark in content] == []


def test_only_rerun_runs_the_authors_code(study, monkeypatch):
    monkeypatch.setenv("WITNESS", str(witness := Path("witness").absolute()))
    assert "Every proof shows" in in_process("check", study[0] / "supplement.zip").stdout
    assert not witness.exists()
    again = in_process("check", study[0] / "supplement.zip", "--rerun", "--jobs", 1)
    assert "gave the same schedules" in again.stdout
    assert witness.exists()


def test_a_rerun_finds_code_that_did_not_make_the_results(study):
    zipped("other.zip", study[1] | {"study/w.json": b"20"}, reseal=True)
    in_process("check", "other.zip")
    found = in_process("check", "other.zip", "--rerun", "--jobs", 1, code=1).stdout
    assert "schedules was 30 and is now 20" in found


def with_record(files, solver, change):
    """Change the first run of a solver on the house, and give it a right checksum."""
    lines = files["results/journal.jsonl"].splitlines(True)
    runs = [RunResult(**json.loads(line)["record"]) for line in lines]
    at = next(n for n, r in enumerate(runs) if "house" in r.instance and solver in r.solver)
    lines[at] = journal_line(runs[at]._replace(**change(runs[at])))
    return files | {"results/journal.jsonl": b"".join(lines)}


@pytest.mark.parametrize(
    ("solver", "change", "fault"),
    [
        ("mine", lambda r: {"schedule": [*r.schedule[:2], [0] * 8, [1] * 8]}, "is invalid"),
        ("mine", lambda r: {"schedule": r.schedule[:3]}, "is incomplete"),
        ("mine", lambda r: {"schedule": []}, "the schedule is invalid"),
        ("mine", lambda r: {"makespan": 24}, "the makespan is given as 24"),
        ("mine", lambda r: {"status": "optimal"}, "it is called optimal"),
        ("mine", lambda r: {"critical_path": 25}, "its critical path"),
        ("prove", lambda r: {"proof": "../../elsewhere"}, "the file is missing"),
    ],
)
def test_a_changed_run_is_named(study, solver, change, fault):
    zipped("bad.zip", with_record(study[1], solver, change), reseal=True)
    lines = in_process("check", "bad.zip", code=1).stdout.splitlines()
    assert [line for line in lines if "on own/house.json" in line and fault in line]


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("results/schedules.jsonl", b'"start": 0', b'"start": 1', "the schedule of mine.py"),
        ("results/journal.jsonl", b'"schedules":30', b'"schedules":31', "the record of mine.py"),
        ("results/runs.csv", b",feasible,", b",optimal,", "status is optimal, not feasible"),
        ("results/summary.csv", b",100.0,", b",99.0,", "feasible_percent is 99.0, not 100.0"),
        ("results/summary.md", b"100.0", b"99.0", "summary.md:"),
        ("reference.csv", b",25,", b",26,", "own/house.json, makespan is 26, not 25"),
        ("results/manifest.json", b'"makespan": 25', b'"makespan": 26', "reference is 25, not 26"),
        ("study/study.toml", b'"prove"', b'"hybrid,label=prove"', "but the results say prove"),
        ("study/study.toml", b"seed = 1", b"seed = 2", "its seed is not that of the results"),
        ("supplement.json", b'"prove"', b'"hybrid"', "does not list the study's solvers"),
        ("instances/own/house.json", b'"duration": 3', b'"duration": 2', "not the instance"),
    ],
)
@pytest.mark.parametrize("reseal", [False, True])
def test_a_changed_file_is_named(study, name, old, new, fault, reseal):
    assert old in study[1][name]
    zipped("bad.zip", study[1] | {name: study[1][name].replace(old, new, 1)}, reseal)
    assert fault in in_process("check", "bad.zip", code=1).stdout


def test_a_changed_proof_a_lost_run_and_changed_code_are_named(study):
    files = dict(study[1])
    name = next(name for name in files if "proofs/house" in name)
    proof = json.loads(gzip.decompress(files[name]))
    files[name] = gzip.compress(json.dumps(proof | {"deadline": proof["deadline"] + 1}).encode())
    files["results/journal.jsonl"] = files["results/journal.jsonl"].partition(b"\n")[2]
    files |= {"study/mine.py": b"", "study/json.py": b""}
    del files["study/w.json"]
    found = json.loads(
        in_process("check", zipped("bad.zip", files), "--format=json", code=1).stdout
    )
    faults = "\n".join(found["faults"])
    for fault in ("is refused", "records", "mine.py was changed", "w.json is missing"):
        assert fault in faults
    assert found["strays"] == ["study/json.py"]
    assert not found["passed"]


@pytest.mark.parametrize("kind", ["", "-reordered", "-run", "-readings"])
def test_a_supplement_of_format_1_keeps_passing(kind):
    """Releases wrote these archives, so they must never be made again."""
    said = in_process("check", INPUTS / f"supplement-1{kind}.zip", "--rerun", "--jobs=1").stdout
    assert said.endswith("Every solver was run again.\n")
    assert "Another version" not in said


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"../out.txt": b""}, "lies outside the archive"),
        ({"/out.txt": b""}, "lies outside the archive"),
        ({"supplement.json": b"[]"}, "supplement.json is damaged"),
        ({"supplement.json": b'{"tool": "mrcpsp-bench", "format_version": 3}'}, "version is 3"),
        ({"results/manifest.json": b"{"}, "bad.zip/results"),
        ({"results/journal.jsonl": b""}, "lacks the results"),
        ({"large": bytes(2**21)}, "exceeds the limit"),
    ],
)
def test_a_damaged_archive_is_refused(study, monkeypatch, changes, cause):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2**21)
    assert cause in in_process("check", zipped("bad.zip", study[1] | changes), code=2).stderr


@pytest.mark.parametrize(
    ("name", "cause"),
    [("study/C:out.txt", "forbidden name"), ("README.md/a", "cannot be unpacked")],
)
def test_a_listed_file_that_cannot_be_unpacked_is_refused(study, name, cause):
    index = json.loads(study[1]["supplement.json"])
    index["files"][name] = ""
    files = study[1] | {name: b"", "supplement.json": json.dumps(index).encode()}
    assert cause in in_process("check", zipped("bad.zip", files), code=2).stderr


def test_other_files_are_refused(study):
    Path("cut.zip").write_bytes((study[0] / "supplement.zip").read_bytes()[:-200])
    assert "cut or damaged" in in_process("check", "cut.zip", code=2).stderr
    assert "not a supplement" in in_process("check", zipped("a.zip", {"a": b""}), code=2).stderr
    assert "--against" in in_process("check", study[0] / "study", code=2).stderr


def test_changed_code_is_not_packed_and_the_folder_is_found_from_elsewhere(monkeypatch):
    Path("work").mkdir()
    monkeypatch.chdir("work")
    shutil.copy(HOUSE, "house.json")
    shutil.copy(ROOT / "examples/climb.py", "mine.py")
    in_process("compare", "house.json", "--solver", "mine.py:solve", *QUICK, "--out", "study")
    monkeypatch.chdir("..")
    assert "study/mine.py" in packed("work/study").stdout
    Path("work/mine.py").write_text("def solve(*_): pass")
    assert "its code has changed" in packed("work/study").stdout
    assert "none of its solvers" in in_process("check", "supplement.zip", "--rerun", code=2).stderr
    Path("work/house.json").unlink()
    assert "cannot pack" in in_process("report", "work/study", "--out", "s.zip", code=2).stderr


def test_a_script_is_packed_and_a_compiled_program_is_named():
    Path("mine.py").write_text("")
    script, compiled = (f'exec:"{sys.executable}" {words}' for words in ("mine.py", "-V"))
    in_process("compare", HOUSE, "--solver", script, "--solver", compiled, *QUICK, "--out", "study")
    said = packed("study").stdout
    assert "study/mine.py" in said
    assert "is a compiled program" in said
    folder = json.dumps(str(Path(sys.executable).parent))[1:-1].encode()
    assert not any(folder in content for content in files_of("supplement.zip").values())


def test_budgets_that_no_one_command_gives_are_run_again_one_by_one():
    in_process("compare", HOUSE, "--solver", "ga", *QUICK, "--out", "study")
    in_process("compare", "--seconds", 0.05, "--jobs", 1, "--extend", "--out", "study")
    packed("study")
    assert b"--seconds 0.05 --extend" in files_of("supplement.zip")["README.md"]
    again = in_process("check", "supplement.zip", "--rerun", "--jobs", 1).stdout
    assert "1 run gave the same" in again
    assert "A time limit shaped 1 run of ga at 0.05 s" in again


def few(instance, budget, seed, count=9):
    from mrcpsp_bench import solve

    return solve(instance, "random", schedules=count, seed=seed)


def test_a_function_a_part_and_a_sweep_run_again_from_the_configuration(monkeypatch):
    in_process("generate", "--n", 8, "--os", 0.5, "--count", 10, "--out", "own")
    options = {"schedules": 20, "sample": 3, "sweep": {"count": [5, 6]}, "quiet": True}
    compare("own:train", [few, lambda *_: None], out="first", **options)
    assert "lambda`, because it is a Python function" in packed("first").stdout
    assert "6 runs gave" in in_process("check", "supplement.zip", "--rerun", "--jobs", 1).stdout
    shutil.unpack_archive("supplement.zip", "unpacked")
    monkeypatch.chdir("unpacked/study")
    in_process("compare", "--config", "study.toml", "--jobs", 1, "--out", "../again")
    first, again = (seeded_part(f"../{name}/runs.csv") for name in ("results", "again"))
    assert [r["makespan"] for r in first if r["makespan"]] == [r["makespan"] for r in again]


@pytest.mark.parametrize("folder", ["results/baseline-compare", "tests/inputs/format-2/run"])
def test_a_folder_of_an_earlier_release_is_packed(folder, monkeypatch):
    packed(
        ROOT / folder, *(["--solver", "ga", "--rename", "ga", "GA"] if "compare" in folder else [])
    )
    assert "Run again" in in_process("check", "supplement.zip", "--rerun", "--jobs", 1).stdout


@needs_data
def test_a_public_set_is_named_and_its_tables_check_the_reference_values():
    in_process(
        "compare", f"{DATA / 'j20'}:test", "--solver=ga", "--sample=3", *QUICK, "--out=study"
    )
    assert "3 instances of the public set j20.mm" in packed("study").stdout
    assert not [name for name in files_of("supplement.zip") if name.startswith("instances")]
    assert "mrcpsp-bench fetch j20.mm" in in_process("check", "supplement.zip", code=2).stderr
    in_process("fetch", "j20.mm", "--from", DATA / "j20")
    passed = in_process("check", "supplement.zip", "--rerun", "--jobs", 1).stdout
    assert "values of 3 instances equal" in passed
    manifest = json.loads(Path("study/manifest.json").read_text())
    label, first = next(iter(manifest["inputs"]["instances"].items()))
    first["reference"] |= {"makespan": first["reference"]["makespan"] + 1}
    Path("study/manifest.json").write_text(json.dumps(manifest))
    packed("study")
    assert f"{label}: the reference value" in in_process("check", "supplement.zip", code=1).stdout


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "No such file: '/home/a b/w.json' (in f, line 2)",
            "No such file: 'w.json' (in f, line 2)",
        ),
        (r"cannot open 'C:\\Users\\me\\w.json'", "cannot open 'w.json'"),
        (
            "own/a.mm:3: 1 / 0 at https://example.org/a",
            "own/a.mm:3: 1 / 0 at https://example.org/a",
        ),
    ],
)
def test_a_message_loses_only_its_local_folders(message, expected):
    assert without_folders(message) == expected
