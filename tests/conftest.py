import ctypes
import re
import signal
import sys
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings
from support import SLOW_TESTS

from mrcpsp_bench.jit.backend import OFF, backend
from mrcpsp_bench.model.solver_table import BUILT_IN, Code
from mrcpsp_bench.running.executors.dispatch import compile_side_by_side
from mrcpsp_bench.running.executors.pool import usable_cores
from mrcpsp_bench.running.loading import DECODER

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# A shell's `&` makes pytest ignore Ctrl-C, and the commands that the tests interrupt would too.
signal.signal(signal.SIGINT, signal.default_int_handler)

# A test with one of these marks is skipped there, for the reason that the mark must give.
IS_WINDOWS = sys.platform == "win32"
SKIPPING_MARKS = {
    "not_on_windows": IS_WINDOWS,
    "not_under_wine": IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version"),
}


def compile_solvers():
    names = [name for name, solver in BUILT_IN.items() if solver.code is not Code.LIBRARY]
    if backend() != OFF:
        compile_side_by_side([*names, DECODER], usable_cores())


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Fill the cache before xdist starts its workers, each of which would try to."""
    compile_solvers()


@pytest.fixture(scope="session", autouse=True)
def warm_cache():
    """Compile or load the solvers first, so that no test's time limit has to allow for that."""
    compile_solvers()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.originalname in SLOW_TESTS:
            item.add_marker(pytest.mark.slow)
        for name, applies in SKIPPING_MARKS.items():
            for mark in list(item.iter_markers(name)):
                if len(mark.args) != 1:
                    raise pytest.UsageError(f'{item.nodeid}: write {name}("the reason")')
                item.add_marker(pytest.mark.skipif(applies, reason=mark.args[0]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return skipped_without_ortools((yield), item)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return skipped_without_ortools((yield), collector)


def skipped_without_ortools(report, node):
    """Turn a failure for want of OR-Tools, which Python 3.15 cannot have, into a skip."""
    missing = r"needs the package ortools|No module named 'ortools"
    if report.failed and not find_spec("ortools") and re.search(missing, report.longreprtext):
        report.outcome = "skipped"
        report.longrepr = (str(node.path), 1, "OR-Tools is missing")
    return report
