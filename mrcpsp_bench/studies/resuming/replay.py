"""Replay a few stored results before they are reused, to see what no digest shows.

A user's solver is always replayed, since it may depend on anything, such as an environment
variable. A built-in solver is replayed only if the bench or its libraries have changed.
"""

import random
import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import cycle, islice, zip_longest

from mrcpsp_bench.running.executors.dispatch import Executor
from mrcpsp_bench.running.executors.tasks import StoredTask
from mrcpsp_bench.running.functions.given import FunctionPlugin
from mrcpsp_bench.store.differences import Pair, seeded_differences
from mrcpsp_bench.store.results import RunResult, TaskResult
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.resuming.decision import Decision, Findings, Unchecked

_SECONDS = 1.0  # The time for each built-in solver, and for all of the user's solvers together.
_MOST_BUILT_IN_RESULTS = 20
_MOST_USERS_RUNS = 5
# If no run of a user's solver fits its share of the time, its quickest one is replayed, as long as
# such runs take no longer than this together.
_MOST_SLOW_SECONDS = 2.0
# A result that differs from the stored one must come out again this often, to count as a change.
_LEAST_CONFIRMATIONS = 2
_MOST_CONFIRMATIONS = 20

_BySolver = Mapping[str, Sequence[TaskResult]]


def with_replay(
    findings: Findings, decision: Decision, plan: ExperimentPlan, executor: Executor
) -> Findings:
    """Replay a sample of the results that the decision keeps, and add what that shows."""
    users: dict[str, list[TaskResult]] = defaultdict(list)
    built_in: dict[str, list[TaskResult]] = defaultdict(list)
    for result in decision.kept.values():
        if result.solver in decision.frozen:
            continue
        if isinstance(result, RunResult) and plan.specs[result.solver].is_external:
            if result.status != "infeasible":  # The bench found that out without the solver.
                users[result.solver].append(result)
        elif result.solver in findings.other_code:
            built_in[result.solver].append(result)

    samples, unchecked = _users_samples(users)
    pairs = _replay(_interleaved(samples), plan, executor, at_least=len(samples))
    for own in built_in.values():
        sample = _built_in_sample(own)
        pairs += _replay(sample, plan, executor, at_least=len(sample))

    replayed = 0
    edited = dict(findings.edited)
    differences = {}
    failing = {}
    unrecorded = dict(findings.unrecorded)
    for solver in dict.fromkeys(pair.old.solver for pair in pairs):
        repeatable = [pair for pair in pairs if pair.old.solver == solver and pair.is_repeatable]
        moved = [pair for pair in repeatable if _describe(pair)]
        failures = [pair.new for pair in moved if not pair.new.reusable]
        if not moved:
            replayed += len(repeatable)
            if not repeatable and solver in users:
                unchecked[solver] = Unchecked.TIMED
            if solver in findings.other_code:  # Releases before 1.4 observed no files.
                unrecorded[solver] = {**_records_of(repeatable), **unrecorded.get(solver, {})}
        elif not _repeats_itself([pair.new for pair in moved + repeatable], plan, executor):
            unchecked[solver] = Unchecked.ERRATIC
        elif failures:
            differences[solver] = _describe(moved[0])
            failing[solver] = getattr(failures[0], "message", "")
        elif solver in {*findings.other_code, *findings.unrecorded, *plan.protected}:
            differences[solver] = _describe(moved[0])
        else:
            cause = f"a replay shows that the solver has changed: {_describe(moved[0])}"
            edited |= {key: cause for key, one in decision.kept.items() if one.solver == solver}
    return findings._replace(
        edited=edited,
        unrecorded=unrecorded,
        replayed=replayed,
        differences=differences,
        failing=failing,
        unchecked=unchecked,
    )


def _shuffled(results: Sequence[TaskResult]) -> list[TaskResult]:
    """Return the results that the seed alone decided, in an arbitrary order that never changes."""
    seeded = [result for result in results if result.seeded]
    return random.Random(0).sample(seeded, len(seeded))


