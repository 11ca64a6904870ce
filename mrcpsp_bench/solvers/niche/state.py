"""The parameters of `niche`, and the state that all its steps share."""

from typing import NamedTuple

import numpy as np

from mrcpsp_bench.jit.arguments import by_reference
from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.generation.priority_list import ListWorkspace, new_list_workspace
from mrcpsp_bench.kernels.project import Project
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN
from mrcpsp_bench.solvers.classics.population import Population, new_population
from mrcpsp_bench.solvers.hybrid import state as hybrid

VACANT = NO_MAKESPAN  # The score of a row that any child may take. Until then it still breeds.
STARTS_AT_ONCE = 128  # So many starts of two members are compared in one step.


@by_reference
class Tuning(NamedTuple):
    """The parameters. They were chosen on the training parts of the public sets."""

    members: float = 0.25  # In each population, times the square root of the schedule budget.
    draws: int = 2  # So many lists are drawn for each row before breeding begins.
    noise: float = 0.5  # The most noise on a drawn list's latest starts, in critical paths.
    shortest_stretch: float = 0.25
    longest_stretch: float = 0.75
    mutation: float = 0.5  # The share of the children in which activities move.
    moves: float = 2.0  # How many move, on average.
    parallel_share: float = 0.4  # The share of the children that begin with the parallel scheme.
    parallel_children: int = 2000  # That share falls to 0 over so many children.
    slack: float = 0.4  # What a second pass may be expected to gain, in mean durations.
    radius: float = 0.667  # The first radius, as a share of the drawn members' mean distance.
    change: float = 0.5  # The share of the children in which a mode changes.
    switch: float = 0.05  # The chance that an activity tries its other modes in a pass.


@by_reference
class Niche(NamedTuple):
    """The two populations, the child at hand, and the constants of the instance.

    The first `population.size` rows hold lists for a forward pass, and as many after them hold
    lists for a backward pass. The last row is the child's. A member's score is its makespan.
    """

    tuning: Tuning
    mean_duration: float
    population: Population
    starts: Array  # [row, activity]: each start times `scale`, as a byte.
    scale: Array  # One number: what makes the first schedule's starts fit in a byte.
    spread: Array  # One number: the drawn members' mean distance.
    worst: Array  # [direction]: the row of that population's worst member.
    backward: Array  # One number: 1 if the child's next pass runs backward, and else 0.
    parallel_work: ListWorkspace

    has_modes: int  # 1 if there are modes to choose. Only then are the other two used.
    pricing: hybrid.State  # Its candidate has the child's modes.
    mean_work: Array  # [mode]: the periods of a whole capacity that it takes, on average.


def new_niche(project: Project, members: int, tuning: Tuning, pricing: hybrid.State) -> Niche:
    """Return two vacant populations of `members` rows each."""
    population = new_population(project, members)
    rows = len(population.score)
    population.child[0] = rows - 1
    population.score[:] = VACANT
    population.sequence[:members] = np.arange(project.size)
    population.sequence[members:] = np.arange(project.size)[::-1]
    population.mode[:] = project.first_mode[:-1]
    padding = -project.size % STARTS_AT_ONCE
    return Niche(
        tuning=tuning,
        mean_duration=5 * pricing.unit,
        population=population,
        starts=np.zeros((rows, project.size + padding), np.uint8),
        scale=np.zeros(1),
        spread=np.zeros(1),
        worst=np.array([0, members], np.int64),
        backward=np.zeros(1, np.int64),
        parallel_work=new_list_workspace(project.size)._replace(finish=population.finish),
        has_modes=int(len(project.duration) > project.size or len(project.budget) > 0),
        pricing=pricing,
        mean_work=pricing.work.sum(axis=0) / max(len(pricing.work), 1),
    )
