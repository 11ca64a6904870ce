"""The caveats that a reader must be told about an experiment as a whole."""

from collections.abc import Iterator

from mrcpsp_bench.store.manifest import DEFAULT_BACK_END, Environment, Manifest, back_end_of
from mrcpsp_bench.studies.experiment import Experiment

NOTICEABLE_SHARE = 0.05  # The share of a figure that a clock's step may move before a note says so.
_WINDOWS_TICK = 1 / 64


def caveats(experiment: Experiment) -> Iterator[str]:
    """Yield a sentence each on missing tasks, on mixed machines, and on a slower back end."""
    manifest, done = experiment.manifest, len(experiment.results)
    if experiment.missing:
        what = "This folder is unfinished"
        if manifest.shard:
            what = "This is shard {}/{} of an unfinished study".format(*manifest.shard)
        yield f"{what}: it has {done:,} of {manifest.tasks:,} {manifest.kind.unit}s."
    if manifest.other_environments:
        names = list(map(_describe_machine, manifest.environments))
        yield (
            f"Times come from {len(names)} different machines, and may not be comparable: "
            f"{'; '.join(names)}."
        )
    for back_end in sorted(set(map(back_end_of, manifest.environments)) - {DEFAULT_BACK_END}):
        yield (
            f"Built-in solvers ran with MRCPSP_BENCH_JIT={back_end}, so their times, and their "
            "results under a time limit, do not compare with those of the default back end."
        )


def _describe_machine(machine: Environment) -> str:
    name = f"{machine.get('cpu')}, {machine.get('cores')} cores, {machine.get('system')}"
    back_end = back_end_of(machine)
    return name if back_end == DEFAULT_BACK_END else f"{name}, MRCPSP_BENCH_JIT={back_end}"


def clock_tick(manifest: Manifest) -> float:
    """Return the coarsest step of the machines' clocks. For format 1, the system decides it."""
    return max(
        machine.get("clock_tick", _WINDOWS_TICK if machine.get("system") == "Windows" else 0.0)
        for machine in manifest.environments
    )
