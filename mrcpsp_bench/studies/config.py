"""The settings of each command. Each is both an option and a key of a TOML file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from itertools import cycle, islice, product
from typing import Any, NamedTuple

from mrcpsp_bench.generate.network import arc_count
from mrcpsp_bench.model.errors import option
from mrcpsp_bench.model.options.parameters import GaParameters, Measures, StocomParameters
from mrcpsp_bench.model.options.settings import (
    SettingError,
    Settings,
    rule_of,
    setting,
)
from mrcpsp_bench.model.result import DEFAULT_EXACT_SECONDS, DEFAULT_SCHEDULES, DEFAULT_SEED
from mrcpsp_bench.model.solver_table import BUILT_IN
from mrcpsp_bench.model.values import MAX_ACTIVITIES

PAPER_CELLS = {20: 3.5, 30: 4.0, 40: 4.0, 50: 4.0, 60: 4.0, 70: 4.0}
READING_KEYS = ("stocom_variant", "stocom_scheme", "elite")
_USUAL_C = 4.0
_MAX = 10**7


class Cell(NamedTuple):
    """A size N with a complexity C, which together make a column of the paper's Table 2."""

    n: int
    c: float


def cell_settings(cells: Iterable[tuple[int, float]]) -> dict[str, Any]:
    """Return the settings `n` and `c` that pair up as these cells."""
    sizes, complexities = zip(*cells, strict=True)
    return {"n": sizes, "c": complexities}


@dataclass(frozen=True)
class Seeded(Settings):
    """The settings of any command that draws random numbers."""

    seed: int = setting(DEFAULT_SEED, "The seed of all random numbers.", high=2**64)


