"""An experiment with its results, either just carried out or read from its folder."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Generic, TypeVar

from mrcpsp_bench.formats.references.tables import PENALTY, Reference
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.model.phrases import some_of
from mrcpsp_bench.store.folder import stored_results
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import JOURNAL, MANIFEST, Manifest, read_manifest
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult, TrialResult
from mrcpsp_bench.studies.config import CompareConfig, RunConfig

_log = logging.getLogger(__name__)

_Config = TypeVar("_Config")
_Result = TypeVar("_Result", RunResult, TrialResult)


@dataclass(eq=False)
class _Experiment(Generic[_Config, _Result]):
    """A manifest, its checked settings, and the result of each finished task, in task order."""

    manifest: Manifest
    config: _Config
    results: list[_Result]

    @property
    def missing(self) -> int:
        """The number of tasks that are not yet run or are in other shards."""
        return self.manifest.tasks - len(self.results) - self.left_out.total()

    @property
    def left_out(self) -> Counter[str]:
        """The number of runs that each frozen solver lacks, and will not get."""
        return left_out(self.manifest, (result.key for result in self.results))


class PaperExperiment(_Experiment[RunConfig, TrialResult]):
    """The trials of `run` or `readings`."""


class Comparison(_Experiment[CompareConfig, RunResult]):
    """The runs of `compare`."""


Experiment = PaperExperiment | Comparison


def make_experiment(manifest: Manifest, results: Iterable[TaskResult] = ()) -> Experiment:
    """Return the experiment of a manifest's kind. The results must be in task order."""
    if manifest.kind is COMPARE:
        runs = [result for result in results if isinstance(result, RunResult)]
        return Comparison(manifest, build_settings(CompareConfig, manifest.config), runs)
    trials = [result for result in results if isinstance(result, TrialResult)]
    return PaperExperiment(manifest, build_settings(RunConfig, manifest.config), trials)


def read_without_results(folder: Path) -> Experiment:
    """Read a folder's manifest and check its settings, but leave its journal unread."""
    manifest = read_manifest(folder)
    try:
        return make_experiment(manifest)
    except InputError as error:
        raise InputError(f"{folder / MANIFEST}: {error}") from None


def finished_manifest(folder: Path) -> Manifest:
    """Read the manifest of a folder, and refuse the folder if it is unfinished."""
    manifest = read_without_results(folder).manifest
    if not manifest.complete:
        raise InputError(f"{folder} is unfinished; run its command again to resume it")
    return manifest


def load_experiment(folder: Path) -> Experiment:
    """Read the experiment in a folder, with the results that it has so far."""
    manifest = read_without_results(folder).manifest
    experiment = in_task_order(manifest, stored_results(folder, manifest))
    expected = len(manifest.own_tasks) - experiment.left_out.total()
    if manifest.complete and len(experiment.results) < expected:
        cause = f"only {len(experiment.results)} of its {expected} records are intact"
        raise InputError(f"{folder / JOURNAL}: {cause}; run its command again to repair it")
    return experiment


def in_task_order(manifest: Manifest, results: Mapping[TaskKey, TaskResult]) -> Experiment:
    """Return a manifest's experiment with those of the results that belong to it."""
    experiment = make_experiment(manifest)
    keys: Iterable[TaskKey]
    if isinstance(experiment, Comparison):
        keys = _run_keys(manifest)
    else:
        cells = {tuple(cell): at for at, cell in enumerate(experiment.config.cells)}
        keys = sorted((k for k in results if k[:2] in cells), key=lambda k: (cells[k[:2]], k))
    ordered = [results[key] for key in keys if key in results]
    return make_experiment(_without_penalties(manifest, ordered), ordered)


def _without_penalties(manifest: Manifest, results: Iterable[TaskResult]) -> Manifest:
    """Drop the reference values that are solvers' penalties, which earlier releases stored."""
    horizons = {run.instance: run.horizon for run in results if isinstance(run, RunResult)}
    mended = {}
    for label, stored in manifest.inputs.instances.items():
        kept = stored.reference.within(horizons.get(label)) if stored.reference else None
        if kept != stored.reference:
            mended[label] = stored._replace(reference=None if kept == Reference() else kept)
    if not mended:
        return manifest
    _warn_of_penalties(some_of(mended))
    inputs = replace(manifest.inputs, instances=manifest.inputs.instances | mended)
    return replace(manifest, inputs=inputs)


@lru_cache(maxsize=1)  # One command may put the same results in order several times.
def _warn_of_penalties(instances: str) -> None:
    _log.warning(f"Warning: {instances}: a stored reference value {PENALTY}.")


def failure_warnings(experiment: Experiment) -> Iterator[str]:
    """Say how many runs failed, and why the first one did, if any failed."""
    runs = experiment.results if isinstance(experiment, Comparison) else []
    failed = [run for run in runs if not run.reusable]
    if failed:
        yield (
            f"{len(failed):,} of {len(runs):,} runs ended as invalid or as an error. The first is "
            f"{failed[0].solver} on {failed[0].instance}: {failed[0].message}"
        )


def left_out(manifest: Manifest, finished: Iterable[TaskKey]) -> Counter[str]:
    """Count, for each frozen solver, the runs of the manifest's shard that are not finished."""
    if not manifest.frozen_solvers:
        return Counter()
    done = set(finished)
    own = set(manifest.own_tasks)
    lacking = (key for at, key in enumerate(_run_keys(manifest)) if at in own and key not in done)
    return Counter(solver for _, solver, *_ in lacking if solver in manifest.frozen_solvers)


def _run_keys(manifest: Manifest) -> Iterator[TaskKey]:
    inputs = manifest.inputs
    repeats = range(1, manifest.config["repeats"] + 1)
    budgeted = dict.fromkeys(
        (solver, budget.solvers[solver]) for solver in inputs.solvers for budget in inputs.budgets
    )
    for instance, (solver, budget), repeat in product(inputs.instances, budgeted, repeats):
        digest = inputs.instances[instance].digest + inputs.solvers[solver].digest
        yield instance, solver, repeat, digest, *budget
