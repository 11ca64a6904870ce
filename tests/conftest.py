import signal

import pytest
from hypothesis import HealthCheck, settings

from mrcpsp_bench.jit.backend import OFF, backend
from mrcpsp_bench.running.compiling import compile_side_by_side
from mrcpsp_bench.running.executors.pool import usable_cores
from mrcpsp_bench.running.loading import DECODER
from mrcpsp_bench.solvers.built_in import BUILT_IN, EXACT

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# A shell's `&` makes pytest ignore Ctrl-C, and the commands that the tests interrupt would too.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def warm_cache():
    """Compile once, so that no test's time limit has to allow for it."""
    names = [name for name in BUILT_IN if name != EXACT]
    if backend() != OFF:
        compile_side_by_side([*names, DECODER], usable_cores())
