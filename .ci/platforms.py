"""Test the built wheel as on Windows, under wine, and on arm64, under qemu.

The parts `wine` and `qemu` check the pinned results, run the README's commands, and compare the
results of a plug-in and a program with this machine's. The part `wine-tests` runs all tests but
the slow ones, and `qemu-set-up` only installs. Arguments after `--` go to pytest, as in:

    python .ci/platforms.py wine-tests -- tests/cli -k pipe
"""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from foreign_python import ROOT, Failure, ForeignPython, Qemu, Wine, run

sys.path.extend([str(ROOT / "tests"), str(ROOT / "tests" / "docs")])

import pytest
from page_blocks import PageError
from page_runner import run_page

# This program runs the activities one after another, in modes that it draws from its seed.
PROGRAM = """
import json, random, sys
activities, rng = json.load(open(sys.argv[1]))["activities"], random.Random(int(sys.argv[2]))
modes = [rng.choice(activity["modes"]) for activity in activities]
starts = [sum(mode["duration"] for mode in modes[:at]) for at in range(len(modes))]
print(json.dumps({"modes": [mode["id"] for mode in modes], "starts": starts}))
"""
DESCRIBING_TARGET = """
from mrcpsp_bench.jit import cache, machine_code
_, triple, processor, _ = machine_code.describe_target()
print(cache.cache_folder(), triple, processor, sep="\\n")
"""


class Setting(NamedTuple):
    """What a check works with."""

    platform: ForeignPython
    clone: Path  # A copy of the checkout, whose package is the installed wheel's.
    jobs: int
    pytest_arguments: list[str]


def there(platform, folder, *arguments):
    """Run a command with the platform's Python and the wheel's code."""
    variables = os.environ | {"PATH": f"{platform.bin}:{os.environ['PATH']}"}
    run(platform.bench, *arguments, cwd=folder, env=variables, minutes=20)


def here(folder, *arguments):
    """Run a command with this machine's Python and the checkout's code."""
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    variables = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    run(sys.executable, "-P", "-m", "mrcpsp_bench", *arguments, cwd=folder, env=variables)


def the_kernels_are_cross_compiled(setting):
    """Spare qemu the compiling, which it does about fifteen times slower than this machine."""
    target = run(setting.platform.python, "-c", DESCRIBING_TARGET, cwd=setting.clone)
    script = ROOT / ".ci" / "cross_compile.py"
    variables = os.environ | {"PYTHONPATH": str(ROOT)}
    run(sys.executable, script, *target.splitlines(), env=variables, minutes=20)


def the_pinned_results_hold(setting):
    pytest_there = setting.platform.python, "-m", "pytest", "-p", "no:cacheprovider"
    tests = "--noconftest", "tests/test_released.py::test_it_gives_the_results_of_the_release"
    run(*pytest_there, *tests, *setting.pytest_arguments, cwd=setting.clone, minutes=40)


def the_readme_works(setting):
    """Without the public sets, which the README fetches, this check is left out."""
    clone = setting.clone
    run_page(clone / "README.md", clone, clone.parent, programs=setting.platform.bin)


def a_study_equals_this_machines(setting):
    """Compare a built-in solver, a plug-in and a program on generated instances."""
    clone = setting.clone
    (clone / "program.py").write_text(PROGRAM)
    here(clone, "generate", "--n", 30, "--count", 4, "--out", "set")
    solvers = "hybrid", "examples/climb.py:solve", "exec:python program.py {json} {seed}"
    study = "compare", "set", "--schedules", 500, "--jobs", setting.jobs, "--timeout", 300
    study += tuple(f"--solver={solver}" for solver in solvers)
    here(clone, *study, "--out", "here")
    there(setting.platform, clone, *study, "--out", "there")
    here(clone, "check", "there", "--against", "here")


