"""Run a supplement's study again from its packed code, and compare the results."""

import contextlib
import logging
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

from mrcpsp_bench.formats.config import parse_config
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.sets.data_folder import data_folder
from mrcpsp_bench.store.differences import seeded_differences
from mrcpsp_bench.store.kinds import RUN
from mrcpsp_bench.store.results import RunResult, StoredBudget
from mrcpsp_bench.studies.config import CompareConfig, Execution, RunConfig
from mrcpsp_bench.studies.experiment import Comparison, Experiment, PaperExperiment
from mrcpsp_bench.studies.trials import plan_readings, plan_run
from mrcpsp_bench.supplement.archive import CONFIG, STUDY, Supplement
from mrcpsp_bench.supplement.checking import Findings
from mrcpsp_bench.workflows import carry_out, compare_solvers


def rerun(supplement: Supplement, stored: Experiment, findings: Findings, jobs: int | None) -> None:
    """Run what study.toml describes, and add to the findings how its results compare."""
    settings = parse_config(decode(CONFIG, supplement.files.get(CONFIG, b"")))
    execution = Execution(jobs=jobs)
    try:
        if isinstance(stored, PaperExperiment):
            _rerun_trials(stored, build_settings(RunConfig, settings), execution, findings)
            return
        config = build_settings(CompareConfig, settings)
        with _working_in(supplement):
            _rerun_runs(supplement, stored, config, execution, findings)
    except InputError as error:
        cause = str(error).replace(f"{supplement.folder}{os.sep}", "")
        raise InputError(f"{supplement.name}: its study cannot be run here: {cause}") from None


@contextlib.contextmanager
def _working_in(supplement: Supplement) -> Iterator[None]:
    if os.environ.get("MRCPSP_BENCH_DATA"):  # It may be relative to the folder that we leave.
        os.environ["MRCPSP_BENCH_DATA"] = str(data_folder())
    hints = logging.getLogger("mrcpsp_bench.sets")  # Those on tables are of no use to a referee.
    hints.setLevel(logging.WARNING)
    try:
        with contextlib.chdir(supplement.folder / STUDY):
            yield
    finally:
        hints.setLevel(logging.NOTSET)


def _rerun_trials(
    stored: PaperExperiment, config: RunConfig, execution: Execution, findings: Findings
) -> None:
    plan = plan_run if stored.manifest.kind is RUN else plan_readings
    again = {trial.key: trial for trial in carry_out(lambda: plan(config), execution).results}
    for old in stored.results:
        new = again.get(old.key)
        findings.faults += seeded_differences(old, new) if new else [f"{CONFIG} lacks {old.task}"]
    trials = counted(len(stored.results), "trial")
    findings.confirmed.append(f"Run again, {trials} gave the same makespans and schedule counts.")
    findings.unchecked[:] = ["CPU times depend on the machine, and are not compared."]


def _rerun_runs(
    supplement: Supplement, stored: Comparison, config: CompareConfig, execution: Execution,
    findings: Findings,
) -> None:  # fmt: skip
    index = supplement.index
    if len(index.solvers) != len(config.solver):
        raise InputError(f"{CONFIG} does not list the packed solvers")
    texts = dict(zip(index.solvers, config.solver, strict=True))
    by_budget: dict[StoredBudget, list[RunResult]] = defaultdict(list)
    for run in stored.results:
        if run.solver in texts and index.instances[run.instance].content:
            by_budget[run.budget].append(run)
    if not by_budget:
        raise InputError("it holds the code of none of its solvers")
    timed: dict[tuple[str, StoredBudget], list[tuple[RunResult, RunResult]]] = defaultdict(list)
    seeded = 0
    for budget, runs in by_budget.items():
        labels = list(dict.fromkeys(run.solver for run in runs))
        again = _run_at(budget, config, {label: texts[label] for label in labels}, execution)
        for old in runs:
            new = again.get((index.instances[old.instance].content, old.solver, old.repeat))
            if new is None:
                findings.faults.append(f"{CONFIG} does not give the run of {old.task}")
            elif new.status == "error" and old.status != "error":
                findings.faults.append(f"Run again, {old.task} ended as an error: {new.message}")
            elif old.seeded and new.seeded:
                seeded += 1
                findings.faults += _differences(old, new)
            else:
                timed[old.solver, budget].append((old, new))
    if seeded:
        runs_again = counted(seeded, "run")
        findings.confirmed.append(f"Run again, {runs_again} gave the same schedules and counts.")
    findings.unchecked += [_describe_timed(*key, pairs) for key, pairs in timed.items()]
    for label in stored.manifest.inputs.solvers:
        if label not in texts:
            cause = index.not_packed.get(label, "it is not packed")
            findings.unchecked.append(f"{label} was not run again, because {cause}.")


def _run_at(
    budget: StoredBudget, config: CompareConfig, texts: dict[str, str], execution: Execution
) -> dict[tuple[str, str, int], RunResult]:
    """Run solvers at one budget. Return the runs by instance's content, stored label and repeat."""
    limits: Any = {key: limit or () for key, limit in budget._asdict().items()}
    again = compare_solvers(replace(config, solver=tuple(texts.values()), **limits), execution)
    assert isinstance(again, Comparison)
    labels = dict(zip(again.manifest.inputs.solvers, texts, strict=False))
    return {(run.content, labels.get(run.solver, ""), run.repeat): run for run in again.results}


def _differences(old: RunResult, new: RunResult) -> list[str]:
    found = seeded_differences(old, new, with_schedule=True)[:1]
    return [f"Run again at {old.budget}: {difference}" for difference in found]


def _describe_timed(
    label: str, budget: StoredBudget, pairs: list[tuple[RunResult, RunResult]]
) -> str:
    """Say how runs compare that a clock ended, and that no seed can therefore repeat."""
    both = [(o.makespan, n.makespan) for o, n in pairs if None not in (o.makespan, n.makespan)]
    solved = [sum(run.makespan is not None for run in runs) for runs in zip(*pairs, strict=True)]
    text = (
        f"A time limit shaped {counted(len(pairs), 'run')} of {label} at {budget}, so they need "
        f"not repeat. {solved[0]:,} had a schedule, and run again {solved[1]:,} have one"
    )
    if not both:
        return f"{text}."
    then, now = (fmean(makespans) for makespans in zip(*both, strict=True))
    return f"{text}; where both do, the mean makespan was {then:.2f} and is now {now:.2f}."
