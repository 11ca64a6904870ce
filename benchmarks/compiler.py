"""What each device of the `fast` back end saves of the first run, and what `plain` costs."""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial

from measure import BENCH, HERE, Figure, cost_of, race, race_on_one_core

from mrcpsp_bench.running.executors.pool import usable_cores

_ROUNDS = 3
_RUN = ("run", "--n", 50, "--c", 4.0)
_WITH_ALL_PASSES = """
from numba.core.compiler import Compiler
from mrcpsp_bench.cli.main import main
from mrcpsp_bench.jit.fast import translation
translation.Pipeline = Compiler
main()
"""
# Without a cache to share, no worker is started to compile.
_COMPILING_IN_TURN = """
from mrcpsp_bench.cli.main import main
from mrcpsp_bench.running.executors import dispatch
dispatch.cache_folder = lambda: None
main()
"""


def _cpu_seconds(program: Sequence[str] = BENCH, cached: Sequence[str] = (), **env: str) -> float:
    """Return the CPU time of `run` on one core, with only these solvers compiled before."""
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | env | {"NUMBA_CACHE_DIR": folder}
        for solver in cached:
            house = HERE.parent / "instances" / "house.json"
            cost_of(*BENCH, "solve", house, "--solver", solver, env=env)
        return cost_of(*program, *_RUN, "--jobs", 1, env=env).cpu


def _critical_path() -> float:
    """Return the first run's CPU time if a second core compiles the quicker method for free."""
    return max(_cpu_seconds(cached=[solver]) for solver in ("stocom", "ga"))


def _wall_seconds(side_by_side: bool) -> float:
    """Return the wall time of the first run with two workers."""
    program = BENCH if side_by_side else (sys.executable, "-c", _COMPILING_IN_TURN)
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"NUMBA_CACHE_DIR": folder}
        return cost_of(*program, *_RUN, "--jobs", 2, env=env).wall


def _figure(name: str, without: float, usual: float, ratio: float) -> Figure:
    return Figure(name, f"{without:.1f} s", f"as it is: {usual:.1f} s", f"{ratio:.2f}")


def figures() -> Iterator[Figure]:
    _cpu_seconds()  # So that Python has its bytecode.
    all_passes = partial(_cpu_seconds, (sys.executable, "-c", _WITH_ALL_PASSES))
    name = "The first run with all of numba's passes"
    yield _figure(name, *race_on_one_core(all_passes, _cpu_seconds, _ROUNDS))
    name = "The first run, compiling in turn, against the critical path"
    yield _figure(name, *race(_cpu_seconds, _critical_path, _ROUNDS))
    if usable_cores() > 1:
        name = "The first run on two cores, compiling in turn, wall time"
        yield _figure(name, *race(*(partial(_wall_seconds, on) for on in (False, True)), _ROUNDS))
    plain = partial(_cpu_seconds, MRCPSP_BENCH_JIT="plain")
    yield _figure("The first run with plain", *race(plain, _cpu_seconds, _ROUNDS))
    env = os.environ | {"MRCPSP_BENCH_JIT": "plain"}
    cost_of(*BENCH, *_RUN, env=env)
    cost_of(*BENCH, *_RUN)
    sides = [lambda e=e: cost_of(*BENCH, *_RUN, "--jobs", 1, env=e).cpu for e in (env, None)]
    yield _figure("A later run with plain", *race(*sides, _ROUNDS))
