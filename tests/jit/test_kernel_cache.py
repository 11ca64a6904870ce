"""The cache of compiled code, and the first run that fills it."""

import errno
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, EXAMPLE, ROOT, bench

from mrcpsp_bench.jit import cache
from mrcpsp_bench.jit.backend import FAST, backend
from mrcpsp_bench.jit.marks import kernel

pytestmark = pytest.mark.skipif(backend() != FAST, reason="test_backends.py tests the others")

PART = """
from mrcpsp_bench.jit.marks import inline
FACTOR = 2
@inline
def scaled(value, offset=0):
    return FACTOR * value + offset
"""
KERNEL = """
import edited_part
from mrcpsp_bench.jit.marks import kernel
@kernel
def entry(value):
    return edited_part.scaled(value)
"""


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    def forget():
        cache.cache_folder.cache_clear()
        cache.warn_unsaved.cache_clear()

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    forget()
    yield forget
    forget()


def doubled(value):
    return 2 * value


def call(entry):
    """The kernel's answer, and whether it had to be compiled."""
    misses = []
    with cache.on_miss(lambda: misses.append(True)):
        return entry(21), bool(misses)


def has_to_compile():
    answer, compiled = call(kernel(doubled))
    assert answer == 42
    return compiled


def python(script):
    return subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tests", text=True)


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda code: code[:-9], lambda code: code[:99] + b"?" + code[100:]]
)
def test_a_damaged_cache_is_mended(empty_cache, tmp_path, damage):
    assert [has_to_compile(), has_to_compile()] == [True, False]
    (file,) = tmp_path.glob("*/*.fast")
    file.write_bytes(damage(file.read_bytes()))
    assert [has_to_compile(), has_to_compile()] == [True, False]


def test_a_full_disk_costs_one_warning(empty_cache, monkeypatch, caplog):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fail)
    assert [has_to_compile(), has_to_compile()] == [True, True]
    (warning,) = caplog.messages
    assert "(No space left on device), so each start compiles it" in warning


def test_it_runs_where_no_cache_can_be_written(empty_cache, monkeypatch):
    """Even root cannot make a folder here, which stands in for a read-only install and home."""

    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "mkdir", refuse)
    assert (has_to_compile(), cache.cache_folder()) == (True, None)


def test_each_kind_of_processor_has_its_own_code_and_locks(empty_cache, tmp_path, monkeypatch):
    assert has_to_compile()
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    empty_cache()
    assert [has_to_compile(), has_to_compile()] == [True, False]
    folders = {file.parent for file in tmp_path.rglob("*.fast")}
    assert len(folders) == 2
    assert {lock.parent for lock in tmp_path.rglob("*.lock")} <= folders


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [("FACTOR = 2", "FACTOR = 3", 63), ("FACTOR *", "FACTOR +", 23), ("offset=0", "offset=1", 43)],
)
def test_code_is_cached_as_it_was_imported(empty_cache, tmp_path, monkeypatch, old, new, answer):
    """The part is edited between its import and its first call, and later imported again."""
    part, entry = tmp_path / "edited_part.py", tmp_path / "edited_kernel.py"
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    entry.write_text(KERNEL)

    def import_afresh(text):
        part.write_text(text)
        sys.modules.pop("edited_part", None)
        return runpy.run_path(str(entry))["entry"]

    imported = import_afresh(PART)
    edited = PART.replace(old, new)
    part.write_text(edited)
    assert call(imported) == (42, True)
    assert call(import_afresh(edited)) == (answer, True)
    assert call(import_afresh(PART)) == (42, False)


def test_nothing_is_cached_once_the_compiler_is_edited(empty_cache, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_LAYER", tmp_path)
    assert [has_to_compile(), has_to_compile()] == [True, True]


def test_of_two_first_runs_one_compiles_and_says_so(tmp_path):
    options = {"stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL, "text": True}
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [*COMMAND, "solve", EXAMPLE, "--solver", "random"]
    runs = [subprocess.Popen(command, env=cold, **options) for _ in range(2)]
    messages = sorted(run.communicate()[1][:9] for run in runs)
    assert (messages, [run.returncode for run in runs]) == (["", "Compiling"], [0, 0])


@pytest.mark.workers
def test_the_first_run_says_so_once_and_leaves_one_method_to_a_worker(tmp_path):
    script = """if True:
        import os, sys
        from mrcpsp_bench.cli.main import main
        from mrcpsp_bench.jit.fast import linking

        def noting(function, *arguments, compile_kernel=linking.compile_kernel):
            if os.getpid() == parent:
                print("The parent compiles", function.__module__, file=sys.stderr)
            return compile_kernel(function, *arguments)

        parent, linking.compile_kernel = os.getpid(), noting
        main()"""
    command = [sys.executable, "-c", script, "run", "--n", "20", "--trials", "2", "--jobs", "2"]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    shown = subprocess.run(command, env=cold, capture_output=True, text=True, check=True).stderr
    assert len(list(tmp_path.glob("*/*.fast"))) == 2
    assert shown.count("Compiling") == shown.count("Compiling stocom and ga") == 1
    assert shown.count("The parent compiles") == 1
    assert "Compiling" not in bench("run", "--n", 20, "--trials", 2, env=cold).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere numba provides C's functions")
def test_a_later_run_does_not_import_numba():
    script = """if True:
        import sys, mrcpsp_bench as bench
        for solver in ("stocom", "ga", "hybrid", "portfolio", "min-lf", "random"):
            bench.solve(bench.generate_instance(20), solver, schedules=50)
        print("numba" in sys.modules)"""
    assert python(script) == "False\n"
