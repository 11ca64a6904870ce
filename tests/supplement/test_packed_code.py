"""A supplement has all that a solver needs and nothing private, or packing says otherwise."""

import importlib
import shutil
import sys
import textwrap
from functools import partial
from pathlib import Path

import pytest
from supplements import QUICK, files_of, packed
from support import HOUSE, in_process

import mrcpsp_bench as bench
from mrcpsp_bench.running.functions.source import entry_of, obstacle_in, source_of

SECRET = "sk-4f9a77c1e0b2"
SOLVE = "return bench.solve(instance, 'random', schedules=count, seed=seed)"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a source as the user's module, in an environment with two private values."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MY_KEY", SECRET)
    monkeypatch.setenv("PIN", "4711")
    before = set(sys.modules)

    def load_module(source):
        Path("notes.py").write_text(f"import os, mrcpsp_bench as bench\n{textwrap.dedent(source)}")
        importlib.invalidate_caches()
        return importlib.import_module("notes")

    yield load_module
    for name in {"notes", "helper", "settings"} - before:
        sys.modules.pop(name, None)


@pytest.fixture
def home(tmp_path, monkeypatch):
    (folder := tmp_path / "mwangi").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.chdir(folder)
    return folder


def everything():
    return b"\n".join(
        name.encode() + content for name, content in files_of("supplement.zip").items()
    )


def rerun():
    return in_process("check", "supplement.zip", "--rerun", "--jobs=1").stdout


@pytest.mark.parametrize(
    "source",
    [
        "TOKEN = os.environ['MY_KEY']\ndef mine(): return TOKEN",
        "RAW = os.getenv('MY_KEY')\nTOKEN = 'Bearer ' + RAW.upper()\ndef mine(): return TOKEN",
        "PIN = int(os.environ['PIN'])\ndef mine(pin=PIN): return pin",
        "def mine(*, token=os.environ['MY_KEY']): return token",
        "from mrcpsp_bench import solve\ndef mine(rate=1/3): return rate, solve.__name__",
        "import xml.dom.minidom\ndef mine(): return xml.dom.minidom.Node.TEXT_NODE",
        "N = 2\ndef mine(n=N * 2, top=float('inf')): return n, top\nN = 5",
        "from pathlib import Path\nW = {'a': (Path('w.txt'),)}\ndef mine(): return W",
    ],
)
def test_a_rebuilt_function_gives_the_same_and_holds_nothing_from_the_environment(load, source):
    function = load(source).mine
    rebuilt = source_of(function)
    assert SECRET.lower() not in rebuilt.lower()
    assert "4711" not in rebuilt
    assert ("import xml.dom.minidom" in rebuilt) == ("xml" in source)
    exec(rebuilt, names := {})
    assert names[entry_of(rebuilt)]() == function()


@pytest.mark.parametrize(
    ("source", "obstacle"),
    [
        ("C = {}\nC['k'] = os.environ['MY_KEY']\ndef mine(): return C", "C comes from the envi"),
        ("from settings import KEY\ndef mine(): return KEY", "environment variable MY_KEY"),
        ("import settings\ndef mine(): return settings.KEY", "your module settings"),
        ("import numpy\nW = numpy.ones(2)\ndef mine(): return W", "W holds a value of the type"),
        ("mine = lambda: 1", "lambda"),
    ],
)
def test_an_obstacle_is_named(load, source, obstacle):
    Path("settings.py").write_text("import os\nKEY = os.environ['MY_KEY']")
    assert obstacle in obstacle_in(source_of(load(source).mine))


def test_a_function_whose_file_was_edited_is_not_rebuilt(load):
    function = load("def mine(): return 1").mine
    Path("notes.py").write_text("\ndef mine(): return 22")
    assert "was edited" in obstacle_in(source_of(function))


