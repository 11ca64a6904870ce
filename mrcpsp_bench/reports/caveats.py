"""The caveats that a reader must be told about an experiment as a whole."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from mrcpsp_bench.model.errors import option
from mrcpsp_bench.model.phrases import listed
from mrcpsp_bench.model.result import describe_ending, describe_starving
from mrcpsp_bench.store.manifest import DEFAULT_BACK_END, TOOL, Environment, Manifest, back_end_of
from mrcpsp_bench.studies.experiment import Comparison, Experiment

NOTICEABLE_SHARE = 0.05  # The share of a figure that a clock's step may move before a note says so.
_WINDOWS_TICK = 1 / 64


def caveats(experiment: Experiment) -> Iterator[str]:
    """Yield notes on missing tasks, mixed machines or software, the back end and the clock."""
    manifest = experiment.manifest
    done = len(experiment.results)
    if experiment.missing:
        what = "This folder is unfinished"
        if manifest.shard:
            what = "This is shard {}/{} of an unfinished study".format(*manifest.shard)
        yield f"{what}: it has {done:,} of {manifest.tasks:,} {manifest.kind.unit}s."
    for solver, count in experiment.left_out.items():
        yield (
            f"{solver} lacks {count:,} of its runs, because {manifest.frozen_solvers[solver]}. The "
            "tables cover only the instances that every solver has run."
        )
    mix = mixed_software(manifest)
    if mix:
        yield f"These results were made with {mix}."
    if len(manifest.machines) > 1:
        names = list(map(_describe_machine, manifest.machines))
        yield (
            f"Times come from {len(names)} different machines, and may not be comparable: "
            f"{'; '.join(names)}."
        )
    for back_end in sorted(set(map(back_end_of, manifest.environments)) - {DEFAULT_BACK_END}):
        yield (
            f"Built-in solvers ran with MRCPSP_BENCH_JIT={back_end}, so their times, and their "
            "results under a time budget, are not comparable with those of the default back end."
        )
    if any(machine.get("clock_fell_back") for machine in manifest.environments):
        yield (
            "The processor's cycles disagreed with Windows' CPU time, so the bench fell back to "
            f"that clock, which ticks in steps of {1000 * _WINDOWS_TICK:.3g} ms. The times from "
            "before that moment may be wrong. Results at a schedule budget are not affected."
        )


def mixed_software(manifest: Manifest) -> str:
    """Name the packages of which several versions made results, or return an empty text."""
    versions: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for environment in manifest.environments:
        for package, version in environment.get("versions", {}).items():
            versions[package][version].add(environment.get("code", ""))
    mixed = [f"{name} {listed([*seen])}" for name, seen in versions.items() if len(seen) > 1]
    for version, digests in versions[TOOL].items():
        if len(digests) > 1:
            mixed.append(f"{len(digests)} different edits of {TOOL} {version}")
    return f"different versions of the software: {'; '.join(mixed)}" if mixed else ""


def limit_warnings(experiment: Experiment) -> Iterator[str]:
    """Say how many runs a limit left without a schedule or starved, why, and what to do."""
    runs = experiment.results if isinstance(experiment, Comparison) else []
    totals = Counter(run.solver for run in runs)
    lost = Counter((r.solver, r.ended_by) for r in runs if r.ended_by and r.makespan is None)
    for (solver, code), count in lost.items():
        cause, advice = describe_ending(code, option)
        share = f"{count:,} of its {totals[solver]:,} runs"
        yield f"{solver} has no schedule in {share}, which {cause}. {advice}".rstrip()
    unread = [r for r in runs if r.status == "unknown" and r.log and "began: " in r.message]
    for solver, count in Counter(run.solver for run in unread).items():
        first = next(run for run in unread if run.solver == solver)
        yield (
            f"{solver} printed something, but no schedule, in {count:,} of its {totals[solver]:,} "
            f"runs. On {first.instance}, {first.message}"
        )
    starved = Counter(run.solver for run in runs if run.starved and run.makespan is not None)
    for solver, count in starved.items():
        cause, advice = describe_starving(option)
        yield f"{count:,} of {totals[solver]:,} runs of {solver} {cause}. {advice}"


def _describe_machine(machine: Environment) -> str:
    name = f"{machine.get('cpu')}, {machine.get('cores')} cores, {machine.get('system')}"
    back_end = back_end_of(machine)
    return name if back_end == DEFAULT_BACK_END else f"{name}, MRCPSP_BENCH_JIT={back_end}"


def clock_tick(manifest: Manifest, of_program: bool = False) -> float:
    """Return the coarsest step of the clocks that timed a solver function, or a program."""
    return max(_tick(machine, of_program) for machine in manifest.environments)


def _tick(machine: Environment, of_program: bool) -> float:
    """Return a clock's step. The measured one is that of the bench's own threads."""
    system_tick = _WINDOWS_TICK if machine.get("system") == "Windows" else 0.0
    measured = machine.get("clock_tick", system_tick)  # Format 1 has none.
    return max(measured, system_tick) if of_program or machine.get("clock_fell_back") else measured
