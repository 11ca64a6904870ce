"""The notes under a comparison's tables, which say what the figures rest on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from mrcpsp_bench.reports.caveats import NOTICEABLE_SHARE, clock_tick
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.result_group import ResultGroup

INTERVALS = "Intervals are 95%, with the instance as the unit and its repeats averaged first."
INTEGRAL = "Primal integral: the mean gap of the best so far over the time limit, at most 10%."


def study_notes(runs: GroupedRuns) -> Iterator[str]:
    """Yield the notes on the repeats, the seed and the sources of the reference values."""
    yield f"Repeats: {runs.config.repeats}. Seed: {runs.config.seed}."
    for table in runs.inputs.tables:
        source = f" from {table.source}" if table.source else ""
        date = table.date or "undated"
        yield f"Reference values: {table.name}{source}, {'dated ' * date[0].isdigit()}{date}."


def group_notes(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Yield the notes on one set's instances, and on whatever differs between its solvers."""
    yield from _instance_notes(runs, groups[0])
    for group in groups:
        others = defaultdict(list)
        for solver, budget in group.budgets.items():
            if budget != group.asked:
                others[budget].append(solver)
        for budget, solvers in others.items():
            yield f"Budget per run: {budget} for {', '.join(solvers)}."
    if not all(group.solved.all() for group in groups):
        yield "A run without a valid schedule is charged the sum of the longest durations, plus 1."
    if any(group.self_counted for group in groups):
        yield "† Its schedule count is self-reported: the program's own word, which is not checked."


def clock_notes(runs: GroupedRuns, seconds: Sequence[float]) -> Iterator[str]:
    """Yield a note if the clock is too coarse for any of the given mean times."""
    tick = clock_tick(runs.manifest)
    if any(tick > NOTICEABLE_SHARE * mean for mean in seconds):
        yield f"The clock ticks in steps of {1000 * tick:.3g} ms, too coarse for short times."


def _instance_notes(runs: GroupedRuns, group: ResultGroup) -> Iterator[str]:
    name, every = group.set, set(runs.members[group.set])
    if whole := runs.inputs.sampled.get(name):
        yield f"{name} is a sample of {len(every):,} of its {whole:,} instances."
    infeasible, unfinished = len(every & runs.infeasible), len(every & runs.unfinished)
    counts = {
        "infeasible, and left out": infeasible,
        "unreadable, and left out": len(every) - infeasible - unfinished - len(group.instances),
        "not run by every solver at every budget, and left out": unfinished,
        "without a reference value": len(set(group.instance[np.isnan(group.reference)])),
    }
    if facts := [f"{count} {what}" for what, count in counts.items() if count]:
        yield f"{name} has {len(every)} instances: {'; '.join(facts)}."