def test_a_function_is_packed_with_what_it_reads_and_imports(load, monkeypatch):
    Path("count.txt").write_text("7")
    Path("helper.py").write_text("EXTRA = 2")
    module = load(f"""
        TOKEN = os.environ["MY_KEY"]
        def mine(instance, budget, seed, path, device):
            import helper
            count = int(path.read_text()) + helper.EXTRA + 0 * len(TOKEN)
            {SOLVE}
    """)
    mine = partial(module.mine, path=Path("count.txt"), device=None)
    bench.compare(HOUSE, [mine, "ga"], schedules=20, out="study", jobs=1, quiet=True)
    assert "the value of `MY_KEY`" in packed("study").stdout
    assert {"study/count.txt", "study/helper.py"} <= files_of("supplement.zip").keys()
    assert SECRET.encode() not in everything()
    assert rerun().endswith("Every solver was run again.\n")
    monkeypatch.delenv("MY_KEY")
    assert rerun().endswith("Not run again: mine.\n")


def test_a_plug_in_is_packed_with_what_it_reads_and_no_folder_that_it_does_not(home):
    for folder in ("project/src", "fast", "models"):
        (home / folder).mkdir(parents=True)
    for file in ("project/base.txt", "fast/diary.txt", "models/w.txt", "here.txt"):
        (home / file).write_text("3")
    (home / "project/src/mine.py").write_text(
        textwrap.dedent(f"""
        import pathlib, mrcpsp_bench as bench
        BASE = (pathlib.Path(__file__).resolve().parent.parent / "base.txt").read_text()
        def solve(instance, budget, seed, mode, models):
            texts = BASE, open("here.txt").read(), open(models + "/w.txt").read()
            count = sum(map(int, texts))
            {SOLVE}
        """)
    )
    shutil.copy(HOUSE, home)
    mine = f"{home / 'project/src/mine.py'}:solve,mode=fast,models={home / 'models'}"
    in_process("compare", home / "house.json", "--solver", mine, *QUICK, "--out=study")
    assert "Warning" not in packed("study").stderr
    assert b"mwangi" not in everything()
    assert b"diary" not in everything()
    assert "1 run gave the same" in rerun()


@pytest.mark.parametrize(
    ("file", "cause"), [(".env", "the hidden file .env"), ("key.txt", "variable MY_KEY")]
)
def test_a_private_file_that_a_solver_reads_is_kept_out(load, file, cause):
    Path(file).write_text(SECRET)
    load(f"def solve(instance, budget, seed):\n count = len(open('{file}').read())\n {SOLVE}")
    in_process("compare", HOUSE, "--solver=notes.py:solve", *QUICK, "--out=study")
    assert cause in packed("study").stderr
    assert SECRET.encode() not in everything()


@pytest.mark.not_on_windows("it has no program env")
def test_a_command_loses_its_private_paths_and_values_and_its_interpreter(home):
    (home / "fast").mkdir()
    (home / "fast/diary.txt").write_text("x")
    (home / "prog.py").write_text("")
    (home / "mine").write_text("#!/bin/sh\n")
    (home / "mine").chmod(0o755)
    solvers = [
        f"exec:env LD_LIBRARY_PATH={home}/lib:{home} ./mine {{mode}},mode=fast",
        f"exec:env A=1 {sys.executable} prog.py",
        f"exec:env API_KEY={SECRET} {home}/mine",
    ]
    in_process("compare", HOUSE, *(f"--solver={one}" for one in solvers), *QUICK, "--out=study")
    assert "its command holds a secret" in packed("study").stderr
    code = {name for name in files_of("supplement.zip") if name.startswith("study/")}
    assert code == {"study/mine", "study/prog.py", "study/study.toml"}
    for private in ("mwangi", SECRET, str(Path(sys.executable).parent)):
        assert private.encode() not in everything()
    assert "2 runs gave the same" in rerun()


def test_packing_names_what_it_could_not_keep_out(home):
    source = f"# By Mwangi, in {home}\nimport mrcpsp_bench as bench\n"
    source += f"def solve(instance, budget, seed, count=3): {SOLVE}"
    Path("mine.py").write_text(source)
    in_process("compare", HOUSE, "--solver=mine.py:solve", *QUICK, "--out=study")
    warnings = packed("study").stderr.splitlines()
    assert [line for line in warnings if "user name" in line and "study/mine.py" in line]
    assert [line for line in warnings if "a path" in line and "study/mine.py" in line]
