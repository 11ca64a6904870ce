"""A benchmark tool for the multi-mode resource-constrained project scheduling problem.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mrcpsp_bench._version import __version__

if TYPE_CHECKING:
    from mrcpsp_bench.api import generate_instance, solve
    from mrcpsp_bench.formats.instances.reading import read_instance
    from mrcpsp_bench.formats.schedules import read_schedule
    from mrcpsp_bench.kernels.generation.decoder import Decoder
    from mrcpsp_bench.model.checking.verifier import Verdict, Violation, verify
    from mrcpsp_bench.model.errors import InputError
    from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
    from mrcpsp_bench.model.result import Budget, BudgetSpent, Result
    from mrcpsp_bench.model.schedule import Placement, Schedule
    from mrcpsp_bench.reports.frame import load

__all__ = [
    "Activity", "Budget", "BudgetSpent", "Decoder", "InputError", "Instance", "Mode", "Placement",
    "Resource", "Result", "Schedule", "Verdict", "Violation", "__version__", "generate_instance",
    "load", "read_instance", "read_schedule", "solve", "verify",
]  # fmt: skip

# Searched from the lightest to the heaviest, so that a name costs only the imports it needs.
_HOMES = (
    "model.errors", "model.instance", "model.schedule", "model.result", "model.checking.verifier",
    "formats.instances.reading", "formats.schedules", "reports.frame", "api",
    "kernels.generation.decoder",
)  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            module = import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
