"""Make one result folder of several."""

from collections.abc import Sequence
from pathlib import Path

from mrcpsp_bench.store.folder import open_store
from mrcpsp_bench.store.merging import merge_manifests, merge_results
from mrcpsp_bench.studies.execute import Publisher
from mrcpsp_bench.studies.experiment import Experiment, in_task_order, load_experiment


def merge(folders: Sequence[Path], out: Path, overwrite: bool, publish: Publisher) -> Experiment:
    """The merged experiment. If tasks are missing, `out` is left for its command to finish."""
    parts = [(folder, load_experiment(folder)) for folder in folders]
    manifest = merge_manifests([(folder, part.manifest) for folder, part in parts])
    records = merge_results([(folder, part.records) for folder, part in parts])
    with open_store(out, manifest, overwrite) as store:
        records = store.earlier_records() | records
        experiment = in_task_order(manifest, records)
        store.rewrite(experiment.records)
        if not experiment.missing:
            store.finish(publish(experiment))
    return experiment
