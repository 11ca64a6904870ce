"""Turn a solver's name into a function that is compiled before any clock starts."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial

from mrcpsp_bench.jit.progress import watched
from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.model.result import Budget, Solver
from mrcpsp_bench.running.executors.progress import progress_bar
from mrcpsp_bench.running.external.plugins import import_plugin
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.solvers.built_in import BUILT_IN, EXACT, import_solver

_log = logging.getLogger(__name__)

DECODER = "decoder"


def names_to_compile(specs: Iterable[SolverSpec]) -> list[str]:
    """The built-in solvers among these that have kernels, and DECODER for each plug-in."""
    kept = [spec for spec in specs if not spec.program and spec.name != EXACT]
    return [DECODER if spec.plugin else spec.name for spec in kept]


def prepare(spec: SolverSpec) -> None:
    """Import and compile all of our code that the solver needs. No code of the user's runs."""
    if spec.name == EXACT:
        import_solver(EXACT)
    for name in names_to_compile([spec]):
        ensure_compiled(name)


@cache
def load(spec: SolverSpec) -> Solver:
    """The solver as a function that is ready to run, with its parameters bound."""
    prepare(spec)
    values = dict(spec.parameters)
    if spec.plugin:
        return partial(import_plugin(spec.plugin), **values)
    solve = import_solver(spec.name)
    return (
        partial(solve, parameters=build_settings(BUILT_IN[spec.name], values)) if values else solve
    )


@cache
def ensure_compiled(name: str) -> None:
    """Compile a built-in solver, or DECODER, by running it on a tiny instance."""
    modes = (Mode(1, 1, (2, 2)), Mode(2, 2, (1, 1)))
    resources = (Resource("R", capacity=3), Resource("N", budget=5))
    tiny = Instance(tuple(Activity(number, modes) for number in (1, 2, 3)), resources)
    with showing_progress([name]), metered(Meter(), charge_caller=False):
        if name == DECODER:
            from mrcpsp_bench.kernels.generation.decoder import Decoder

            # One call is enough, since the decoder's options are flags that it reads as it runs.
            Decoder(tiny, Budget(10)).decode(tiny.order, [1, 1, 1])
        else:
            import_solver(name)(tiny, Budget(10), 0)


@contextmanager
def showing_progress(solvers: Sequence[str]) -> Iterator[None]:
    """If this block compiles anything, say so once. A terminal also gets a bar for each kernel."""
    *others, last = solvers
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