def _built_in_sample(results: Sequence[TaskResult]) -> list[TaskResult]:
    sample: list[TaskResult] = []
    for result in _shuffled(results)[:_MOST_BUILT_IN_RESULTS]:
        if sum(one.seconds for one in sample) < _SECONDS:
            sample.append(result)
    return sample


def _users_samples(runs: _BySolver) -> tuple[_BySolver, dict[str, Unchecked]]:
    """Return the sample of each solver that has one, and for each other solver the reason."""
    samples = {}
    unchecked = {}
    slow_seconds = 0.0
    for solver, own in runs.items():
        seeded = _shuffled(own)
        if not seeded:
            unchecked[solver] = Unchecked.TIMED
            continue
        sample = list(islice(_fitting(seeded, _SECONDS / len(runs)), _MOST_USERS_RUNS))
        quickest = min(seeded, key=lambda run: run.seconds)
        if sample:
            samples[solver] = sample
        elif slow_seconds + quickest.seconds <= _MOST_SLOW_SECONDS:
            samples[solver] = [quickest]
            slow_seconds += quickest.seconds
        else:
            unchecked[solver] = Unchecked.SLOW
    return samples, unchecked


def _fitting(runs: Sequence[TaskResult], seconds: float) -> Iterator[TaskResult]:
    for run in runs:
        if run.seconds <= seconds:
            seconds -= run.seconds
            yield run


def _interleaved(samples: _BySolver) -> list[TaskResult]:
    """Return the first run of each sample, then the second of each, and so on."""
    return [run for turn in zip_longest(*samples.values()) for run in turn if run]


def _replay(
    results: Sequence[TaskResult],
    plan: ExperimentPlan,
    executor: Executor,
    at_least: int,
    is_fresh: bool = False,
) -> list[Pair[TaskResult]]:
    """Make results again, in order and in one process, and pair each with the new one.

    After `at_least` of them, the rest are left out once the time is up. That is wall time, because
    a solver that waits has stored little CPU time. It does not include starting the process.
    """
    if not results:
        return []
    old = {result.key: result for result in results}
    tasks = {task.key: task for task in plan.tasks() if task and task.key in old}
    pairs: list[Pair[TaskResult]] = []
    deadline = float("inf")

    def pending() -> Iterator[StoredTask]:
        for at, result in enumerate(results):
            if at >= at_least and time.monotonic() > deadline:
                return
            yield tasks[result.key]

    workload = plan.workload._replace(to_compile=(), is_paced=True, is_fresh=is_fresh)
    with closing(executor._replace(jobs=1).run(pending(), len(results), workload)) as made:
        for new in made:
            deadline = min(deadline, time.monotonic() + _SECONDS)
            pairs.append(Pair(old[new.key], new))
    return pairs


def _repeats_itself(
    results: Sequence[TaskResult], plan: ExperimentPlan, executor: Executor
) -> bool:
    """Tell whether a solver makes these results, which it has just made, again and again.

    Each comes twice in a row, which shows any state that the solver keeps between runs. A plug-in
    gets a new interpreter, whose hashes of strings differ. A function could not do without the
    state of this one.
    """
    spec = plan.specs.get(results[0].solver)
    if spec and spec.is_external:
        time.sleep(1 - time.time() % 1)  # Many programs take the present second for their seed.
    is_fresh = bool(spec and spec.plugin and not isinstance(spec.plugin, FunctionPlugin))
    twice = [result for result in results for _ in range(2)]
    again = list(islice(cycle(twice), _MOST_CONFIRMATIONS))
    pairs = _replay(again, plan, executor, at_least=_LEAST_CONFIRMATIONS, is_fresh=is_fresh)
    return not any(map(_describe, pairs))


def _describe(pair: Pair[TaskResult]) -> str:
    """Describe how the new result differs from the old, or return an empty text."""
    differences = seeded_differences(pair.old, pair.new, with_schedule=True)
    return differences[0] if differences else ""


def _records_of(pairs: Collection[Pair[TaskResult]]) -> dict[str, str]:
    runs = (pair.new for pair in pairs if isinstance(pair.new, RunResult))
    return {key: digest for run in runs for key, digest in run.code.items()}
