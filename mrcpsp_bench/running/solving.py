"""Run any solver on one instance: a built-in one in this process, and a user's in its own."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.errors import WorkError, option
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.result import Budget, EndedBy, Result, describe_ending, describe_starving
from mrcpsp_bench.model.values import MAX_VALUE
from mrcpsp_bench.running.executors.tasks import Stages
from mrcpsp_bench.running.external.digests import digest_of, file_digest
from mrcpsp_bench.running.external.plugins import Plugin
from mrcpsp_bench.running.external.programs import InstanceFile
from mrcpsp_bench.running.external.user_code import SolverCall
from mrcpsp_bench.running.functions.given import (
    PREFIX,
    FunctionPlugin,
    function_spec,
    function_to_run_here,
)
from mrcpsp_bench.running.limits import ProcessLimits
from mrcpsp_bench.running.loading import load, prepare
from mrcpsp_bench.running.metering import Outcome, run_metered
from mrcpsp_bench.running.processes.run_clock import RunClock
from mrcpsp_bench.running.solver_spec import SolverSpec, parse_solver
from mrcpsp_bench.running.verification import verify_result

_log = logging.getLogger(__name__)

_inspected: dict[Plugin, Plugin] = {}
_NO_LIMIT = Budget(schedules=MAX_VALUE)


class BudgetedSolver(NamedTuple):
    """A solver with its budget. The limits on wall time and memory apply to users' solvers."""

    spec: SolverSpec
    budget: Budget
    timeout: float | None = None
    memory: int | None = None

    def prepare(self) -> None:
        """Load or compile the bench's own code, before any clock starts."""
        prepare(self.spec)

    def solve(self, instance: Instance, seed: int, file: InstanceFile | None = None) -> Outcome:
        """Solve one instance and verify the result. For a user's solver, call this in a worker."""
        return self.verify(instance, self.measure(instance, seed, file))

    def verify(self, instance: Instance, outcome: Outcome) -> Outcome:
        """Verify an outcome of `measure`. That of a user's solver was verified as it came in."""
        if self.spec.is_external:
            return outcome
        budget = _NO_LIMIT if self._is_one_pass else self.budget
        result = verify_result(instance, budget, outcome.result, self.spec.cores)
        return outcome._replace(result=result)

    @property
    def _is_one_pass(self) -> bool:
        """No schedule budget cuts a single pass short. Its true count and time are stored."""
        return bool(self.spec.built_in and self.spec.built_in.is_one_pass)

    def measure(self, instance: Instance, seed: int, file: InstanceFile | None) -> Outcome:
        """Run the solver under the bench's clock, and return an outcome that `verify` must see."""
        spec = self.spec
        budget = replace(self.budget, schedules=MAX_VALUE) if self._is_one_pass else self.budget
        known = bounds(instance)
        if known.lower is None:
            return Outcome(Result(status="infeasible", reason=known.reason))
        if not spec.is_external:
            solver = load(spec)
            return run_metered(
                solver, instance, budget, seed, clock=RunClock(), trusted=True, cores=spec.cores
            )
        call = SolverCall(instance, budget, seed, values=dict(spec.parameters))
        function = function_to_run_here(spec)
        if function:
            return function.run(call)
        if spec.program:
            from mrcpsp_bench.running.external.program_run import run_program

            return run_program(spec.program, call, self._limits, file)
        from mrcpsp_bench.running.external.plugin_host import run_plugin

        assert spec.plugin
        return run_plugin(spec.plugin, call, self._limits)

    @property
    def _limits(self) -> ProcessLimits:
        """The limits of a user's solver. By default, it times out well after its budget."""
        if self.budget.seconds:
            usual = 10 + 3 * (self.budget.seconds + self.spec.grace)
        else:
            usual = 30 + (self.budget.schedules or 0) / 100
        return ProcessLimits(self.timeout or usual, self.memory)

    def solve_outside_batch(
        self, instance: Instance, seed: int, file: InstanceFile | None
    ) -> Outcome:
        """Solve one instance outside a batch, in a worker process if the solver needs one."""
        self.spec.check_keys()
        solve = partial(self.solve, instance, seed, file)
        if not self.spec.is_external:
            outcome = solve()
        else:
            try:
                outcome = _call_in_worker(self.spec, solve)
            except WorkError as error:
                return Outcome(Result(status="error", reason=str(error)))
        for text in outcome.warnings:
            _log.warning(f"Warning: {text}")
        _explain_ending(outcome)
        return outcome


def _explain_ending(outcome: Outcome) -> None:
    """Warn of a limit that shaped the result of a single run. A batch's report does that itself."""
    ending = describe_ending(outcome.ended_by, option)
    is_lost = outcome.ended_by and outcome.result.status in ("unknown", "error")
    if is_lost or outcome.ended_by == EndedBy.TIME_AFTER_SIGNAL:
        _log.warning(f"Warning: the solver {ending.cause}. {ending.advice}".rstrip())
    if outcome.starved and not (is_lost and outcome.ended_by == EndedBy.TIMEOUT):
        cause, advice = describe_starving(option)
        _log.warning(f"Warning: the solver {cause}. {advice}")


def load_solvers(texts: Iterable[str]) -> list[SolverSpec]:
    """Parse the solvers' texts, and import each plug-in once so that a broken one fails early."""
    specs = [function_spec(t) if t.startswith(PREFIX) else parse_solver(t) for t in texts]
    return [
        replace(spec, plugin=_inspect(spec, spec.plugin)) if spec.plugin else spec for spec in specs
    ]


def _inspect(spec: SolverSpec, plugin: Plugin) -> Plugin:
    """Return a plug-in with its modules and keys. A tuner's calls import it only once for this."""
    from mrcpsp_bench.running.external.plugin_host import inspect_plugin

    if isinstance(plugin, FunctionPlugin):
        return plugin
    known = _inspected.get(plugin)
    if not known or any(file_digest(m.path) != digest_of(m.source) for m in known.modules):
        try:
            known = _inspected[plugin] = _call_in_worker(spec, partial(inspect_plugin, plugin))
        except WorkError as error:
            raise SettingError("solver", f"{spec.name} cannot be loaded: {error}") from None
    return known


class _Call(NamedTuple):
    """The task of calling a function that runs a user's solver."""

    spec: SolverSpec
    function: Callable[[], Any]

    def prepare(self) -> None:
        prepare(self.spec)

    def run(self) -> Stages[Any]:
        yield
        return self.function()

    def failed(self, cause: str) -> None:
        raise WorkError(cause)


def _call_in_worker(spec: SolverSpec, function: Callable[[], Any]) -> Any:
    from mrcpsp_bench.running.executors.pool import run_in_pool

    (answer,) = run_in_pool([[_Call(spec, function)]], 1, runs_user_code=True)
    return answer
