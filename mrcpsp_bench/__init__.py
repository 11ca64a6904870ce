"""A benchmark tool for the multi-mode resource-constrained project scheduling problem.

In this problem each activity of a project gets a mode and a start time, so that the project
ends as early as its precedence relations and its resources allow. The package solves single
instances and checks schedules. Whole experiments, such as that of Mori and Tseng (1997), are
run by the command `mrcpsp-bench`.

    >>> from mrcpsp_bench import *
    >>> house = read_instance("instances/house.json")
    >>> result = solve(house, "hybrid", schedules=5000)
    >>> verify(house, result.schedule).valid
    True

Where to look:
    To get an instance        read_instance, generate_instance
    To get a set              read_set, generate_set
    To build an instance      Instance, Activity, Mode, Resource
    To solve it               solve, Result, Schedule, Placement
    To check a schedule       read_schedule, verify, Verdict, Violation
    To draw them              plot_network, plot_schedule
    To write a solver         Decoder, Budget, BudgetSpent
    To run a study            compare
    To learn a priority rule  ScheduleBuilder
    To analyse an experiment  load
    To catch bad input        InputError

The `help` of each name has an example, which assumes the import above and runs from the root of
the repository. docs/api.md there is the manual. These names and `__version__` are the public
API; every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mrcpsp_bench._version import __version__

if TYPE_CHECKING:
    from mrcpsp_bench.api import generate_instance, generate_set, solve
    from mrcpsp_bench.formats.instances.reading import read_instance
    from mrcpsp_bench.formats.schedules import read_schedule
    from mrcpsp_bench.kernels.generation.decoder import Decoder
    from mrcpsp_bench.model.checking.verifier import Verdict, Violation, verify
    from mrcpsp_bench.model.errors import InputError
    from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
    from mrcpsp_bench.model.result import Budget, BudgetSpent, Result
    from mrcpsp_bench.model.schedule import Placement, Schedule
    from mrcpsp_bench.python_study import compare
    from mrcpsp_bench.reports.frame import load
    from mrcpsp_bench.reports.project.figures import plot_network, plot_schedule
    from mrcpsp_bench.rules.builder import ScheduleBuilder
    from mrcpsp_bench.sets.items import read_set

__all__ = [
    "Activity",
    "Budget",
    "BudgetSpent",
    "Decoder",
    "InputError",
    "Instance",
    "Mode",
    "Placement",
    "Resource",
    "Result",
    "Schedule",
    "ScheduleBuilder",
    "Verdict",
    "Violation",
    "__version__",
    "compare",
    "generate_instance",
    "generate_set",
    "load",
    "plot_network",
    "plot_schedule",
    "read_instance",
    "read_schedule",
    "read_set",
    "solve",
    "verify",
]

# A name is looked up from the lightest module to the heaviest, so it costs few needless imports.
_PUBLIC_MODULES = (
    "model.errors",
    "model.instance",
    "model.schedule",
    "model.result",
    "model.checking.verifier",
    "formats.instances.reading",
    "formats.schedules",
    "reports.frame",
    "reports.project.figures",
    "sets.items",
    "api",
    "kernels.generation.decoder",
    "rules.builder",
    "python_study",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for path in _PUBLIC_MODULES if name in __all__ else ():
            module = import_module(f"{__name__}.{path}")
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