@dataclass(frozen=True)
class Cells(Seeded):
    """The settings that say which networks to draw. Once built, `n` and `c` pair up as cells."""

    n: tuple[int, ...] = setting(
        (),
        "N, the number of activities. Repeatable. [default: the paper's 20, 30, ..., 70]",
        int,
        low=2,
        high=MAX_ACTIVITIES,
    )
    c: tuple[float, ...] = setting(
        (),
        "C, the number of arcs per activity. About half of the arcs are redundant, so C = 4 is "
        "nearer to 2 by PSPLIB's count. Give one C for every N, several for one N, or one for "
        "each N. "
        "[default: 3.5 for N = 20, else 4.0]",
        float,
    )
    networks: int = setting(
        1, "The number of random networks for each cell, a pair of N and C.", low=1, high=_MAX
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        sizes = self.n or tuple(PAPER_CELLS)
        complexities = self.c or tuple(PAPER_CELLS.get(n, _USUAL_C) for n in sizes)
        count = max(len(sizes), len(complexities))
        if {len(sizes), len(complexities)} - {1, count}:
            cause = (
                f"{len(self.c)} values for {len(sizes)} sizes; give one C for all, or one for each"
            )
            raise SettingError("c", cause)
        seen: dict[tuple[int, int], Cell] = {}
        for n, c in islice(zip(cycle(sizes), cycle(complexities)), count):
            seen.setdefault((n, arc_count(n, c)), Cell(n, c))
        vars(self).update(cell_settings(seen.values()))

    @property
    def cells(self) -> list[Cell]:
        """The cells in the order given, each once."""
        return [Cell(*pair) for pair in zip(self.n, self.c, strict=True)]


@dataclass(frozen=True)
class RunConfig(Cells):
    """The settings of the paper's experiment, for `run` and `readings`."""

    trials: int = setting(
        100,
        "The number of trials per network. Each draws new modes, durations and resources.",
        low=1,
        high=_MAX,
    )
    runs: int = setting(
        100, "The number of schedules that STOCOM builds in a trial.", low=1, high=_MAX
    )
    generations: int = setting(
        50, "The GA's maximum number of generations after the first.", high=_MAX
    )
    clock: str = setting(
        "cpu",
        "Compare the methods' speed by CPU time, or by the schedules built, which is reproducible.",
        choices=("cpu", "schedules"),
    )
    stocom: StocomParameters = field(default_factory=StocomParameters)
    ga: GaParameters = field(default_factory=GaParameters)
    measures: Measures = field(default_factory=Measures)

    @property
    def ga_budget(self) -> int:
        """The number of schedules that the GA builds if it never stops early."""
        return self.ga.population + self.generations * self.ga.offspring


@dataclass(frozen=True)
class GenerateConfig(Cells):
    """The settings of `generate`, which writes instances of the paper's experiment to files."""

    measures: Measures = field(default_factory=Measures)
    count: int = setting(
        1,
        "The number of instances per class of a design, or per network of the paper.",
        low=1,
        high=_MAX,
    )


_SCHEDULES_HELP = (
    "The schedule budget: the maximum number of schedules per run, counted by Lova's rule. "
    f"[default: {DEFAULT_SCHEDULES} without --seconds]"
)
_TIMED = " and ".join(name for name, solver in BUILT_IN.items() if solver.needs_seconds)
_SECONDS_HELP = (
    "The time budget: the maximum CPU seconds per run. "
    f"[default: none; {DEFAULT_EXACT_SECONDS:g} for {_TIMED}]"
)
_SOLVER_HELP = (
    "A built-in solver from the list below, a plug-in (module:function, path.py:function) or a "
    "program (exec:COMMAND). Parameters follow after commas, as in ga,elite=top."
)


@dataclass(frozen=True)
class OneBudget(Seeded):
    """The settings that give one solver its budget on one instance."""

    schedules: int | None = setting(None, _SCHEDULES_HELP, int, low=1)
    seconds: float | None = setting(None, _SECONDS_HELP, float, low=1e-6, high=_MAX)


@dataclass(frozen=True)
class _Budgets(Seeded):
    schedules: tuple[int, ...] = setting((), _SCHEDULES_HELP, int, low=1)
    seconds: tuple[float, ...] = setting((), _SECONDS_HELP, float, low=1e-6, high=_MAX)


@dataclass(frozen=True)
class _UserCodeLimits(Settings):
    memory: int | None = setting(
        None,
        "The memory limit in MB for a plug-in or program, with all its child processes.",
        int,
        low=1,
    )
    timeout: float | None = setting(
        None,
        "Stop a plug-in or program after this many seconds of wall time. A run that has not had "
        "its time budget by then is flagged as starved. [default: 10 + 3 x (seconds + grace); "
        "without --seconds, 30 + schedules / 100]",
        float,
        low=1e-3,
    )


@dataclass(frozen=True)
class _OneSolver(Settings):
    solver: str = setting("hybrid", _SOLVER_HELP)


@dataclass(frozen=True)
class SolveConfig(_UserCodeLimits, OneBudget, _OneSolver):
    """The settings of `solve`, which runs one solver on one file."""


@dataclass(frozen=True)
class _Compared(Settings):
    paths: tuple[str, ...] = setting((), "The sets of instances.", str)
    solver: tuple[str, ...] = setting((), f"{_SOLVER_HELP} Repeatable.", str)
    sweep: tuple[str, ...] = setting(
        (),
        "Try several values of a parameter, as in p2=5,10, on each solver that has it. Repeatable.",
        str,
    )
    reference: tuple[str, ...] = setting(
        (), "A file of reference values, from which gaps are computed. Repeatable.", str
    )
    repeats: int = setting(
        1,
        "The number of runs of each solver on each instance, each with its own seed.",
        low=1,
        high=_MAX,
    )
    sample: int | None = setting(
        None, "Use only this many instances of each set, spread evenly over the set.", int, low=1
    )


@dataclass(frozen=True)
class CompareConfig(_UserCodeLimits, _Budgets, _Compared):
    """The settings of `compare`, which runs solvers on sets of instances."""


@dataclass(frozen=True)
class Execution(Settings):
    """The settings that say where the work runs and is kept. None of them affects a result."""

    jobs: int | None = setting(
        None,
        "The number of worker processes. More workers than free cores can starve runs that have "
        "a time budget. [default: one per core, within any CPU quota of the container, and fewer "
        "if a solver has several workers]",
        int,
        low=1,
        high=4096,
    )
    scheduler: str | None = setting(
        None, "Run on the Dask cluster with this scheduler address.", str
    )
    wait: float = setting(60.0, "Give up if the cluster has had no workers for this many seconds.")
    shard: str | None = setting(
        None, "Run one of several shares of the work, such as 1/4. 'merge' joins the folders.", str
    )
    out: str | None = setting(
        None,
        "Save the results in this folder. Repeating the command reuses what is already there.",
        str,
    )

    @property
    def part(self) -> tuple[int, int] | None:
        """The shard's number and the number of shards, or None for the whole experiment."""
        if self.shard is None:
            return None
        match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", self.shard)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            cause = f"expected I/N with I from 1 to N, such as 1/4; not '{self.shard}'"
            raise SettingError("shard", cause)
        return int(match[1]), int(match[2])


@dataclass(frozen=True)
class ErrorLimit(Settings):
    """The setting of `compare` that gives up on a failing solver. A folder does not store it."""

    max_errors: int | None = setting(
        None,
        "Stop a solver after this many of its runs have failed. Its remaining runs get the "
        "status error without being started. [default: no limit]",
        int,
        low=1,
    )


@dataclass(frozen=True)
class Tolerances(Settings):
    """The settings of `check` that say how far a figure that depends on CPU time may move."""

    time_tolerance: float | None = setting(
        None,
        "Fail if a mean CPU time grew by more than this percentage. [default: ignore times]",
        float,
    )
    ratio_tolerance: float | None = setting(
        None,
        "Fail if the ratio of the GA's mean CPU time to STOCOM's rose or fell by more than this "
        "percentage in a cell. Unlike the times, it holds on a busy machine. [default: ignore it]",
        float,
    )
    split_tolerance: float | None = setting(
        None,
        "Fail if the share of one of the outcomes A to D moved by more than this many percentage "
        "points. [default: ignore these shares]",
        float,
    )


def crossed_cells(n: Any, c: Any) -> dict[str, Any]:
    """Return the settings `n` and `c` whose cells cross every given N with every given C."""
    rules = {declared.name: rule_of(declared) for declared in fields(Cells)}
    complexities = rules["c"].check("c", c)
    if not complexities:
        cause = f"give the values of C to combine with each N, as in {option('c', '2,4')}"
        raise SettingError("grid", cause)
    sizes = rules["n"].check("n", n) or PAPER_CELLS
    return cell_settings(product(sizes, complexities))


def cells_for_sizes(stored: Cells, sizes: Sequence[int]) -> dict[str, Any]:
    """Return the settings `n` and `c` for new sizes, each with the C that `stored` gives it.

    A size that `stored` lacks takes the C that all its sizes share, or else the paper's C.
    """
    shared: tuple[float, ...] = ()
    if len(set(stored.n)) == 1 or len(set(stored.c)) == 1:
        shared = tuple(dict.fromkeys(stored.c))
    cells: list[Cell] = []
    for n in sizes:
        own = [cell.c for cell in stored.cells if cell.n == n]
        cells += [Cell(n, c) for c in own or shared or [PAPER_CELLS.get(n, _USUAL_C)]]
    return cell_settings(cells)
