"""A library's refusal of a 48-bit seed gets advice, and no other error does."""

import array
import struct

import numpy as np
import pytest
from ortools.sat.python import cp_model

from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.running.external.user_code import explaining_seed_errors

SEED = 2**47 + 12345


def cp_sat(number):
    cp_model.CpSolver().parameters.random_seed = number


def wrapped(number):
    try:
        np.random.seed(number)
    except ValueError as error:
        raise RuntimeError("the model failed") from error


@pytest.mark.parametrize(
    "use",
    [
        np.random.seed,
        np.random.RandomState,
        cp_sat,
        wrapped,
        lambda seed: cp_sat(seed + 1),
        lambda seed: struct.pack("i", seed),
        lambda seed: array.array("I", [seed]),
    ],
)
def test_a_refusal_gets_advice_that_works(use):
    with pytest.raises(WorkError, match=r"48 bits.*seed % 2\*\*31"), explaining_seed_errors(SEED):
        use(SEED)
    use(SEED % 2**31)


@pytest.mark.parametrize(
    "use",
    [
        lambda seed: [0][seed],
        lambda seed: {}[seed],
        lambda seed: seed.bits,
        lambda seed: len(seed=seed),
        lambda _: np.random.default_rng(1).integers(0),
    ],
)
def test_other_errors_pass_unchanged(use):
    with (
        pytest.raises((LookupError, AttributeError, TypeError, ValueError)) as raised,
        explaining_seed_errors(SEED),
    ):
        use(SEED)
    assert "48 bits" not in str(raised.value)
