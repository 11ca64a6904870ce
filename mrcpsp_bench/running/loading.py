"""Turn a solver's name into a function that is compiled before any clock starts."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from importlib import import_module
from typing import Any

from mrcpsp_bench.jit.progress import watched
from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.options.settings import build
from mrcpsp_bench.model.result import Budget, Solver
from mrcpsp_bench.running.executors.progress import progress_bar
from mrcpsp_bench.running.external.plugins import import_plugin
from mrcpsp_bench.running.registry import BUILT_IN, EXACT, SolverSpec

_log = logging.getLogger(__name__)

DECODER = "decoder"


def compiled_modules(specs: Iterable[SolverSpec]) -> list[str]:
    """What `prepare` compiles for these solvers."""
    kept = [spec for spec in specs if not spec.program and spec.name != EXACT]
    return [DECODER if spec.plugin else BUILT_IN[spec.name].module for spec in kept]


def prepare(spec: SolverSpec, budget: Budget | None = None) -> None:
    """Load or compile all of ours that the solver needs. It runs no code of the user's."""
    if spec.plugin:
        compiled(DECODER)
    elif not spec.program:
        _prepare_built_in(spec.name, budget)


@cache
def _prepare_built_in(name: str, budget: Budget | None) -> None:
    module = import_module(f"mrcpsp_bench.solvers.{BUILT_IN[name].module}")
    if name != EXACT:
        compiled(BUILT_IN[name].module)
    if budget and hasattr(module, "prepare"):  # For libraries that only some budgets need.
        module.prepare(budget)


@cache
def load(spec: SolverSpec) -> Solver:
    """The solver, with its parameters bound."""
    prepare(spec)
    values = dict(spec.parameters)
    if spec.plugin:
        return partial(import_plugin(spec.plugin), **values)
    module, parameters = BUILT_IN[spec.name]
    solve = import_module(f"mrcpsp_bench.solvers.{module}").solve
    return partial(solve, parameters=build(parameters, values)) if values else solve


@cache
def compiled(module: str) -> Callable[..., Any]:
    """The module's `solve`, once it has run on a tiny instance."""
    layer = "kernels" if module == DECODER else "solvers"
    solve = import_module(f"mrcpsp_bench.{layer}.{module}").solve
    modes = (Mode(1, 1, (2, 2)), Mode(2, 2, (1, 1)))
    resources = (Resource("R", capacity=3), Resource("N", budget=5))
    tiny = Instance(tuple(Activity(number, modes) for number in (1, 2, 3)), resources)
    with showing_progress([module]), metered(Meter(), charge_caller=False):
        solve(tiny, Budget(10), 0)
    return solve


@contextmanager
def showing_progress(modules: Sequence[str]) -> Iterator[None]:
    """If this block compiles anything, say so once. A terminal also gets a bar for each kernel."""
    *others, last = [module.partition(".")[0].replace("_", " ") for module in modules]
    names = f"{', '.join(others)} and {last}" if others else last
    bar, kernels = None, 0

    def show(share: float) -> None:
        nonlocal bar, kernels
        if share == 0 and (kernels := kernels + 1) == 1:
            _log.info("Compiling %s for this machine; later runs start at once.", names)
            bar = stack.enter_context(progress_bar(total=1.0, bar_format="{l_bar}{bar}| {elapsed}"))
        if bar is not None:
            bar.n = share
            bar.set_description(f"Kernel {kernels}")

    with ExitStack() as stack, watched(show):
        yield
