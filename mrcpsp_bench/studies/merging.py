"""Merge several result folders into one."""

from collections.abc import Sequence
from pathlib import Path

from mrcpsp_bench.store.folder import open_store, stored_results
from mrcpsp_bench.store.merging import merge_manifests, merge_results
from mrcpsp_bench.studies.execute import Publisher
from mrcpsp_bench.studies.experiment import Experiment, in_task_order, load_experiment


def merge(folders: Sequence[Path], out: Path, overwrite: bool, publish: Publisher) -> Experiment:
    """Merge the folders into `out`, and return its experiment.

    If tasks are missing, `out` is left unfinished, for its command or another merge to finish.
    """
    parts = [(folder, load_experiment(folder)) for folder in folders]
    manifest = merge_manifests([(folder, part.manifest) for folder, part in parts])
    results = merge_results([(folder, part.results) for folder, part in parts])
    with open_store(out, manifest, overwrite) as store:
        experiment = in_task_order(manifest, stored_results(out, manifest) | results)
        store.rewrite(experiment.results)
        if not experiment.missing:
            store.finish(publish(experiment))
    return experiment
