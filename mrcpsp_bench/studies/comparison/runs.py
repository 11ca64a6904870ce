"""The task of `compare`: one solver on one instance, once."""

from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from mrcpsp_bench.formats.proofs import compress_proof
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.analysis.digest import digests_of
from mrcpsp_bench.model.analysis.indicators import indicators
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import CLOCK_SHARE, Budget, Result
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.running.executors.tasks import Stages
from mrcpsp_bench.running.external.named_files import records_of
from mrcpsp_bench.running.external.programs import InstanceFile
from mrcpsp_bench.running.metering import Outcome
from mrcpsp_bench.running.solving import BudgetedSolver
from mrcpsp_bench.sets.entries import InstanceEntry, instance_of
from mrcpsp_bench.store.proof_files import proof_path
from mrcpsp_bench.store.results import RunResult, TaskKey, log_with_warnings

_SMALL_FILE_BYTES = 2**15


class _ParsedInstance(NamedTuple):
    instance: Instance
    file: InstanceFile
    seed_digest: str
    facts: dict[str, Any]  # The fields of a result that the instance alone decides.


class Run(NamedTuple):
    """The task of one run. It carries the file's bytes, so workers need no shared file system."""

    entry: InstanceEntry
    solver: BudgetedSolver
    repeat: int
    base_seed: int

    @property
    def key(self) -> TaskKey:
        spec = self.solver.spec
        budget = self.solver.budget
        digest = self.entry.digest + spec.digest
        return self.entry.label, spec.label, self.repeat, digest, budget.schedules, budget.seconds

    @property
    def label(self) -> str:
        return self.solver.spec.label

    def can_reuse(self, result: RunResult) -> bool:
        return result.reusable and self.solver.spec.is_unchanged(result.code)

    def prepare(self) -> None:
        self.solver.prepare()

    def run(self) -> Stages[RunResult]:
        parsed = _parse(self.entry)
        seed = self._seed(parsed)
        yield
        unverified = self.solver.measure(parsed.instance, seed, parsed.file)
        named_files = records_of(self.solver.spec.named_files)
        yield
        outcome = self.solver.verify(parsed.instance, unverified)
        return self._result(parsed, seed, outcome._replace(code={**outcome.code, **named_files}))

    def failed(self, cause: str) -> RunResult:
        try:
            parsed = _parse(self.entry)
        except InputError as unreadable:
            return self._record("error", message=str(unreadable))
        outcome = Outcome(Result(status="error", reason=cause))
        return self._result(parsed, self._seed(parsed), outcome)

    def _seed(self, parsed: _ParsedInstance) -> int:
        """Derive the seed from the instance's content. All solvers share it, so runs pair up."""
        return derive_seed(self.base_seed, parsed.seed_digest, self.repeat)

    def _record(self, status: str, **fields: Any) -> RunResult:
        """Return a result with the run's identity, a status and further fields."""
        instance, solver, repeat, digest, schedules, seconds = self.key
        budget = {"budget_schedules": schedules, "budget_seconds": seconds}
        return RunResult(instance, solver, repeat, digest, status, **budget, **fields)

    def _result(self, parsed: _ParsedInstance, seed: int, outcome: Outcome) -> RunResult:
        result = outcome.result
        schedule = result.schedule
        proof = compress_proof(result.proof) if result.proof else b""
        timed_out = outcome.starved or outcome.ended_by.is_timeout
        return self._record(
            result.status,
            makespan=result.makespan,
            lower_bound=result.lower_bound,
            schedules=result.schedules,
            seconds=round(result.seconds, 6),
            seed=seed,
            seeded=_is_seeded(self.solver.budget, result) and not timed_out,
            message=result.reason,
            trace=[(count, round(at, 6), makespan) for count, at, makespan in result.trace],
            schedule=list(zip(*schedule.activities, strict=True)) if schedule else [],
            self_counted=outcome.self_counted,
            code=outcome.code,
            log=log_with_warnings(outcome.log, outcome.warnings),
            ended_by=outcome.ended_by.value,
            starved=outcome.starved,
            grace=outcome.grace,
            proof=proof_path(self.entry.label, proof) if proof else "",
            proof_content=proof,
            **parsed.facts,
        )


def _is_seeded(budget: Budget, result: Result) -> bool:
    """Return whether the seed alone decided a result, because no time limit came into play."""
    if budget.seconds is None:
        return True
    return budget.schedules is not None and result.seconds < CLOCK_SHARE * budget.seconds


def _parse(entry: InstanceEntry) -> _ParsedInstance:
    """Parse an instance once. Many small ones are kept, since a tuner runs them again and again."""
    return (_recent_small if len(entry.content) <= _SMALL_FILE_BYTES else _latest)(entry)


def _parse_anew(entry: InstanceEntry) -> _ParsedInstance:
    """Parse an instance, and compute the facts that its file's name and layout do not affect."""
    instance = instance_of(entry)
    known = bounds(instance)
    content, seed_digest = digests_of(instance)
    facts = {
        "critical_path": known.critical_path,
        "horizon": known.horizon,
        "content": content,
        "indicators": indicators(instance),
    }
    # An instance that was given in memory is JSON, whatever file it has its name from.
    suffix = ".json" if entry.content.startswith(b"{") else PurePosixPath(entry.label).suffix
    file = InstanceFile(suffix, entry.content)
    return _ParsedInstance(instance, file, seed_digest, facts)


_recent_small = lru_cache(128)(_parse_anew)
_latest = lru_cache(1)(_parse_anew)
