"""The table of the built-in solvers, which holds all that the bench knows of them.

Help, messages, reports and the tests on random instances follow from this table. It names each
solver's code as text, so that reading it imports no solver.
"""

from enum import Enum, auto
from typing import NamedTuple


class Count(Enum):
    """What a solver's count of schedules stands for."""

    WHOLE_PASSES = auto()  # Passes of a schedule generation scheme, which the bench counted.
    OTHER_WORK = auto()  # Steps of the solver's own kind, with further work that is not counted.
    SELF_REPORTED = auto()  # The word of a plug-in or a program.
    UNKNOWN = auto()  # A plug-in or a program built schedules that nobody counted.
    NONE = auto()  # The method builds no schedules one by one.


class Code(Enum):
    """What a solver's search is made of."""

    KERNELS = auto()  # Kernels, which also run uncompiled, as Python.
    SIMD_KERNELS = auto()  # Kernels that run only when compiled.
    LIBRARY = auto()  # Another package's code, so there is nothing to compile.


class BuiltIn(NamedTuple):
    """A built-in solver.

    Its `module` in `solvers/` has the function `solve(instance, budget, seed)`. If `parameters`
    names a class of settings in that module, `solve` takes one as its argument `parameters`. The
    bench compiles a solver by running it on a tiny instance, or else by passing that instance to
    the module's `compile_kernels`, if it has one.
    """

    module: str
    description: str
    parameters: str = ""
    counts: Count = Count.WHOLE_PASSES
    code: Code = Code.KERNELS
    needs_seconds: bool = False  # Whether a time budget alone ends it, and no schedule budget.
    gives_bounds: bool = False  # Whether it proves more than the simple bounds that every run gets.
    gives_proofs: bool = False  # Whether its bounds come with proofs that the bench checks.
    is_random: bool = True  # Whether its result depends on the seed.
    is_one_pass: bool = False  # Whether it builds one schedule, so that no budget cuts it short.
    is_reconstruction: bool = False  # Whether it was rebuilt from a paper that we could not read.
    plans_modes: bool = False  # Whether it follows our own plan of modes unless `mode` is given.
    extra: tuple[str, str] | None = None  # A package that it needs, and our extra that has it.


BUILT_IN = {
    "hybrid": BuiltIn(
        "hybrid.solver", "Our simulated annealing of a population.", counts=Count.OTHER_WORK
    ),
    "portfolio": BuiltIn(
        "portfolio.solver",
        "Our strongest heuristic under non-renewable limits, a search against a deadline.",
        "PortfolioParameters",
        Count.OTHER_WORK,
        Code.SIMD_KERNELS,
        gives_bounds=True,
    ),
    "niche": BuiltIn(
        "niche.solver",
        "Our strongest heuristic without non-renewable limits, a genetic algorithm.",
    ),
    "prove": BuiltIn(
        "prove.solver",
        "Our search for a schedule and a lower bound with a checked proof.",
        counts=Count.OTHER_WORK,
        code=Code.SIMD_KERNELS,
        needs_seconds=True,
        gives_bounds=True,
        gives_proofs=True,
    ),
    "stocom": BuiltIn("stocom.solver", "Mori and Tseng's sampling method.", "StocomParameters"),
    "ga": BuiltIn("ga.solver", "Mori and Tseng's genetic algorithm.", "GaParameters"),
    "min-lf": BuiltIn("min_lf", "One pass of Mori and Tseng's rule MIN LF.", is_random=False),
    "random": BuiltIn("random_sampling", "Uniformly random orders and modes."),
    "rule": BuiltIn(
        "rules.one_pass",
        "One pass with a priority rule and a mode rule, each a name or a formula.",
        "RuleParameters",
        is_random=False,
        is_one_pass=True,
        plans_modes=True,
    ),
    "sampling": BuiltIn(
        "rules.sampling",
        "Kolisch's regret-based sampling over such rules.",
        "SamplingParameters",
        plans_modes=True,
        is_reconstruction=True,
    ),
    "hartmann-1998": BuiltIn(
        "classics.hartmann_1998",
        "Hartmann's genetic algorithm for single-mode projects.",
        "Parameters",
        is_reconstruction=True,
    ),
    "hartmann-2001": BuiltIn(
        "classics.hartmann_2001",
        "Hartmann's genetic algorithm for multi-mode projects.",
        "Parameters",
        is_reconstruction=True,
    ),
    "lova-2009": BuiltIn(
        "classics.lova_2009",
        "The hybrid genetic algorithm of Lova et al.",
        "Parameters",
        is_reconstruction=True,
    ),
    "van-peteghem-2010": BuiltIn(
        "classics.van_peteghem_2010",
        "Van Peteghem and Vanhoucke's bi-population genetic algorithm.",
        "Parameters",
        is_reconstruction=True,
    ),
    "cp-sat": BuiltIn(
        "cp_sat.solver",
        "The exact solver CP-SAT of OR-Tools.",
        "CpSatParameters",
        Count.NONE,
        Code.LIBRARY,
        needs_seconds=True,
        gives_bounds=True,
        extra=("ortools", "exact"),
    ),
}
