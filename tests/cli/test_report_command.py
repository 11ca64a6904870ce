import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from support import ROOT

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
