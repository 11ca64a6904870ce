"""The notes under a comparison's tables, which say what the figures rest on."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from mrcpsp_bench.model.result import STARVED, Ending, describe_ending
from mrcpsp_bench.reports.caveats import NOTICEABLE_SHARE, clock_tick
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.comparison.solver_kinds import Count

INTERVALS = "Intervals are 95%, with the instance as the unit and its repeats averaged first."
INTEGRAL = "Primal integral: the mean gap of the best so far over the time limit, at most 10%."
NO_BEST = "Such counts do not compare, so no value is marked as best. Compare at equal CPU time."
MEAN_SECONDS = "CPU seconds are means per run."
_COUNTS = {
    Count.OTHER_WORK: (
        "The counts of {} are not whole passes of a generation scheme, and leave out other work."
    ),
    Count.SELF_REPORTED: (
        "The bench did not count the schedules of {}, so they may not be whole passes of a "
        "generation scheme."
    ),
    Count.NONE: "No schedule budget applies to {}, which counts no schedules.",
}


def study_note(runs: GroupedRuns) -> str:
    """Return the note on the repeats and the seed."""
    return f"Repeats: {runs.config.repeats}. Seed: {runs.config.seed}."


def reference_notes(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Yield a note on the source of each table that gave reference values to the groups' sets."""
    sets = list(dict.fromkeys(group.set for group in groups))
    for table in runs.inputs.tables:
        # An older folder does not record which sets a table served.
        served = [name for name in sets if name in table.sets]
        if served or not table.sets:
            whose = f" of {listed(served)}" if served and len(runs.sets) > 1 else ""
            source = f" from {_public_source(table.source)}" if table.source else ""
            date = table.date or "undated"
            date = f"dated {date}" if date[0].isdigit() else date
            yield f"Reference values{whose}: {table.name}{source}, {date}."


def _public_source(source: str) -> str:
    """Return a table's source as a paper may print it: with no local path and no password."""
    if re.match(r"(https?|ftp)://", source, re.IGNORECASE):
        return re.sub(r"//[^/]*@", "//", source, count=1)
    return "a local file" if re.search(r"[/\\]", source) else source


def group_notes(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Yield the notes on the groups' instances, and on whatever differs between their solvers."""
    for group in groups:
        yield from _instance_notes(runs, group)
        others = defaultdict(list)
        for solver, budget in group.budgets.items():
            if budget != group.asked:
                others[budget].append(solver)
        for budget, solvers in others.items():
            yield f"Budget per run: {budget} for {', '.join(solvers)}."
    if not all(group.solved.all() for group in groups):
        yield "A run without a valid schedule is charged the sum of the longest durations, plus 1."
    yield from _ending_notes(groups)
    if any(group.self_counted for group in groups):
        yield "† Its schedule count is self-reported: the solver's own word, which is not checked."
    for group in groups:
        yield from effort_notes(group)


def effort_notes(group: ResultGroup) -> Iterator[str]:
    """Yield the notes on solvers whose effort the group's budget measures in another way."""
    for count, sentence in _COUNTS.items() if group.limits_schedules else ():
        if solvers := [name for name, kind in group.kinds.items() if kind.counts is count]:
            yield sentence.format(listed(solvers))
    if not group.counts_compare:
        yield NO_BEST
    for solver, grace in group.grace.items():
        if grace:
            yield f"{solver} had grace={grace:g}: it could run {grace:g} s beyond its budget."


def _ending_notes(groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Yield how many of a solver's runs were cut short or starved, and what to do."""
    # A solver that takes no schedule budget has the same runs in several groups.
    rows = {(*row[:3], row.budget): row for group in groups for row in group.rows}.values()
    totals = Counter(row.solver for row in rows)
    counts: Counter[tuple[str, Ending, str]] = Counter()
    for row in rows:
        if row.ended_without_schedule:
            counts[row.solver, describe_ending(row.ended_by), "Such a run has no schedule."] += 1
        elif row.ended_by == "time-after-signal":
            counts[row.solver, describe_ending(row.ended_by), "That schedule counts."] += 1
        if row.starved:
            counts[row.solver, STARVED, "Such a run is marked as starved in runs.csv."] += 1
    for (solver, (cause, advice), effect), count in counts.items():
        sets = listed(list(dict.fromkeys(group.set for group in groups)))
        runs = f"{count:,} of {totals[solver]:,} run{'s' * (totals[solver] > 1)} of {solver}"
        yield f"On {sets}, {runs} {cause}. {effect} {advice}".strip()


def listed(names: Sequence[str]) -> str:
    """Join names as a sentence does: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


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
        yield f"{name} has {len(every)} instance{'s' * (len(every) != 1)}: {'; '.join(facts)}."