def a_shard_merges_with_this_machines(setting):
    """Run one shard on the platform, from files with Windows' line ends, and the other here."""
    clone = setting.clone
    other = clone / "other-clone"
    (other / "instances").mkdir(parents=True)
    for file in (clone / "instances").iterdir():
        (other / "instances" / file.name).write_text(file.read_text(), newline="\r\n")
    study = "compare", "instances", "--solver", "ga", "--schedules", 500, "--jobs", setting.jobs
    there(setting.platform, other, *study, "--shard", "1/2", "--out", "part")
    here(clone, *study, "--shard", "2/2", "--out", "part")
    here(clone, *study, "--out", "whole")
    here(clone, "merge", other / "part", "part", "--out", "merged")
    here(clone, "check", "merged", "--against", "whole")


def the_tests_pass(setting):
    command = [setting.platform.python, "-m", "pytest", "-m", "not slow"]
    command += [f"--numprocesses={setting.jobs}", "--dist=loadfile"]
    command += [f"--basetemp={setting.clone.parent / 'tests'}"]
    # A test that hangs ends its worker with a traceback, and xdist goes on with a new worker.
    command += ["-o", "faulthandler_timeout=300", "-o", "faulthandler_exit_on_timeout=true"]
    run(*command, *setting.pytest_arguments, cwd=setting.clone, show=True, minutes=40)


COMMON_CHECKS = [the_pinned_results_hold, the_readme_works, a_study_equals_this_machines]
PARTS = {
    "wine": (Wine, [*COMMON_CHECKS, a_shard_merges_with_this_machines]),
    "qemu": (Qemu, [the_kernels_are_cross_compiled, *COMMON_CHECKS]),
    "qemu-set-up": (Qemu, []),
    "wine-tests": (Wine, [the_tests_pass]),
}


def copy_checkout(platform, scratch):
    """Copy the checkout, with the installed wheel as its package, and return the copy."""
    clone = scratch / "clone"
    left_out = ".git", ".venv", ".*_cache", ".hypothesis", "__pycache__", "mrcpsp_bench"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(*left_out))
    shutil.copytree(platform.packages / "mrcpsp_bench", clone / "mrcpsp_bench")
    (scratch / "shared").symlink_to(ROOT.parent / "shared")
    return clone


def run_check(check, setting):
    """Run a check, and say how long it took or why it was left out."""
    claim = check.__name__.replace("_", " ")
    began = time.monotonic()
    try:
        check(setting)
    except pytest.skip.Exception as reason:
        verdict = f"LEFT OUT: {check.__name__}, because {reason}"
    else:
        verdict = f"{claim} ({time.monotonic() - began:.0f} s)"
    print(f"{setting.platform.name}: {verdict}", flush=True)


def run_part(part, scratch, options):
    """Set a platform up and run the part's checks. Exit with 1 at the first that fails."""
    kind, checks = PARTS[part]
    platform = kind()
    began = time.monotonic()
    try:
        run(sys.executable, "-m", "build", "--wheel", "--outdir", scratch, ROOT)
        with platform.with_wheel(next(scratch.glob("*.whl"))):
            clone = copy_checkout(platform, scratch)
            print(f"{platform.name}: set up ({time.monotonic() - began:.0f} s)", flush=True)
            setting = Setting(
                platform, clone, jobs=options.jobs, pytest_arguments=options.pytest_arguments
            )
            for check in checks:
                run_check(check, setting)
    except (Failure, PageError) as error:
        sys.exit(f"{platform.name}: FAILED: {error}")


def parse_arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "parts", nargs="*", default=["wine", "qemu"], metavar="PART", help="default: wine qemu"
    )
    parser.add_argument("--jobs", type=int, default=2, help="the cores to use (default: 2)")
    words = sys.argv[1:]
    split = words.index("--") if "--" in words else len(words)
    options = parser.parse_args(words[:split])
    options.pytest_arguments = words[split + 1 :]
    if set(options.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    return options


def main():
    options = parse_arguments()
    for name in [name for name in os.environ if name.startswith("PYTHON")]:
        del os.environ[name]  # These are meant for this machine's Python.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # Unwinding ends what was started.
    for part in options.parts:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            run_part(part, Path(scratch), options)


if __name__ == "__main__":
    main()
