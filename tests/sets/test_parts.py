import ntpath
import shutil
from collections import Counter
from hashlib import blake2b

import pytest
from support import DATA, INPUTS, in_process, needs_data, read_rows

from mrcpsp_bench import generate_set
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.sets import data_folder, parts
from mrcpsp_bench.sets.items import read_set
from mrcpsp_bench.sets.parts import PARTS, assign_parts, split_off_part

CLEAN = INPUTS / "clean.mm"


def shares(names):
    return [Counter(assign_parts(names).values())[part] for part in PARTS]


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A set of ten instances with a table, as the folder `own` of the working folder."""
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "own").mkdir()
    for number in range(1, 11):
        shutil.copy(CLEAN, folder / f"p{number}.mm")
    rows = "".join(f"p{number}.mm,{8 + number}\n" for number in range(1, 11))
    (folder / "best.csv").write_text(f"instance,makespan\n{rows}")
    return folder


def test_the_split_is_fixed_for_good():
    names = [f"j30{c}_{k}.mm" for c in range(1, 65) for k in range(1, 11)]
    names += [f"pat{k}.rcp" for k in range(1, 111)] + ["a.mm", "b/c.mm", "d/e.mm", "f/g.mm"]
    text = repr(sorted(assign_parts(names).items()))
    assert blake2b(text.encode(), digest_size=6).hexdigest() == "40dac0d3a410"


@pytest.mark.parametrize("size", [3, 4, 5, 7, 10])
def test_each_class_is_in_each_part(size):
    assigned = assign_parts([f"J50{c}_{k}.mm" for c in range(1, 109) for k in range(1, size + 1)])
    assert len({(name.partition("_")[0], part) for name, part in assigned.items()}) == 3 * 108


@pytest.mark.parametrize(
    "pattern", ["pat{}.rcp", "p{}_n30.mm", "project {}/plan.csv", "n9-os0.{}-rf1-seed1-1.mm"]
)
def test_a_set_without_classes_is_split_60_20_20(pattern):
    assert shares([pattern.format(number) for number in range(100)]) == [60, 20, 20]


def test_no_part_follows_a_factor_with_five_levels():
    assigned = assign_parts([f"c{number}_1.mm" for number in range(100)])
    assert {int(name[1:-5]) % 5 for name, part in assigned.items() if part == "test"} == {*range(5)}


def test_an_instance_keeps_its_part_however_its_set_is_stored_or_grows():
    plain = assign_parts([f"j30{c}_{k}.sm" for c in (1, 2) for k in range(1, 8)])
    other = [f"in/J30{c}_{k}.{s}" for c in (3, 2, 1) for k in range(1, 11) for s in ("RCP", "json")]
    for name, part in assign_parts(other).items():
        assert plain.get(f"{name[3:].partition('.')[0].lower()}.sm", part) == part


def test_a_drive_letter_is_no_set(monkeypatch):
    monkeypatch.setattr(parts.os.path, "splitdrive", ntpath.splitdrive)
    assert split_off_part("C:test") == ("C:test", "")
    assert split_off_part(r"C:\sets\own:Test") == (r"C:\sets\own", "test")


def test_the_parts_make_up_the_set_and_keep_its_reference_values(own):
    whole = {item.name: item.reference for item in read_set(own)}
    found = {part: read_set(f"own:{part}") for part in PARTS}
    assert [len(items) for items in found.values()] == [6, 2, 2]
    assert whole == {
        item.name.replace(f"own:{part}/", "own/"): item.reference
        for part, items in found.items()
        for item in items
    }
    assert whole["own/p7.mm"] == 15
    assert len(read_set(["own:train", "own:test", "own"])) == 18
    shutil.make_archive("packed", "zip", own)
    assert [i.name for i in read_set("packed.zip:test")] == [
        item.name.replace("own", "packed") for item in found["test"]
    ]


@pytest.mark.skipif("os.name == 'nt'", reason="Windows allows no colon in a folder's name")
def test_a_path_that_exists_goes_first(own):
    shutil.copytree(own, "own:test")
    assert len(read_set("own:test")) == 10


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("own:val", "parts are train, validation and test"),
        ("own/p1.mm:test", "only a set has parts"),
        ("other:test", "other: there is no such file"),
        ("j90.sm:test", "mrcpsp-bench fetch j90.sm"),
        (3, "expected a name, a path or a list of them, not int"),
    ],
)
def test_a_wrong_set_is_explained(own, monkeypatch, written, cause):
    monkeypatch.setenv("MRCPSP_BENCH_DATA", str(own / "data"))
    with pytest.raises(InputError, match=cause):
        read_set(written)


def test_no_file_is_skipped_in_silence(own, caplog):
    (own / "plan.csv").write_text("activity,duration\ndig,long\n")
    assert len(read_set(own)) == 10
    assert "Skipping own/plan.csv" in caplog.text


def test_a_set_of_two_has_an_empty_part(tmp_path):
    for name in "ab":
        shutil.copy(CLEAN, tmp_path / f"{name}.mm")
    with pytest.raises(InputError, match="needs 3 instances to be split, and this one has 2"):
        read_set([f"{tmp_path}:{part}" for part in PARTS])


def test_a_study_names_its_part_and_no_other_part_resumes_it(own):
    options = "--solver", "min-lf", "--jobs", 1, "--out", "study"
    assert "Results on own:train" in in_process("compare", "own:train", *options).stdout
    assert {row["set"] for row in read_rows("study/runs.csv")} == {"own:train"}
    assert "reused 6 of 6" in in_process("compare", "own:train", *options).stderr
    for other in ("own:test", "own"):
        assert "another experiment" in in_process("compare", other, *options, code=2).stderr
    in_process("solve", read_rows("study/runs.csv")[0]["instance"], "--solver", "ga")


def test_a_part_serves_in_a_config_and_its_runs_as_a_table(own, monkeypatch):
    (own.parent / "study.toml").write_text('paths = ["own:test"]\nsolver = ["ga"]\nout = "study"')
    monkeypatch.chdir(own)
    in_process("compare", "--config", "../study.toml", "--schedules", 100, "--jobs", 1)
    in_process("report", "../study", "--solutions", "all", "--out", "../all.csv")
    in_process("verify", f"{own}:test", "../all.csv")
    found = read_set(own, reference="../study/runs.csv")
    assert sum(item.reference < 9 for item in found) == 2


def test_no_published_row_for_a_whole_set_stands_beside_a_part(own):
    in_process("compare", "own:test", "--solver", "ga", "--schedules", 50, "--out", "study")
    rows = "method,set,schedules,gap,above\nWhole,own,50,1,best\nPart,own:test,50,2,best\n"
    (own.parent / "papers.csv").write_text(rows)
    shown = in_process("report", "study", "--published", "--published-from", "papers.csv").stdout
    assert "| Part" in shown
    assert "| Whole" not in shown
    assert "own:test is a part" in shown


def test_a_fetched_instance_goes_by_its_label(tmp_path, monkeypatch):
    monkeypatch.setenv("MRCPSP_BENCH_DATA", str(tmp_path))
    assert "fetch j30.mm" in in_process("solve", "j30.mm/j3010_1.mm", code=2).stderr
    data_folder.install("j30.mm", {"j3010_1.mm": CLEAN.read_bytes()}, {})
    expected = in_process("solve", CLEAN, "--solver", "ga", "--format", "csv").stdout
    for label in ("j30.mm/j3010_1.mm", "J30.mm:test/J3010_1.mm"):
        assert in_process("solve", label, "--solver=ga", "--format=csv").stdout == expected
    (plan := tmp_path / "plan.csv").write_text(expected)
    in_process("verify", "j30.mm/j3010_1.mm", plan)
    in_process("convert", "j30.mm/j3010_1.mm", tmp_path / "plan.json")
    assert [item.name for item in read_set("j30.mm/j3010_1.mm")] == ["j30.mm/j3010_1.mm"]
    assert "mean j30.mm/j3010_1.mm?" in in_process("solve", "j30.mm/j3010_1", code=2).stderr


def test_generated_instances_have_their_levels(tmp_path):
    drawn = generate_set(n=8, os=[0.25, 0.5], count=5, out=tmp_path)
    assert [(i.instance, i.levels) for i in read_set(tmp_path)] == [d[1:3] for d in drawn]
    assert [item.levels["os"] for item in read_set(f"{tmp_path}:test")] == [0.25, 0.5]


@needs_data
def test_a_public_part_has_its_optima_and_levels():
    items = read_set(f"{DATA / 'j20'}:test")
    assert len(items) == pytest.approx(554 / 5, abs=2)
    assert all(item.reference and item.levels["n"] == 20 for item in items)
