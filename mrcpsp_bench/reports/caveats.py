"""The caveats that a reader must be told about an experiment as a whole."""

from collections.abc import Iterator

from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.studies.experiment import Experiment

NOTICEABLE = 0.05  # The share of a figure that a clock's step may move before a note says so.
_WINDOWS_TICK = 1 / 64


def caveats(experiment: Experiment) -> Iterator[str]:
    """Yield a sentence if tasks are missing, and one if the times come from several machines."""
    manifest, done = experiment.manifest, len(experiment.records)
    if experiment.missing:
        what = "This folder is unfinished"
        if manifest.shard:
            what = "This is shard {}/{} of an unfinished study".format(*manifest.shard)
        yield f"{what}: it has {done:,} of {manifest.tasks:,} {manifest.unit}s."
    if manifest.other_environments:
        machines = manifest.environments
        names = [f"{m.get('cpu')}, {m.get('cores')} cores, {m.get('system')}" for m in machines]
        yield (
            f"Times come from {len(machines)} different machines, and may not be comparable: "
            f"{'; '.join(names)}."
        )


def clock_tick(manifest: Manifest) -> float:
    """Return the coarsest step of the machines' clocks. For format 1, the system decides it."""
    return max(
        machine.get("clock_tick", _WINDOWS_TICK if machine.get("system") == "Windows" else 0.0)
        for machine in manifest.environments
    )
