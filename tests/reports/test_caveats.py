import pytest
from made_up import paper_run

from mrcpsp_bench.reports.caveats import caveats

MACHINE = {"cpu": "Z80", "cores": 1, "system": "Linux"}


def caveats_of(*back_ends):
    """The caveats of trials that one machine ran with these back ends; None is an older release."""
    experiment = paper_run({(50, 4.0): [60]})
    for back_end in back_ends:
        environment = MACHINE | ({"jit": back_end} if back_end else {})
        experiment.manifest.add_environment(environment, experiment.manifest.solvers)
    return list(caveats(experiment))


def test_an_environment_without_a_back_end_had_the_default():
    assert caveats_of(None, "fast") == []


@pytest.mark.parametrize("back_end", ["plain", "off"])
def test_another_back_end_is_named(back_end):
    (caveat,) = caveats_of(back_end, back_end)
    assert f"ran with MRCPSP_BENCH_JIT={back_end}, so their times" in caveat


def test_times_from_two_back_ends_are_not_mixed_in_silence():
    mixed, slower = caveats_of(None, "off")
    assert mixed.endswith("Z80, 1 cores, Linux; Z80, 1 cores, Linux, MRCPSP_BENCH_JIT=off.")
    assert "MRCPSP_BENCH_JIT=off" in slower
