"""Tables 2 and 3 of the paper, and the figures that follow from them.

The paper is M. Mori and C. C. Tseng, "A genetic algorithm for multi-mode resource constrained
project scheduling problem", European Journal of Operational Research 100 (1997) 134-141.
"""

from typing import NamedTuple

from mrcpsp_bench.model.options.settings import flat_values
from mrcpsp_bench.studies.config import PAPER_CELLS, READING_KEYS, Cell, RunConfig

CITATION = "Mori and Tseng (1997)"
TRIALS = 100
FASTER_FROM_N = 50  # The paper claims that the GA is faster from this many activities on.
_SETTINGS = RunConfig()


class Efforts(NamedTuple):
    """A row of Table 3: the least, mean and greatest effort of STOCOM, and then of the GA."""

    stocom_min: float
    stocom_mean: float
    stocom_max: float
    ga_min: float
    ga_mean: float
    ga_max: float


# For each N, Table 2 counts the outcomes A to E.
OUTCOMES = {
    20: (10, 6, 30, 17, 37),
    30: (63, 18, 8, 4, 7),
    40: (57, 19, 2, 8, 14),
    50: (50, 21, 4, 7, 18),
    60: (78, 20, 0, 0, 2),
    70: (77, 12, 0, 2, 9),
}
# For each N, Table 3 gives the CPU times.
SECONDS = {
    20: Efforts(0.52, 1.03, 4.45, 0.61, 1.40, 6.23),
    30: Efforts(1.02, 1.19, 2.39, 0.68, 0.99, 5.95),
    40: Efforts(2.13, 2.65, 3.85, 0.77, 2.91, 11.35),
    50: Efforts(4.11, 4.51, 5.92, 0.98, 3.82, 15.26),
    60: Efforts(7.06, 7.34, 14.49, 1.21, 3.63, 15.74),
    70: Efforts(11.54, 12.27, 15.72, 1.97, 5.90, 32.17),
}
# These settings choose a sample, a clock or a reading. The paper's values still compare.
_MAY_DIFFER = ("seed", "n", "c", "networks", "trials", "clock", *READING_KEYS)


def shares(n: int) -> tuple[int, int, int]:
    """Return the published percentages of trials in which the GA was shorter, equal and longer."""
    a, b, c, d, e = OUTCOMES[n]
    return a + b, c + d, e


def net_wins(n: int) -> int:
    """Return the GA's published wins minus its losses, as a percentage of the trials."""
    shorter, _, longer = shares(n)
    return shorter - longer


def time_ratio(n: int) -> float:
    """Return the GA's published mean time divided by STOCOM's."""
    return SECONDS[n].ga_mean / SECONDS[n].stocom_mean


def construction_cost(n: int) -> float:
    """Estimate the time of one construction of the paper's STOCOM, in schedules of its GA.

    The GA's greatest time is taken to be that of all its generations.
    """
    per_construction = SECONDS[n].stocom_mean / _SETTINGS.runs
    per_ga_schedule = SECONDS[n].ga_max / _SETTINGS.ga_budget
    return per_construction / per_ga_schedule


def time_ratio_at(n: int, ga_schedules: float) -> float:
    """Estimate the paper's ratio of times, had its GA built this many schedules on average.

    The GA's time is taken to grow evenly from its least, at one generation, to its greatest.
    """
    times = SECONDS[n]
    first_generation = _SETTINGS.ga.population
    progress = (ga_schedules - first_generation) / (_SETTINGS.ga_budget - first_generation)
    ga_seconds = times.ga_min + progress * (times.ga_max - times.ga_min)
    return ga_seconds / times.stocom_mean


def comparable_cells(config: RunConfig) -> list[Cell]:
    """Return the configured cells that the paper ran too, or none if any parameter differs."""
    ours = flat_values(config)
    paper = flat_values(_SETTINGS)
    if any(ours[key] != paper[key] for key in paper if key not in _MAY_DIFFER):
        return []
    return [cell for cell in config.cells if PAPER_CELLS.get(cell.n) == cell.c]
