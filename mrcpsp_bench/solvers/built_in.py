"""The built-in solvers by name. A solver's code is imported only when it is asked for."""

from collections.abc import Callable

from mrcpsp_bench.model.options.parameters import (
    CpSatParameters,
    GaParameters,
    PortfolioParameters,
    StocomParameters,
)
from mrcpsp_bench.model.options.settings import Settings
from mrcpsp_bench.model.result import Result

EXACT, PROVE = "cp-sat", "prove"

# The parameters that each solver takes. Plain `Settings` has none.
BUILT_IN: dict[str, type[Settings]] = {
    "hybrid": Settings,
    "portfolio": PortfolioParameters,
    PROVE: Settings,
    "stocom": StocomParameters,
    "ga": GaParameters,
    "min-lf": Settings,
    "random": Settings,
    EXACT: CpSatParameters,
}


def import_solver(name: str) -> Callable[..., Result]:
    """Import the built-in solver of this name, and return its `solve` function."""
    match name:
        case "hybrid":
            from mrcpsp_bench.solvers.hybrid.solver import solve as hybrid

            return hybrid
        case "portfolio":
            from mrcpsp_bench.solvers.portfolio.solver import solve as portfolio

            return portfolio
        case "prove":
            from mrcpsp_bench.solvers.prove.solver import solve as prove

            return prove
        case "stocom":
            from mrcpsp_bench.solvers.stocom.solver import solve as stocom

            return stocom
        case "ga":
            from mrcpsp_bench.solvers.ga.solver import solve as ga

            return ga
        case "min-lf":
            from mrcpsp_bench.solvers.min_lf import solve as min_lf

            return min_lf
        case "random":
            from mrcpsp_bench.solvers.random_sampling import solve as random_sampling

            return random_sampling
        case "cp-sat":
            from mrcpsp_bench.solvers.cp_sat.solver import solve as cp_sat

            return cp_sat
    raise KeyError(name)
