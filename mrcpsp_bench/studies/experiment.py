"""An experiment, fresh from a run or read from its folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import build
from mrcpsp_bench.store.folder import stored_results
from mrcpsp_bench.store.manifest import JOURNAL, MANIFEST, Manifest, read_manifest
from mrcpsp_bench.studies.config import CompareConfig, RunConfig


@dataclass(eq=False)
class Experiment:
    """A manifest, with a record for each of its tasks that is done, in the tasks' order."""

    manifest: Manifest
    records: list[Any]

    @cached_property
    def config(self) -> Any:
        """The manifest's settings, as a `RunConfig` or a `CompareConfig`."""
        return config_of(self.manifest)

    @property
    def missing(self) -> int:
        """The tasks without a record: not yet run, or left to other shards."""
        return self.manifest.tasks - len(self.records)


PaperExperiment = Experiment


def config_of(manifest: Manifest) -> Any:
    """The settings that a manifest holds as plain values."""
    group: Any = CompareConfig if manifest.kind == "compare" else RunConfig
    return build(group, manifest.config)


def checked_manifest(folder: Path) -> Manifest:
    """The manifest of a folder, with settings that are all valid."""
    manifest = read_manifest(folder)
    try:
        config_of(manifest)
    except InputError as error:
        raise InputError(f"{folder / MANIFEST}: {error}") from None
    return manifest


def finished_manifest(folder: Path) -> Manifest:
    """The manifest of a folder whose run has ended."""
    manifest = checked_manifest(folder)
    if not manifest.complete:
        raise InputError(f"{folder} is unfinished; run its command again to resume it")
    return manifest


def load_experiment(folder: Path) -> Experiment:
    """The experiment in a folder, as far as it has come."""
    manifest = checked_manifest(folder)
    try:
        experiment = in_task_order(manifest, {r.key: r for r in stored_results(folder, manifest)})
    except OSError as error:
        raise InputError(f"{folder / JOURNAL}: cannot be read: {error.strerror}") from None
    if manifest.complete and len(experiment.records) < len(manifest.own_tasks):
        cause = f"it has {len(experiment.records)} whole records of {len(manifest.own_tasks)}"
        raise InputError(f"{folder / JOURNAL}: {cause}; run its command again to mend it")
    return experiment


def in_task_order(manifest: Manifest, records: Mapping[Any, Any]) -> Experiment:
    """The experiment with those of the records that belong to it."""
    keys: Any
    if manifest.kind == "compare":
        keys = _run_keys(manifest)
    else:
        cells = {cell: at for at, cell in enumerate(config_of(manifest).cells)}
        keys = sorted((k for k in records if k[:2] in cells), key=lambda k: (cells[k[:2]], k))
    return Experiment(manifest, [records[key] for key in keys if key in records])


def _run_keys(manifest: Manifest) -> Iterator[tuple[Any, ...]]:
    inputs, repeats = manifest.inputs, range(1, manifest.config["repeats"] + 1)
    budgeted = dict.fromkeys(
        (solver, code, own["schedules"], own["seconds"])
        for solver, code in inputs["solvers"].items()
        for own in [asked["solvers"][solver] for asked in inputs["budgets"]]
    )
    for (label, entry), (solver, code, *budget) in product(inputs["instances"].items(), budgeted):
        for repeat in repeats:
            yield label, solver, repeat, entry["digest"] + code, *budget
