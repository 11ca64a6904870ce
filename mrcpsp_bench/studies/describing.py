"""The indicators and the lower bound of every instance of some sets."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.analysis.indicators import indicators
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.running.executors.pool import run_here, run_in_pool, usable_cores
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.running.executors.tasks import Batch
from mrcpsp_bench.sets.collect import InstanceEntry, collect_instances
from mrcpsp_bench.solvers.portfolio.bound import lower_bound

_log = logging.getLogger(__name__)

_BATCH = 16

Description = dict[str, str | int | float | None]


class _Describe(NamedTuple):
    """Its record is its key, with a description or the reason why there is none."""

    key: tuple[int]
    entry: InstanceEntry
    timeout: None = None

    def prepare(self) -> None:
        pass

    def run(self) -> tuple[tuple[int], Description | str]:
        entry = self.entry
        if entry.fault:
            return self.failed(entry.fault)
        instance = parse_instance(decode(entry.label, entry.content))
        found = {**indicators(instance), "lower_bound": lower_bound(instance)}
        return self.key, {"instance": entry.label, **found}

    def failed(self, cause: str) -> tuple[tuple[int], str]:
        return self.key, cause if self.entry.label in cause else f"{self.entry.label}: {cause}"


def describe(sets: Sequence[str]) -> tuple[list[Description], int]:
    """A description per instance, and how many files could not be read. Those are named."""
    tasks: Batch = [_Describe((at,), entry) for at, entry in enumerate(collect_instances(sets))]
    batches = [tasks[first : first + _BATCH] for first in range(0, len(tasks), _BATCH)]
    jobs = min(usable_cores(), len(batches))
    records = run_in_pool(batches, jobs) if jobs > 1 else run_here(batches)
    outcomes = [outcome for _, outcome in sorted(with_progress(records, 0, len(tasks), "file"))]
    faults = [outcome for outcome in outcomes if isinstance(outcome, str)]
    descriptions = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    for fault in faults if descriptions else faults[:-1]:
        _log.error(f"Error: {fault}")
    if not descriptions:
        raise InputError(faults[-1])
    return descriptions, len(faults)
