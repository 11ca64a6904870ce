"""The notes under a comparison's tables, which say what the figures rest on."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mrcpsp_bench.model.phrases import counted, listed
from mrcpsp_bench.model.result import EndedBy, Ending, describe_ending, describe_starving
from mrcpsp_bench.reports.caveats import NOTICEABLE_SHARE, clock_tick
from mrcpsp_bench.reports.comparison.disclosures import disclosures
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.render.table import Definition
from mrcpsp_bench.store.inputs import TableSource

INTERVALS = Definition(
    "Parentheses hold 95% confidence intervals over instances, with repeats averaged first."
)
INTEGRAL = Definition(
    "The primal integral is the best schedule's gap, capped at 10%, averaged over time."
)
MEAN_SECONDS = Definition("CPU seconds are means per run.")
_SINGULAR = {"is": "is", "has": "has"}
_PLURAL = {"is": "are", "has": "have"}


def study_note(runs: GroupedRuns) -> str:
    """Return the note on the repeats and the seed."""
    return Definition(f"Repeats: {runs.config.repeats}. Seed: {runs.config.seed}.")


def reference_notes(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Yield a note on the source of each table that gave reference values to the groups' sets."""
    sets = list(dict.fromkeys(g.set for g in groups if not np.isnan(g.reference).all()))
    unplaced = []  # Formats 1 and 2 do not record which sets a table served.
    for table in runs.inputs.tables:
        served = [name for name in sets if name in table.sets]
        if served:
            whose = f" of {listed(served)}" if len(runs.sets) > 1 else ""
            yield Definition(f"Reference values{whose}: {_citation(table)}.")
        elif sets and not table.sets:
            unplaced.append(_citation(table))
    if len(unplaced) > 1 and len(runs.sets) > 1:
        yield (
            "The folder does not record which table gave reference values to which set. "
            f"The study's tables are {'; '.join(unplaced)}."
        )
    else:
        yield from (Definition(f"Reference values: {citation}.") for citation in unplaced)


def _citation(table: TableSource) -> str:
    """Return a table's name, source and date for a paper: with no local path and no password."""
    source = table.source
    if re.match(r"(https?|ftp)://", source, re.IGNORECASE):
        source = re.sub(r"//[^/]*@", "//", source, count=1)
    elif re.search(r"[/\\]", source) or source == table.name:
        source = ""
    date = table.date or "undated"
    name = f"{table.name} from {source}" if source else table.name
    return f"{name}, dated {date}" if date[0].isdigit() else f"{name}, {date}"


def group_notes(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Yield the notes on the groups' instances, and on whatever differs between their solvers."""
    yield from disclosures(runs, groups)
    for group in groups:
        yield from _instance_notes(runs, group)
        others = defaultdict(list)
        for solver, budget in group.budgets.items():
            if budget != group.asked:
                others[budget].append(solver)
        for budget, solvers in others.items():
            yield f"The search budget of {listed(solvers)} was {budget} per run."
    if not all(group.solved.all() for group in groups):
        yield "A run without a valid schedule is charged the sum of the longest durations, plus 1."
    yield from _ending_notes(groups)
    if any(group.name_of(solver) != solver for group in groups for solver in group.solvers):
        yield "† This solver's schedule count is self-reported, and the bench cannot check it."
    rebuilt = [label for label, kind in runs.kinds.items() if kind.is_reconstruction]
    if rebuilt:
        what = "is a reconstruction" if len(rebuilt) == 1 else "are reconstructions"
        yield f"{listed(rebuilt)} {what} from second-hand descriptions, and not the authors' code."
    yield from _plan_notes(runs, groups)


def _plan_notes(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Name the rules that a reader would take for classic, although our plan chose their modes."""
    planned = [
        label
        for label, kind in runs.kinds.items()
        if kind.built_in and kind.built_in.plans_modes and "mode" not in kind.parameters
    ]
    modes = (run.indicators.get("modes") or 1 for group in groups for run in group.results)
    if planned and any(count > 1 for count in modes):
        yield (
            f"The modes of {listed(planned)} come from the bench's own plan, which no classic rule "
            "has. For a classic one, give a mode rule, such as mode=finish+price."
        )


def _ending_notes(groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Yield how many of a solver's runs were cut short or starved, and what to do."""
    # A solver that takes no schedule budget has the same runs in several groups.
    rows = {(*row[:3], row.budget): row for group in groups for row in group.rows}.values()
    totals = Counter(row.solver for row in rows)
    counts: Counter[tuple[str, Ending, str]] = Counter()
    for row in rows:
        if row.ended_without_schedule:
            counts[row.solver, describe_ending(row.ended_by), "Such a run has no schedule."] += 1
        elif row.ended_by == EndedBy.TIME_AFTER_SIGNAL:
            counts[row.solver, describe_ending(row.ended_by), "That schedule counts."] += 1
        if row.starved:
            remark = "Such a run is marked as starved in runs.csv."
            counts[row.solver, describe_starving(), remark] += 1
    for (solver, (cause, advice), effect), count in counts.items():
        sets = listed(list(dict.fromkeys(group.set for group in groups)))
        runs = f"{count:,} of {counted(totals[solver], 'run')} of {solver}"
        yield f"On {sets}, {runs} {cause}. {effect} {advice}".strip()


def clock_notes(runs: GroupedRuns, seconds: Mapping[str, float]) -> Iterator[str]:
    """Yield a note if a clock is too coarse for the mean time of any of these solvers."""
    ticks = {s: clock_tick(runs.manifest, runs.kinds[s].name.startswith("exec:")) for s in seconds}
    coarse = [solver for solver, mean in seconds.items() if ticks[solver] > NOTICEABLE_SHARE * mean]
    if coarse:
        step = f"{1000 * max(ticks[solver] for solver in coarse):.3g} ms"
        yield f"The clock ticks in steps of {step}, too coarse for the times of {listed(coarse)}."


def _instance_notes(runs: GroupedRuns, group: ResultGroup) -> Iterator[str]:
    name = group.set
    every = set(runs.members[name])
    infeasible = len(every & runs.infeasible)
    unfinished = len(every & runs.unfinished)
    counts = {
        "{is} infeasible and {is} left out": infeasible,
        "cannot be read and {is} left out": (
            len(every) - infeasible - unfinished - len(group.instances)
        ),
        "{has} not been run by every solver at every search budget and {is} left out": unfinished,
        "{has} no reference value": len(set(group.instance[np.isnan(group.reference)])),
    }
    facts = [
        f"{count:,} {fact.format_map(_SINGULAR if count == 1 else _PLURAL)}"
        for fact, count in counts.items()
        if count
    ]
    if facts:
        instances = counted(
            len(every), "sampled instance" if name in runs.inputs.sampled else "instance"
        )
        yield f"Of the {instances} of {name}, {'; '.join(facts)}."
