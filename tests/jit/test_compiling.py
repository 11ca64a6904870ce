"""The first run: compiling, and the cache of compiled code."""

import errno
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, EXAMPLE, INPUTS, ROOT

from mrcpsp_bench.jit import cache, compiler, machine_code
from mrcpsp_bench.jit.marks import kernel
from mrcpsp_bench.jit.progress import watched
from mrcpsp_bench.kernels import rng as stream


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    remembering = (cache.cache_folder, machine_code._processor, machine_code._warn_unsaved)

    def forget():
        for function in remembering:
            function.cache_clear()

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    forget()
    yield forget
    forget()


def has_to_compile():
    """Start a small kernel afresh, and check its answer."""
    shares = []
    with watched(shares.append):
        assert kernel(stream.next_word)(stream.new_stream(1234567)) == 6457827717110365317
    return bool(shares)


def python(script, **variables):
    options = {"env": os.environ | variables, "cwd": ROOT / "tests", "text": True}
    return subprocess.check_output([sys.executable, "-c", script], **options)


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda code: code[:-9], lambda code: code[:99] + b"?" + code[100:]]
)
def test_a_damaged_cache_is_mended(empty_cache, tmp_path, damage):
    assert [has_to_compile(), has_to_compile()] == [True, False]
    (file,) = tmp_path.glob("*/*.kernel")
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
    assert (has_to_compile(), machine_code.folder()) == (True, None)


def test_each_kind_of_processor_has_its_own_code_and_locks(empty_cache, tmp_path, monkeypatch):
    assert has_to_compile()
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    empty_cache()
    assert [has_to_compile(), has_to_compile()] == [True, False]
    folders = {file.parent for file in tmp_path.rglob("*.kernel")}
    assert len(folders) == 2
    assert {lock.parent for lock in tmp_path.rglob("*.lock")} <= folders


def test_an_element_is_found_as_numpy_finds_it():
    def move(table, flags, row, column):
        table[0, -1] = table[row, column]
        flags[row] = table[row][column] > 5
        return flags[row]

    compiled = kernel(move)
    for index in ((1, 2), (-1, 0), (0, -3)):
        ours = [np.arange(12, dtype=np.uint8).reshape(3, 4), np.zeros(3, bool)]
        numpys = [array.copy() for array in ours]
        assert compiled(*ours, *index) == move(*numpys, *index)
        np.testing.assert_equal(ours, numpys)


def test_of_two_first_runs_one_compiles_and_says_so(tmp_path):
    options = {"stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL, "text": True}
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [*COMMAND, "solve", EXAMPLE, "--solver", "random"]
    runs = [subprocess.Popen(command, env=cold, **options) for _ in range(2)]
    messages = sorted(run.communicate()[1][:9] for run in runs)
    assert (messages, [run.returncode for run in runs]) == (["", "Compiling"], [0, 0])


@pytest.mark.workers
@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_the_first_run_shows_its_progress_and_leaves_one_method_to_a_helper(tmp_path):
    ours, theirs = os.openpty()
    cold, shown = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, ""
    command = [*COMMAND, "run", "--n", "20", "--trials", "2", "--jobs", "2"]
    with subprocess.Popen(command, env=cold, stdout=subprocess.DEVNULL, stderr=theirs) as run:
        os.close(theirs)
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while chunk := os.read(ours, 4096):
                shown += chunk.decode(errors="replace")
    os.close(ours)
    assert (run.returncode, len(list(tmp_path.glob("*/*.kernel")))) == (0, 2)
    assert shown.count("Compiling") == shown.count("Compiling stocom and ga") == 1
    assert shown.count("Kernel 1:") > 10
    assert "Kernel 1: 100%" in shown
    assert "Kernel 2" not in shown


def test_a_prepared_solver_needs_no_further_kernel():
    """Else it would compile on the clock."""
    script = """if True:
        import released
        from support import HEURISTICS
        from mrcpsp_bench import solve
        from mrcpsp_bench.jit import marks as jit
        from mrcpsp_bench.running import loading, solver_spec as registry
        for name in [*HEURISTICS, "portfolio"]:
            loading.prepare(registry.parse_solver(name))
        jit.obtain = None
        for solver in released.SOLVERS:
            print(len(list(released.lines(solver))))"""
    assert set(python(script).split()) == {"42"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere numba provides C's functions")
def test_a_later_run_does_not_import_numba():
    script = """if True:
        import sys, mrcpsp_bench as bench
        for solver in ("stocom", "ga", "hybrid"):
            bench.solve(bench.generate_instance(20), solver)
        print("numba" in sys.modules)"""
    assert python(script) == f"{not compiler.is_tested()}\n"


def test_an_untested_numba_gives_the_same_results_without_its_internals(tmp_path):
    script = """if True:
        import sys, numba, released
        numba.version_info = numba.version_info._replace(short=(0, 99))
        print(*released.lines("random"), sep="\\n")
        assert "mrcpsp_bench.jit.compiler.parts" not in sys.modules"""
    stored = (INPUTS / "released.txt").read_text().splitlines()
    expected = [line for line in stored if line.startswith("random ")]
    assert python(script, NUMBA_CACHE_DIR=str(tmp_path)).splitlines() == expected
