"""The runs of `compare`: every solver on every instance, several times."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from hashlib import blake2b
from itertools import product
from typing import Any, NamedTuple

from mrcpsp_bench.experiments.catalogue import Entry, collect
from mrcpsp_bench.experiments.config import CompareConfig
from mrcpsp_bench.experiments.execute import Plan
from mrcpsp_bench.experiments.manifest import Manifest
from mrcpsp_bench.experiments.records import RunRecord
from mrcpsp_bench.experiments.solving import Contender, enlist
from mrcpsp_bench.formats.instances import parse_instance
from mrcpsp_bench.formats.source import decode
from mrcpsp_bench.model.bounds import bounds
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import CLOCK_SHARE, Budget, Result
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.model.settings import SettingError
from mrcpsp_bench.solvers.loading import prepare

_MOST_RUNS_PER_BATCH = 30


class Run(NamedTuple):
    """A task that carries its file's bytes, so that a worker needs no shared file system."""

    entry: Entry
    contender: Contender
    repeat: int
    base_seed: int

    @property
    def key(self) -> tuple[str, str, int, str]:
        spec = self.contender.spec
        return self.entry.label, spec.label, self.repeat, self.entry.digest + spec.digest

    @property
    def timeout(self) -> float | None:
        return self.contender.timeout

    def prepare(self) -> None:
        prepare(self.contender.spec)

    def run(self) -> RunRecord:
        instance, fingerprint = _parse(self.entry)
        return self._record(self.contender.solve(instance, self._seed(fingerprint)))

    def failed(self, cause: str) -> RunRecord:
        try:
            return self._record(Result(status="error", reason=cause))
        except InputError as unreadable:
            return RunRecord(*self.key, "error", message=str(unreadable))

    def _seed(self, fingerprint: str) -> int:
        """From the content alone, and shared by the solvers so that their runs pair up."""
        return derive_seed(self.base_seed, fingerprint, self.repeat)

    def _record(self, result: Result) -> RunRecord:
        instance, fingerprint = _parse(self.entry)
        known = bounds(instance)
        return RunRecord(
            *self.key,
            result.status,
            result.makespan,
            result.lower_bound,
            result.schedules,
            round(result.seconds, 6),
            self._seed(fingerprint),
            _is_seeded(self.contender.budget, result),
            known.critical_path,
            known.horizon,
            result.reason,
            [(schedules, round(at, 6), makespan) for schedules, at, makespan in result.trace],
            list(zip(*result.schedule.activities, strict=True)) if result.schedule else [],
        )


def _is_seeded(budget: Budget, result: Result) -> bool:
    if budget.seconds is None:
        return True
    return budget.schedules is not None and result.seconds < CLOCK_SHARE * budget.seconds


@lru_cache(maxsize=1)
def _parse(entry: Entry) -> tuple[Instance, str]:
    """The instance, and a fingerprint that the file's name, layout and encoding do not affect."""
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
    return instance, blake2b(repr(numbers).encode(), digest_size=8).hexdigest()


def plan_comparison(config: CompareConfig) -> Plan:
    """Check the solvers, read the files and the tables, and lay out the runs."""
    if not config.paths:
        raise InputError("give at least one instance file or folder")
    if not config.solver:
        raise SettingError("solver", "give at least one, such as hybrid")
    catalogue = collect(config.paths, config.reference)
    contenders = enlist(config.solver, config)
    if len({contender.budget for contender in contenders}) == 1:  # Then it is part of the config.
        config = replace(config, **vars(contenders[0].budget))
    repeats = range(1, config.repeats + 1)

    def tasks() -> Iterator[Run]:
        for entry, contender, repeat in product(catalogue.entries, contenders, repeats):
            yield Run(entry, contender, repeat, config.seed)

    instances: dict[str, Any] = {e.label: {"digest": e.digest} for e in catalogue.entries}
    for label, reference in catalogue.references.items():
        instances[label]["reference"] = reference._asdict()
    inputs = {
        "given": catalogue.given,
        "solvers": {contender.spec.label: contender.spec.digest for contender in contenders},
        "budgets": {contender.spec.label: vars(contender.budget) for contender in contenders},
        "instances": instances,
    }
    per_instance = len(contenders) * len(repeats)
    manifest = Manifest("compare", config, len(instances) * per_instance, inputs)
    # Whole instances per batch, so that each file is parsed once; long runs go singly.
    quick = all(c.budget.schedules and c.budget.schedules <= 50_000 for c in contenders)
    batch = _MOST_RUNS_PER_BATCH // per_instance * per_instance or _MOST_RUNS_PER_BATCH
    return Plan(manifest, tasks, batch if quick else 1, any(c.spec.plugin for c in contenders))
