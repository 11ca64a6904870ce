"""Run a supplement's study again from its packed code, and compare the results."""

import contextlib
import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.running.executors.dispatch import Executor
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.running.solving import load_solvers
from mrcpsp_bench.sets.data_folder import data_folder
from mrcpsp_bench.store.differences import Pair, seeded_differences
from mrcpsp_bench.store.results import FAILED, RunResult, StoredBudget, TrialResult
from mrcpsp_bench.studies.comparison.planning import sample_sets
from mrcpsp_bench.studies.experiment import Comparison, PaperExperiment
from mrcpsp_bench.studies.replaying import replay_runs, replay_trials
from mrcpsp_bench.supplement.archive import STUDY
from mrcpsp_bench.supplement.checking import Checked
from mrcpsp_bench.supplement.findings import Findings
from mrcpsp_bench.supplement.opening import Supplement
from mrcpsp_bench.supplement.overview import rerun_table


class Rerun(NamedTuple):
    """The referee's choices for a rerun."""

    sample: int | None = None  # The number of instances per set, or of trials per cell.
    seed: int | None = None  # This takes the place of the study's seed.
    jobs: int | None = None


def rerun(supplement: Supplement, checked: Checked, choices: Rerun) -> None:
    """Run a checked supplement's study again, and add to its findings how the results compare."""
    if isinstance(checked.experiment, PaperExperiment):
        _rerun_trials(checked.experiment, choices, checked.findings)
        return
    with _working_in(supplement):
        specs = _load_packed_solvers(supplement, checked)
        _rerun_runs(checked, checked.experiment, specs, choices)


def _rerun_trials(stored: PaperExperiment, choices: Rerun, findings: Findings) -> None:
    if choices.seed not in (None, stored.config.seed):
        raise SettingError(
            "seed",
            "in the paper's experiment the seed also draws the instances, so they cannot be run "
            f"with other random numbers; for new instances, give {stored.manifest.kind} that seed",
        )
    old = _sample_of_trials(stored.results, choices.sample) if choices.sample else stored.results
    again = replay_trials(
        PaperExperiment(stored.manifest, stored.config, old), Executor(choices.jobs)
    )
    new = {trial.key: trial for trial in again.results}
    for trial in old:
        if trial.key in new:
            findings.faults += seeded_differences(trial, new[trial.key])
        else:
            findings.faults.append(f"{trial.task} is no trial of this experiment")
    trials = counted(len(old), "trial")
    findings.confirmed.append(f"Run again, {trials} gave the same makespans and schedule counts.")
    findings.unchecked[:] = [line for line in findings.unchecked if "--rerun" not in line]
    findings.unchecked.append("CPU times depend on the machine, and are not compared.")
    findings.not_run_again = []
    findings.rerun = f"{len(old):,} of {counted(len(stored.results), 'trial')} ran again."


