"""The passes of `kernels/generation/justification.py`, applied to a member of a population."""

from mrcpsp_bench.jit.marks import inline
from mrcpsp_bench.kernels.generation.justification import (
    keep_pass_if_best,
    pass_changing_modes,
    sort_for_next_pass,
)
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.solvers.classics.population import Population


@inline
def improving_pass(
    context: Context, population: Population, row: int, backward: bool, rate: float
) -> int:
    """Decode a member by the serial scheme, and return its makespan. The slack must be its own.

    With probability `rate` an activity tries its other modes, and takes the one that finishes
    first among those that add no excess.
    """
    sequence = population.sequence[row]
    mode = population.mode[row]
    return pass_changing_modes(context, population.at_hand, sequence, mode, backward, rate)


@inline
def turn_around(population: Population, row: int, makespan: int) -> None:
    """Sort a member's list by latest finish, which is the order for a pass the other way."""
    sort_for_next_pass(population.at_hand, population.sequence[row], makespan)


@inline
def offer(context: Context, population: Population, row: int, backward: bool) -> None:
    """Keep the feasible schedule just built if it is the best so far, with its times forward."""
    keep_pass_if_best(context, population.at_hand, population.mode[row], backward)
