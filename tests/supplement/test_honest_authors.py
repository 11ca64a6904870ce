"""An honest supplement passes, however it was worded, repacked or unpacked."""

import json
import re
import shutil
import unicodedata
import zipfile
from pathlib import Path

import pytest
from supplements import QUICK, files_of, packed, zipped
from support import HOUSE, INPUTS, in_process

BRIDGE = "instances/own/Brücke.json"
STRAYS = ["._README.md", "LICENSE", "desktop.ini", "study/__pycache__/climb.pyc", "study/Icon\r"]


@pytest.fixture(scope="module")
def files():
    return files_of(INPUTS / "supplement-1-reordered.zip")


def check(path, code=0):
    return json.loads(in_process("check", path, "--format=json", code=code).stdout)


@pytest.mark.parametrize(
    "name",
    [
        unicodedata.normalize("NFD", BRIDGE),
        BRIDGE.encode().decode("cp437"),
        BRIDGE.replace("ü", "#U00fc"),
    ],
)
def test_a_name_may_be_respelled(files, name):
    found = check(zipped("s.zip", {name if n == BRIDGE else n: c for n, c in files.items()}))
    assert found["strays"] == []


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_it_may_be_compressed_in_another_way(files, method):
    with zipfile.ZipFile("s.zip", "w", method) as archive:
        for name, content in (files | {"empty": b""}).items():
            archive.writestr(name, content)
    assert check("s.zip")["strays"] == ["empty"]


def test_it_may_be_wrapped_and_have_strays(files):
    inner = {f"paper/{name}": content for name, content in files.items()}
    inner |= {f"paper/{name}": b"x" for name in STRAYS}
    outer = {"upload/s.zip": zipped(Path("s.zip"), inner).read_bytes(), "data.zip": b"x"}
    outer["__MACOSX/upload/._s.zip"] = b"x"
    found = check(zipped("outer.zip", outer))
    assert set(found["strays"]) == {*STRAYS, "data.zip", "__MACOSX/upload/._s.zip"}


def test_it_may_be_a_folder_with_other_line_ends_and_no_stray_is_run(files):
    converted = {name: content.replace(b"\n", b"\r\n") for name, content in files.items()}
    stray = {"study/random.py": b"raise SystemExit"}
    shutil.unpack_archive(zipped("s.zip", converted | stray), "unpacked/paper")
    said = in_process("check", "unpacked", "--rerun", "--sample=1", "--jobs=1").stdout
    assert "- study/random.py" in said


def test_two_supplements_in_one_archive_are_refused(files):
    both = {f"{top}/{name}": content for name, content in files.items() for top in "ab"}
    assert "(a, b)" in in_process("check", zipped("s.zip", both), code=2).stderr


def test_wording_and_padding_do_not_count_but_figures_do():
    solvers = "--solver=ga", "--solver=random", "--solver=min-lf"
    in_process("compare", HOUSE, INPUTS / "clean.mm", *solvers, *QUICK, "--out=study")
    packed("study", "--solver=random", "--solver=ga")
    files = files_of("supplement.zip")
    text = re.sub(" +", " ", files["results/summary.md"].decode())
    text = text.replace("Results on", "Outcomes for").replace("Feasible", "Solved")
    header, *rows = files["results/runs.csv"].splitlines(True)
    files["results/runs.csv"] = b"".join([header, *reversed(rows)])
    reworded = files | {"results/summary.md": f"{text}\nA new note on 2 things.\n".encode()}
    assert check(zipped("reworded.zip", reworded, reseal=True))["unchecked"] == []
    changed = files | {"results/summary.md": text.replace("| 40 |", "| 4000 |", 1).encode()}
    (fault,) = check(zipped("changed.zip", changed, reseal=True), code=1)["faults"]
    assert "'Schedules' of random is 4000" in fault


def test_a_changed_figure_is_a_fault_whichever_version_wrote_it(files):
    text = files["results/summary.md"].decode()
    row = next(line for line in text.splitlines() if line.startswith("| GA"))
    changed = text.replace(row, re.sub(r"\d", "7", row, count=1), 1).encode()
    found = check(zipped("s.zip", files | {"results/summary.md": changed}, reseal=True), code=1)
    assert "of GA is 7" in found["faults"][0]


@pytest.mark.parametrize("label", [r"\textsc{Ours}", r"\ours", "/ours", "GA / v2"])
def test_a_label_is_kept_as_it_is(label):
    in_process("compare", HOUSE, f"--solver=ga,label={label}", *QUICK, "--out=study")
    packed("study")
    assert check("supplement.zip")["not_run_again"] == [label]
