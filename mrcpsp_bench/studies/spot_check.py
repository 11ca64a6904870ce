"""Replay a few stored results, to see whether the present code would have made them too."""

import logging
import random
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import closing

from mrcpsp_bench.running.executors.pool import TaskResults
from mrcpsp_bench.running.executors.tasks import StoredTask
from mrcpsp_bench.running.external.programs import PREFIX
from mrcpsp_bench.store.results import TaskKey, TaskResult, seeded_differences
from mrcpsp_bench.studies.plan import ExperimentPlan

_log = logging.getLogger(__name__)

TaskRunner = Callable[[Iterable[StoredTask], int], TaskResults]

# A solver's sample ends with the result that reaches either limit.
_MOST_RESULTS, _MOST_SECONDS = 20, 1.0


def spot_check(
    plan: ExperimentPlan, stored: Mapping[TaskKey, TaskResult], run: TaskRunner
) -> tuple[int, dict[str, str]]:
    """Return the number of results replayed, and a difference for each solver that has one."""

    def replay(keys: Collection[TaskKey]) -> dict[TaskKey, TaskResult]:
        tasks = [task for task in plan.tasks() if task and task.key in keys]
        with closing(run(tasks, len(tasks))) as results:
            return {result.key: result for result in results}

    replayed, differences = 0, {}
    for solver, keys in _samples(plan, stored.values()).items():
        first = replay(keys)
        moved = [text for key in keys for text in seeded_differences(stored[key], first[key])]
        if moved and any(seeded_differences(first[key], r) for key, r in replay(keys).items()):
            _log.warning(f"Warning: {solver} gives different results for the same seed.")
            continue
        replayed += len(keys)
        if moved:
            differences[solver] = moved[0]
    return replayed, differences


def _samples(plan: ExperimentPlan, results: Iterable[TaskResult]) -> dict[str, list[TaskKey]]:
    """Draw each solver's sample. A program has none, since its own code decides its results."""
    solvers = plan.manifest.inputs.solvers
    programs = [label for label, solver in solvers.items() if solver.text.startswith(PREFIX)]
    skipped, seeded = {*programs, *plan.manifest.frozen_solvers}, defaultdict(list)
    for result in results:
        if result.seeded and result.solver not in skipped:
            seeded[result.solver].append(result)
    samples = defaultdict(list)
    for solver, own in seeded.items():
        seconds = 0.0
        for result in random.Random(0).sample(own, min(len(own), _MOST_RESULTS)):
            samples[solver].append(result.key)
            if (seconds := seconds + result.seconds) >= _MOST_SECONDS:
                break
    return samples
