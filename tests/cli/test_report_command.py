import json
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner
from support import ROOT, in_process

from mrcpsp_bench.cli.report import command

RUN, COMPARE = ROOT / "results" / "baseline", ROOT / "results" / "baseline-compare"


def report(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


def test_the_suffix_of_out_picks_the_format(tmp_path):
    for name, more, start in (("a.TEX", (), "\\begin"), ("a.tex", ("--format", "md"), "## ")):
        assert report(RUN, "--out", tmp_path / name, *more).exit_code == 0
        assert (tmp_path / name).read_text("utf-8").startswith(start)
    report(RUN, "--out", tmp_path / "a.json", "--figures", tmp_path / "new" / "plots")
    assert json.loads((tmp_path / "a.json").read_text())["2"]["rows"][0]["N=20"] == 3.5
    plots = sorted((tmp_path / "new" / "plots").iterdir())
    assert [path.name for path in plots] == ["differences.pdf", "effort.pdf", "shares.pdf"]
    assert not any(b"/Type3" in path.read_bytes() for path in plots)


@pytest.mark.parametrize(
    "options",
    [
        *([name] for name in ("a.pdf", "a.DOCX", "a.xlsx", "a.png", "a.md.gz", "a.unheard")),
        ["a.pdf", "--format", "latex"],
        ["a.json", "--solutions", "all"],
    ],
)
def test_the_suffix_of_a_format_that_is_not_written_is_refused(tmp_path, options):
    name, *more = options
    assert name in in_process("report", COMPARE, "--out", tmp_path / name, *more, code=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_suffix_that_promises_no_format_is_accepted(tmp_path):
    for name, *more in (["a"], ["a.txt"], ["a.2026"], ["a.inc", "--format", "md"]):
        in_process("report", COMPARE, "--out", tmp_path / name, *more)
        assert (tmp_path / name).read_text("utf-8").startswith("## ")


def test_rows_are_picked_renamed_and_added(tmp_path):
    theirs = tmp_path / "theirs.csv"
    theirs.write_text("method,set,schedules,gap,above\nX 2020,instances,1000,20,critical path\n")
    options = ["--solver", "random", "--solver", "ga", "--rename", "ga", "Our GA"]
    options += ["--published-from", theirs, "--table", "sets"]
    lines = in_process("report", COMPARE, *options, "--format", "csv").stdout.splitlines()
    assert [line.split(",")[0] for line in lines] == ["solver", "random", "Our GA", "X 2020"]
    latex = in_process("report", COMPARE, *options, "--format", "latex").stdout
    assert r"\label{tab:results-baseline-compare-sets-1-000-schedules}" in latex


def test_two_folders_of_one_name_get_their_own_labels_however_they_are_typed(tmp_path, monkeypatch):
    for parent in ("old", "new"):
        shutil.copytree(COMPARE, tmp_path / parent / "out")
        for place, typed in ((tmp_path / parent, "out"), (tmp_path / parent / "out", ".")):
            monkeypatch.chdir(place)
            latex = in_process("report", typed, "--table", "sets", "--format", "latex").stdout
            assert rf"\label{{tab:{parent}-out-sets-1-000-schedules}}" in latex


def test_a_failed_write_leaves_the_old_report(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "a.md").write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    done = subprocess.run(
        [sys.executable, "-B", "-m", "mrcpsp_bench", "report", RUN, "--out", tmp_path / "a.md"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1])),
        capture_output=True,
    )
    assert (done.returncode, b"cannot write to" in done.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_tables_need_no_heavy_library():
    script = (
        "import sys; from mrcpsp_bench.cli.report import command\n"
        "for folder in sys.argv[1:]: command([folder], standalone_mode=False)\n"
        "sys.exit(sorted({'pandas', 'scipy', 'matplotlib', 'numba'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script, RUN, COMPARE], capture_output=True)
    assert done.returncode == 0, done.stderr
