"""One solver on one instance, with a plug-in kept in a process of its own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mrcpsp_bench.experiments.config import Effort, SolveConfig
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.model.settings import SettingError
from mrcpsp_bench.solvers.harness import run_solver
from mrcpsp_bench.solvers.loading import load, prepare
from mrcpsp_bench.solvers.registry import SolverSpec, parse_solver

_IMPORT_SECONDS = 60.0


class Contender(NamedTuple):
    """A solver with its budget and, for a plug-in, the wall time after which it is killed."""

    spec: SolverSpec
    budget: Budget
    timeout: float | None

    def solve(self, instance: Instance, seed: int) -> Result:
        """The verified result."""
        return run_solver(load(self.spec), instance, self.budget, seed, not self.spec.plugin)


class _Solo(NamedTuple):
    """A task outside any store. Without an instance, it only loads the plug-in."""

    contender: Contender
    instance: Instance | None = None
    seed: int = 0
    key: tuple[Any, ...] = ()

    @property
    def timeout(self) -> float | None:
        return self.contender.timeout if self.instance else _IMPORT_SECONDS

    def prepare(self) -> None:
        prepare(self.contender.spec)

    def run(self) -> Result:
        load(self.contender.spec)
        return self.contender.solve(self.instance, self.seed) if self.instance else Result()

    def failed(self, cause: str) -> Result:
        return Result(status="error", reason=cause)


def enlist(texts: Sequence[str], effort: Effort) -> list[Contender]:
    """The solvers that the texts name. One that cannot even be loaded is refused now."""
    contenders: list[Contender] = []
    for spec in map(parse_solver, texts):
        if spec.label in [other.spec.label for other in contenders]:
            raise SettingError("solver", f"{spec.label} is given twice; add ,label=NAME to one")
        budget = spec.budget(effort.schedules, effort.seconds)
        default = 10 + 3 * budget.seconds if budget.seconds else 30 + (budget.schedules or 0) / 100
        timeout = (effort.timeout or default) if spec.plugin else None
        contenders.append(Contender(spec, budget, timeout))
    for contender in contenders:
        if contender.spec.plugin and (cause := _in_own_process(_Solo(contender)).reason):
            raise SettingError("solver", f"{contender.spec.name} cannot be loaded: {cause}")
    return contenders


def solve_one(instance: Instance, config: SolveConfig) -> Result:
    """The result of the `solve` command."""
    (contender,) = enlist([config.solver], config)
    if contender.spec.plugin:
        return _in_own_process(_Solo(contender, instance, config.seed))
    return contender.solve(instance, config.seed)


def _in_own_process(task: _Solo) -> Result:
    from mrcpsp_bench.experiments.pool import run_in_pool

    (result,) = run_in_pool([[task]], 1)
    return result
