"""The task of `compare`: one solver on one instance, once."""

from functools import lru_cache
from hashlib import blake2b
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.analysis.indicators import indicators
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import CLOCK_SHARE, Budget, Result
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.running.outcome import InstanceFile, Outcome
from mrcpsp_bench.running.solving import BudgetedSolver
from mrcpsp_bench.sets.collect import InstanceEntry
from mrcpsp_bench.store.results import RunResult


class _Parsed(NamedTuple):
    instance: Instance
    fingerprint: str  # The source of seeds, so it never changes.
    facts: dict[str, Any]  # The fields of a record that the instance alone decides.


class Run(NamedTuple):
    """A task that carries its file's bytes, so that a worker needs no shared file system."""

    entry: InstanceEntry
    solver: BudgetedSolver
    repeat: int
    base_seed: int

    @property
    def key(self) -> tuple[Any, ...]:
        return *self._identity(), *self._budget().values()

    def can_reuse(self, record: RunResult) -> bool:
        return record.reusable and self.solver.spec.is_unchanged(record.code)

    def prepare(self) -> None:
        self.solver.prepare()

    def run(self) -> RunResult:
        file = InstanceFile(PurePosixPath(self.entry.label).suffix, self.entry.content)
        return self._record(self.solver.solve(_parse(self.entry).instance, self._seed(), file))

    def failed(self, cause: str) -> RunResult:
        try:
            return self._record(Outcome(Result(status="error", reason=cause)))
        except InputError as unreadable:
            return RunResult(*self._identity(), "error", message=str(unreadable), **self._budget())

    def _identity(self) -> tuple[str, str, int, str]:
        spec = self.solver.spec
        return self.entry.label, spec.label, self.repeat, self.entry.digest + spec.digest

    def _budget(self) -> dict[str, Any]:
        budget = self.solver.budget
        return {"budget_schedules": budget.schedules, "budget_seconds": budget.seconds}

    def _seed(self) -> int:
        """From the content alone, and shared by the solvers so that their runs pair up."""
        return derive_seed(self.base_seed, _parse(self.entry).fingerprint, self.repeat)

    def _record(self, outcome: Outcome) -> RunResult:
        result, schedule = outcome.result, outcome.result.schedule
        fields: dict[str, Any] = {
            "makespan": result.makespan,
            "lower_bound": result.lower_bound,
            "schedules": result.schedules,
            "seconds": round(result.seconds, 6),
            "seed": self._seed(),
            "seeded": _is_seeded(self.solver.budget, result),
            "message": result.reason,
            "trace": [(count, round(at, 6), makespan) for count, at, makespan in result.trace],
            "schedule": list(zip(*schedule.activities, strict=True)) if schedule else [],
            "self_counted": outcome.self_counted,
            "code": dict(outcome.code),
            "log": outcome.log,
        }
        fields |= self._budget() | _parse(self.entry).facts
        return RunResult(*self._identity(), result.status, **fields)


def _is_seeded(budget: Budget, result: Result) -> bool:
    if budget.seconds is None:
        return True
    return budget.schedules is not None and result.seconds < CLOCK_SHARE * budget.seconds


@lru_cache(maxsize=1)
def _parse(entry: InstanceEntry) -> _Parsed:
    """The instance, and what its file's name, layout and encoding do not affect."""
    if entry.fault:
        raise InputError(entry.fault)
    instance = parse_instance(decode(entry.label, entry.content))
    numbers = (
        [resource[1:] for resource in instance.resources],
        [
            ([mode[1:] for mode in instance.activities[at].modes], len(instance.successors[at]))
            for at in instance.order
        ],
    )
    known = bounds(instance)
    facts = {
        "critical_path": known.critical_path,
        "horizon": known.horizon,
        "content": content_digest(instance),
        "indicators": indicators(instance),
    }
    return _Parsed(instance, blake2b(repr(numbers).encode(), digest_size=8).hexdigest(), facts)
