"""Verify the schedules and proofs of a supplement's runs against their instances."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import groupby
from operator import attrgetter

from mrcpsp_bench.formats.proofs import read_proof
from mrcpsp_bench.formats.text.source import FileError
from mrcpsp_bench.model.analysis.bounds import bounds, budgets_conflict
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.checking.proof_checker import ProofError, check_proof
from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.phrases import counted, listed
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.reports.comparison.run_rows import SOLVED
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.running.verification import describe_violations
from mrcpsp_bench.sets.entries import InstanceEntry, instance_of
from mrcpsp_bench.store.manifest import TOOL
from mrcpsp_bench.store.results import RunResult
from mrcpsp_bench.studies.experiment import Comparison
from mrcpsp_bench.supplement.archive import RESULTS
from mrcpsp_bench.supplement.findings import Findings
from mrcpsp_bench.supplement.opening import Supplement


def verify_runs(
    supplement: Supplement,
    comparison: Comparison,
    entries: Mapping[str, InstanceEntry],
    findings: Findings,
) -> None:
    """Add to the findings what holds of the runs. `entries` has the instances by their labels."""
    counts = Counter[str]()
    runs = comparison.results
    shown = with_progress(runs, 0, len(runs), "run")
    for label, own_runs in groupby(shown, attrgetter("instance")):
        source = supplement.index.instances[label]
        if label not in entries:
            cause = f"the installed set {source.public} lacks it; try: {TOOL} fetch {source.public}"
            findings.faults.append(f"{label}: {cause}")
            continue
        try:
            instance = instance_of(entries[label])
        except InputError as error:
            if source.content or any(run.status != "error" or run.makespan for run in own_runs):
                findings.faults.append(f"{label} cannot be read: {error}")
            continue
        if content_digest(instance) != source.content:
            findings.faults.append(f"{entries[label].label} is not the instance that the study ran")
        for run in own_runs:
            if run.content not in ("", source.content):  # It tells which public instance ran.
                findings.faults.append(f"{run.task}: its record is that of another instance")
            faults = _faults_of(run, instance, supplement=supplement, counts=counts)
            findings.faults += [f"{run.task}, at {run.budget}: {fault}" for fault in faults]
    homes = Counter(
        supplement.index.instances[label].public for label in {r.instance for r in runs}
    )
    instances = listed(
        f"{counted(homes[name], 'instance')} of {name or 'the supplement'}"
        for name in sorted(homes)
    )
    findings.confirmed.append(
        f"Every schedule is valid and has its stated makespan: {counts['schedules']:,} of them, "
        f"from {counted(len(runs), 'run')} on {instances}."
    )
    if counts["proofs"]:
        findings.confirmed.append(
            f"Every proof shows its lower bound: {counts['proofs']:,} of them."
        )
    if counts["unproved"]:
        findings.unchecked.append(
            f"In {counted(counts['unproved'], 'run')}, a lower bound or a claim of optimality or "
            "infeasibility is the solver's word, since it has no proof."
        )


def _faults_of(
    run: RunResult, instance: Instance, supplement: Supplement, counts: Counter[str]
) -> Iterator[str]:
    """Yield what is wrong with a run, and count its schedule, its proof and any unproved claim."""
    known = bounds(instance)
    if (run.critical_path, run.horizon) != (known.critical_path, known.horizon):
        yield "its critical path or its horizon is not that of the instance"
    if run.schedule or run.makespan is not None or run.status in SOLVED:
        counts["schedules"] += 1
        yield from _faults_of_schedule(run, instance)
    proved = known.lower or 0
    if run.proof:
        counts["proofs"] += 1
        path = f"{RESULTS}/{run.proof}"
        try:
            if path not in supplement.files:
                raise ProofError("the file is missing")
            proved = max(proved, check_proof(instance, read_proof(supplement.folder / path)))
        except (ProofError, FileError) as error:
            yield f"the proof {path} is refused: {getattr(error, 'cause', error)}"
            return
    if (run.lower_bound or 0) > proved and run.proof:
        yield f"the lower bound is given as {run.lower_bound}, but the proof shows {proved}"
    elif run.status == "infeasible":
        if known.lower is not None and not budgets_conflict(instance):
            counts["unproved"] += 1
    elif (run.lower_bound or 0) > proved:
        counts["unproved"] += 1


def _faults_of_schedule(run: RunResult, instance: Instance) -> Iterator[str]:
    verdict = verify(instance, Schedule(tuple(zip(*run.schedule, strict=False))))
    if not verdict.valid:
        yield f"the schedule is invalid: {describe_violations(verdict)}"
    elif verdict.makespan != run.makespan:
        yield f"the makespan is given as {run.makespan}, but it is {verdict.makespan}"
    elif run.status not in SOLVED or (run.lower_bound or 0) > verdict.makespan:
        yield f"the schedule contradicts the status {run.status} or the bound {run.lower_bound}"
    elif run.status == "optimal" and run.lower_bound != run.makespan:
        yield f"it is called optimal, but its lower bound is {run.lower_bound}"
