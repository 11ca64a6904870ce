import pytest
import released
from support import INPUTS


def pinned(name):
    stored = (INPUTS / "released.txt").read_text().splitlines()
    return [line for line in stored if line.split()[0] == name]


@pytest.mark.parametrize("solver", released.SOLVERS)
def test_a_released_solver_gives_the_results_of_the_release(solver):
    assert list(released.lines(solver)) == pinned(solver)


@pytest.mark.parametrize("name", released.DECODERS)
def test_the_decoder_gives_the_schedules_of_the_release(name):
    assert list(released.decoder_lines(name)) == pinned(name)
