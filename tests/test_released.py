"""The results that must never change. .ci/release checks them on the plain back end too.

To check one solver, pass its name, as in `pytest tests/test_released.py -k sampling`.
"""

import subprocess
import sys

import pytest
import released
from support import ROOT

from mrcpsp_bench import ScheduleBuilder
from mrcpsp_bench.model.solver_table import BUILT_IN


@pytest.mark.parametrize("name", released.PINS)
def test_it_gives_the_results_of_the_release(name):
    assert released.computed(name) == released.stored(name)


def test_every_built_in_solver_is_pinned_with_its_defaults():
    """The docstring of released.py says how to pin a new one."""
    assert [
        name for name in BUILT_IN if not (name in released.PINS and released.stored(name))
    ] == []


def test_the_released_features_keep_their_places():
    """A policy that was trained on `features(feature_names)` reads them by position."""
    assert list(ScheduleBuilder.feature_names[: len(released.FEATURES)]) == released.FEATURES


def test_every_stored_line_is_checked():
    names = {line.split()[0] for line in released.STORED.read_text().splitlines()}
    assert names == set(released.PINS)


def test_a_prepared_solver_needs_no_further_kernel():
    """Else it would compile on the clock."""
    script = """if True:
        import numpy as np, released
        from support import HEURISTICS
        from mrcpsp_bench import Budget, Decoder, generate_instance
        from mrcpsp_bench.jit.marks import Kernel
        from mrcpsp_bench.running import loading
        for name in [*HEURISTICS, loading.DECODER]:
            loading.ensure_compiled(name)
        del Kernel._new_runner
        for solver in released.SOLVERS:
            assert released.computed(solver)
        read_only = np.array([[range(20)], [[1] * 20]])
        read_only.flags.writeable = False
        Decoder(generate_instance(20), Budget(9)).decode_many(*read_only)"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests")
    assert done.returncode == 0
