"""The population that the classic genetic algorithms share, and the run of such an algorithm.

Each algorithm's kernel makes one pass at a time, so that a time limit can end it after any pass.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array, inline
from mrcpsp_bench.kernels.generation.justification import PassArrays, new_pass_arrays
from mrcpsp_bench.kernels.generation.schemes import Construction, new_construction
from mrcpsp_bench.kernels.project import Project, pack_efficient, tails
from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import setting
from mrcpsp_bench.model.result import Budget, Result

_MOST_MEMBERS = 2000
# A fixed rate and not the clock, so that a time budget gives the same population everywhere.
_PLACEMENTS_PER_SECOND = 20e6


@by_reference
class Population(NamedTuple):
    """Rows for two generations of `size` members and a spare one, and the working arrays."""

    size: int
    sequence: Array  # [row, position]: the activity list.
    mode: Array  # [row, activity]
    score: Array  # [row]: the lower, the better.
    rows: Array  # The rows of the parents, and then those of the children.
    born: Array  # One number: how many members have been made, the first ones included.
    child: Array  # One number: the row of the latest member.
    passes: Array  # One number: the passes made on that member, or 0 once it needs no more.
    tail: Array  # [activity]: the longest path after it, in the shortest modes.
    critical_path: int

    at_hand: PassArrays  # The latest schedule. The next four are its arrays, under short names.
    finish: Array  # [activity]. A backward pass counts from the end.
    slack: Array  # [non-renewable]: what the modes at hand leave of its limit.
    key: Array  # [activity]
    buffer: Array
    construction: Construction


def new_population(project: Project, members: int) -> Population:
    """Return an empty population for a project whose modes are packed shortest first."""
    rows = 2 * members + 1
    tail, critical_path = tails(project)
    at_hand = new_pass_arrays(project, longest_sort=rows)
    return Population(
        size=members,
        sequence=np.zeros((rows, project.size), np.uint32),
        mode=np.zeros((rows, project.size), np.uint32),
        score=np.zeros(rows, np.int64),
        rows=np.arange(2 * members),
        born=np.zeros(1, np.int64),
        child=np.zeros(1, np.int64),
        passes=np.zeros(1, np.int64),
        tail=tail,
        critical_path=critical_path,
        at_hand=at_hand,
        finish=at_hand.finish,
        slack=at_hand.slack,
        key=at_hand.key,
        buffer=at_hand.buffer,
        construction=new_construction(project.size),
    )


@inline
def copy_member(population: Population, source: int, target: int) -> None:
    """Copy a row's list, modes and score."""
    sequence = population.sequence
    mode = population.mode
    for at in range(sequence.shape[1]):
        sequence[target, at] = sequence[source, at]
        mode[target, at] = mode[source, at]
    population.score[target] = population.score[source]


def population_setting() -> Any:
    """Declare the key `population`, which by default follows the instance and the budget."""
    return setting(None, "The number of members.", int, low=2, high=_MOST_MEMBERS)


def rate_setting(help: str) -> Any:
    """Declare a probability per activity, whose default is given by `scaled_rate`."""
    return setting(None, help, float, high=1)


def scaled_rate(given: float | None, per_child: float, instance: Instance) -> float:
    """Return the rate that the user gave, or else the one that makes `per_child` mutations."""
    return per_child / len(instance.activities) if given is None else given


def expected_schedules(instance: Instance, budget: Budget) -> float:
    """Return the schedule budget, or else about as many schedules as the time budget allows."""
    if budget.schedules:
        return budget.schedules
    return (budget.seconds or 0) * _PLACEMENTS_PER_SECOND / len(instance.activities)


def even_population(members: float) -> int:
    """Round a number of members to an even one within the limits."""
    return 2 * round(min(max(members, 4), _MOST_MEMBERS) / 2)


def scaled_population(members: int, instance: Instance, budget: Budget) -> int:
    """Adapt the best population for 50 multi-mode activities and 5,000 schedules to another run.

    On generated instances like those of the public sets, the best population grew with the square
    root of the budget, and fell with the number of activities that have several modes.
    """
    choices = sum([len(activity.modes) > 1 for activity in instance.activities])
    growth = math.sqrt(expected_schedules(instance, budget) / 5000)
    return even_population(members * growth * 50 / min(max(choices, 15), 80))


def evolve(
    kernel: Callable[..., None],
    instance: Instance,
    budget: Budget,
    seed: int,
    members: int,
    *state: Any,
) -> Result:
    """Reduce the instance, and run `kernel` until the budget is spent or a simple bound is met."""
    began = thread_clock()()
    packing = pack_efficient(instance)
    search = Search(packing, budget, seed, began)
    population = new_population(packing.project, members)
    search.run(kernel, population, *state, stop_below=(bounds(instance).lower or 0) + 1)
    return search.result()
