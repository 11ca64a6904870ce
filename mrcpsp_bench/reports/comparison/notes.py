"""What a comparison's figures rest on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from mrcpsp_bench.reports.caveats import NOTICEABLE, clock_tick
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.comparison.run_data import Runs

INTERVALS = "Intervals are 95%, with the instance as the unit and its repeats averaged first."
INTEGRAL = "Primal integral: the mean gap of the best so far over the time limit, at most 10%."


def study_notes(runs: Runs) -> Iterator[str]:
    """The seed, and where the reference values come from."""
    yield f"Repeats: {runs.config.repeats}. Seed: {runs.config.seed}."
    for table in runs.manifest.inputs["tables"]:
        source = f" from {table['source']}" if table.get("source") else ""
        date = table.get("date") or "undated"
        yield f"Reference values: {table['name']}{source}, {'dated ' * date[0].isdigit()}{date}."


def contest_notes(runs: Runs, contests: Sequence[ResultGroup]) -> Iterator[str]:
    """The instances behind the figures of one set, and what is not alike for all its solvers."""
    yield from _instance_notes(runs, contests[0])
    for contest in contests:
        others = defaultdict(list)
        for solver, budget in contest.budgets.items():
            if budget != contest.asked:
                others[budget].append(solver)
        for budget, solvers in others.items():
            yield f"Budget per run: {budget} for {', '.join(solvers)}."
    if not all(contest.solved.all() for contest in contests):
        yield "A run without a valid schedule is charged the sum of the longest durations, plus 1."
    if any(contest.self_counted for contest in contests):
        yield "† Its schedule count is self-reported: the program's own word, which is not checked."


def clock_notes(runs: Runs, seconds: Sequence[float]) -> Iterator[str]:
    """That the clock is too coarse for some of these mean times."""
    if (tick := clock_tick(runs.manifest)) and any(tick > NOTICEABLE * mean for mean in seconds):
        yield f"The clock ticks in steps of {1000 * tick:.3g} ms, too coarse for short times."


def _instance_notes(runs: Runs, contest: ResultGroup) -> Iterator[str]:
    name, every = contest.set, set(runs.members[contest.set])
    if whole := runs.manifest.inputs["sampled"].get(name):
        yield f"{name} is a sample of {len(every):,} of its {whole:,} instances."
    infeasible, unreached = len(every & runs.infeasible), len(every & runs.unreached)
    counts = {
        "infeasible, and left out": infeasible,
        "unreadable, and left out": len(every) - infeasible - unreached - len(contest.instances),
        "not run by every solver at every budget, and left out": unreached,
        "without a reference value": len(set(contest.instance[np.isnan(contest.reference)])),
    }
    if facts := [f"{count} {what}" for what, count in counts.items() if count]:
        yield f"{name} has {len(every)} instances: {'; '.join(facts)}."
