"""A finished experiment, fresh from a run or read from its folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mrcpsp_bench.experiments.config import CompareConfig
from mrcpsp_bench.experiments.manifest import JOURNAL, Manifest, read_manifest
from mrcpsp_bench.experiments.store import stored_records
from mrcpsp_bench.model.errors import InputError


@dataclass(eq=False)
class Experiment:
    """A manifest, with a record for each of its tasks."""

    manifest: Manifest
    records: list[Any]


def finished_manifest(folder: Path) -> Manifest:
    """The manifest of a folder whose run has ended."""
    manifest = read_manifest(folder)
    if not manifest.complete:
        raise InputError(f"{folder} is unfinished; run its command again to resume it")
    return manifest


def load_experiment(folder: Path) -> Experiment:
    """The experiment in a folder, with its records in the order of its tasks."""
    manifest = finished_manifest(folder)
    try:
        latest = {record.key: record for record in stored_records(folder, manifest)}
    except OSError as error:
        raise InputError(f"{folder / JOURNAL}: cannot be read: {error.strerror}") from None
    if isinstance(manifest.config, CompareConfig):
        keys = [
            (instance, solver, repeat, entry["digest"] + plugin)
            for instance, entry in manifest.inputs["instances"].items()
            for solver, plugin in manifest.inputs["solvers"].items()
            for repeat in range(1, manifest.config.repeats + 1)
        ]
    else:
        cells: dict[Any, int] = {cell: at for at, cell in enumerate(manifest.config.cells)}
        keys = sorted((k for k in latest if k[:2] in cells), key=lambda k: (cells[k[:2]], k))
    records = [latest[key] for key in keys if key in latest]
    if len(records) != manifest.tasks:
        cause = f"it has {len(records)} whole records of {manifest.tasks}"
        raise InputError(f"{folder / JOURNAL}: {cause}; run its command again to mend it")
    return Experiment(manifest, records)
