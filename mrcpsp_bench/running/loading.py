"""Turn a solver's name into a function that is compiled before any clock starts."""

import logging
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache, lru_cache, partial

from mrcpsp_bench.jit.backend import OFF, VARIABLE, backend
from mrcpsp_bench.jit.cache import on_miss
from mrcpsp_bench.kernels.search.clock import off_the_clock
from mrcpsp_bench.kernels.search.meter import Meter, metered
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.model.phrases import listed
from mrcpsp_bench.model.result import Budget, Solver
from mrcpsp_bench.model.solver_table import BUILT_IN, Code
from mrcpsp_bench.running.external.plugins import import_plugin
from mrcpsp_bench.running.solver_spec import SolverSpec, module_of, parameters_of

_log = logging.getLogger(__name__)

DECODER = "decoder"


def names_to_compile(specs: Iterable[SolverSpec]) -> list[str]:
    """Return the built-in solvers among these that have kernels, and DECODER for each plug-in."""
    names = []
    for spec in specs:
        if spec.plugin:
            names.append(DECODER)
        elif spec.built_in and spec.built_in.code is not Code.LIBRARY:
            names.append(spec.name)
    return names


@lru_cache(maxsize=256)
def prepare(spec: SolverSpec) -> None:
    """Import and compile all of our code that the solver needs. No code of the user's runs."""
    if spec.built_in:
        module_of(spec.name)
    for name in names_to_compile([spec]):
        ensure_compiled(name)


@cache
def load(spec: SolverSpec) -> Solver:
    """Return the solver as a function that is ready to run, with its parameters bound."""
    with off_the_clock():  # A plug-in that calls `solve` does not pay for the compilation.
        prepare(spec)
    values = dict(spec.parameters)
    if spec.plugin:
        return partial(import_plugin(spec.plugin), **values)
    solve = module_of(spec.name).solve
    if not values:
        return solve
    return partial(solve, parameters=build_settings(parameters_of(spec.name), values))


@cache
def ensure_compiled(name: str) -> None:
    """Compile a built-in solver, or DECODER, by running it on a tiny instance."""
    if backend() == OFF:  # The tiny run would only stop a debugger at the wrong instance.
        if name != DECODER and BUILT_IN[name].code is Code.SIMD_KERNELS:
            raise InputError(
                f"{name} needs SIMD instructions, and so cannot run as Python; "
                f"unset {VARIABLE}={OFF} and NUMBA_DISABLE_JIT, or choose another solver"
            )
        if name != DECODER:
            module_of(name)
        return
    modes = (Mode(1, 1, (2, 2)), Mode(2, 2, (1, 1)))
    resources = (Resource("R", capacity=3), Resource("N", budget=5))
    tiny = Instance(tuple(Activity(number, modes) for number in (1, 2, 3)), resources)
    with announcing_compilation([name]), metered(Meter(), charge_caller=False):
        if name == DECODER:
            from mrcpsp_bench.kernels.generation.decoder import Decoder

            # One call is enough, since the decoder's options are flags that it reads as it runs.
            Decoder(tiny, Budget(10)).decode(tiny.order, [1, 1, 1])
        elif hasattr(module_of(name), "compile_kernels"):
            module_of(name).compile_kernels(tiny)
        else:
            module_of(name).solve(tiny, Budget(10), 0)


def announcing_compilation(solvers: Sequence[str]) -> AbstractContextManager[None]:
    """Return a block that says once, if it compiles anything, that it compiles these solvers."""
    message = f"Compiling {listed(solvers)} for this machine; later runs start at once."
    return on_miss(cache(lambda: _log.info(message)))