def _sample_of_trials(trials: Sequence[TrialResult], size: int) -> list[TrialResult]:
    """Return `size` trials of each cell, spread evenly over its networks, under every reading."""
    cells: dict[tuple[int, float], set[tuple[int, int]]] = defaultdict(set)
    for trial in trials:
        cells[trial.n, trial.c].add((trial.network, trial.trial))
    chosen = set()
    for cell, members in cells.items():
        ordered = sorted(members)
        count = min(size, len(ordered))
        for first, end in pairwise(len(ordered) * k // count for k in range(count + 1)):
            chosen.add((cell, ordered[(first + end) // 2]))
    return [t for t in trials if ((t.n, t.c), (t.network, t.trial)) in chosen]


@contextlib.contextmanager
def _working_in(supplement: Supplement) -> Iterator[None]:
    """Enter the folder of the packed code, where a script's `python` is the bench's own."""
    changes = {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ.get("PATH", "")}
    if os.environ.get("MRCPSP_BENCH_DATA"):  # It may be relative to the folder that we leave.
        changes["MRCPSP_BENCH_DATA"] = str(data_folder())
    before = {name: os.environ.get(name, "") for name in changes}
    os.environ.update(changes)
    try:
        with contextlib.chdir(supplement.folder / STUDY):
            yield
    finally:
        os.environ.update(before)


def _load_packed_solvers(supplement: Supplement, checked: Checked) -> dict[str, SolverSpec]:
    """Return the solvers that can run here, and add to the findings why any other cannot."""
    specs = {}
    causes = dict(supplement.index.not_packed)
    failure = "it holds the code of none of its solvers"
    for label, text in checked.solver_texts.items():
        try:
            (spec,) = load_solvers([text])
            spec.check_keys()
        except InputError as error:
            failure = str(getattr(error, "cause", error)).replace(
                f"{supplement.folder}{os.sep}", ""
            )
            causes[label] = f"it does not load here ({failure})"
        else:
            specs[label] = spec
    if not specs:
        raise InputError(f"{supplement.name}: its study cannot be run here: {failure}")
    for label, cause in causes.items():
        checked.findings.unchecked.append(f"{label} was not run again, because {cause}.")
    return specs


def _rerun_runs(
    checked: Checked, stored: Comparison, specs: Mapping[str, SolverSpec], choices: Rerun
) -> None:
    findings = checked.findings
    readable = {run.instance for run in stored.results if run.critical_path is not None}
    readable |= {run.instance for run in stored.results if run.status != "error"}
    chosen = readable
    if choices.sample:
        entries = [checked.entries[label]._replace(label=label) for label in sorted(readable)]
        sample, _ = sample_sets(entries, choices.sample, stored.config.seed)
        chosen = {entry.label for entry in sample}
    runs = [run for run in stored.results if run.solver in specs and run.instance in chosen]
    old = Comparison(stored.manifest, stored.config, runs)
    new = replay_runs(old, checked.entries, specs, Executor(choices.jobs), seed=choices.seed)

    pairs = list(map(Pair, old.results, new.results))
    for pair in pairs:
        if pair.new.status in FAILED and pair.old.status not in FAILED:
            ending = "an error" if pair.new.status == "error" else pair.new.status
            findings.faults.append(
                f"Run again, {pair.old.task} ended as {ending}: {pair.new.message}"
            )
    ran = {run.solver for run in runs}
    findings.not_run_again = [label for label in findings.not_run_again if label not in ran]
    findings.tables.append(rerun_table(old, new))
    share = f"{len(chosen):,} of {counted(len(readable), 'instance')}"
    if choices.seed in (None, stored.config.seed):
        _compare_with_stored(pairs, findings)
        findings.rerun = f"The study ran again on {share}."
    else:
        findings.unchecked.append(
            f"The seed {choices.seed} is not the study's, so this rerun does not show that the "
            "code made the stored runs. To check that, run again without --seed."
        )
        findings.rerun = f"The study ran again on {share}, with the other seed {choices.seed}."


def _compare_with_stored(pairs: Sequence[Pair[RunResult]], findings: Findings) -> None:
    """Demand equal results of the runs that a seed decides, and describe the others."""
    timed = defaultdict(list)
    repeatable = 0
    for pair in pairs:
        old_failed = pair.old.status in FAILED
        if pair.new.status in FAILED and not old_failed:
            continue  # This is a fault already.
        if pair.is_repeatable:
            repeatable += 1
        else:
            timed[pair.old.solver, pair.old.budget].append(pair)
        differences = pair.differences(with_schedule=True)
        if differences and (pair.is_repeatable or not old_failed):
            facts = "; ".join(map(str, differences))
            findings.faults.append(f"Run again at {pair.old.budget}: for {pair.old.task}, {facts}")
    if repeatable:
        runs = counted(repeatable, "run")
        findings.confirmed.append(f"Run again, {runs} gave the same schedules and counts.")
    findings.unchecked += [_describe_timed(*key, own) for key, own in timed.items()]


def _describe_timed(label: str, budget: StoredBudget, pairs: Sequence[Pair[RunResult]]) -> str:
    """Say how runs compare that a clock ended, and that no seed can therefore repeat."""
    had = sum(pair.old.makespan is not None for pair in pairs)
    have = sum(pair.new.makespan is not None for pair in pairs)
    text = (
        f"A time limit shaped {counted(len(pairs), 'run')} of {label} at {budget}, so they need "
        f"not repeat. {had:,} had a schedule, and run again {have:,} have one"
    )
    both = [(o.makespan, n.makespan) for o, n in pairs if None not in (o.makespan, n.makespan)]
    if not both:
        return f"{text}."
    then, now = (fmean(makespans) for makespans in zip(*both, strict=True))
    return f"{text}; where both do, the mean makespan was {then:.2f} and is now {now:.2f}."
