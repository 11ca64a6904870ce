"""Resume a folder: look, replay and decide, and only then change the folder."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from mrcpsp_bench.model.phrases import some_of
from mrcpsp_bench.running.executors.dispatch import Executor
from mrcpsp_bench.running.external.user_files import State, used_files
from mrcpsp_bench.store.aligning import align
from mrcpsp_bench.store.folder import Store, stored_results
from mrcpsp_bench.store.manifest import Environment, Manifest
from mrcpsp_bench.store.proof_files import lacking_proofs, warn_of_lacking_proofs
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.resuming.decision import Decision, Findings, Reason, Stored, decide
from mrcpsp_bench.studies.resuming.replay import with_replay
from mrcpsp_bench.studies.resuming.wording import refusal_error, say


def resume(
    plan: ExperimentPlan, store: Store, present: Environment, executor: Executor
) -> Mapping[TaskKey, TaskResult]:
    """Open the store for new results, and return the stored ones that still hold."""
    if store.stored is None:
        store.begin(plan.manifest)
        return {}
    found = stored_results(store.folder, store.stored)
    manifest, results = align(store.stored, found.values(), like=plan.manifest)
    stored = Stored(manifest, {result.key: result for result in results})
    findings = _find_changes(stored, plan=plan, present=present, folder=store.folder)
    decision = decide(stored, plan, findings)
    if not decision.refusal:
        findings = with_replay(findings, decision, plan, executor)
        decision = decide(stored, plan, findings)
    if decision.refusal:
        if decision.refusal.reason is Reason.NOT_REPEATED:
            store.note_other_code()  # After this refusal, `check` must not pass.
        raise refusal_error(decision.refusal, findings=findings, plan=plan, folder=store.folder)
    say(decision, findings=findings, plan=plan, folder=store.folder)
    unproved = (run for key, run in decision.kept.items() if key in findings.proof_lost)
    warn_of_lacking_proofs(store.folder, unproved)
    journal = {key: _with_unrecorded_files(key, decision, findings) for key in decision.journal}
    is_unchanged = journal == found and manifest.format_version > 1
    decided = _decided_manifest(decision, stored=manifest, planned=plan.manifest, present=present)
    store.begin(decided, None if is_unchanged else journal.values())
    return decision.kept


def _find_changes(
    stored: Stored, plan: ExperimentPlan, present: Environment, folder: Path
) -> Findings:
    """Return what the digests of the users' files, the proofs and the bench's software show."""
    edited: dict[TaskKey, str] = {}
    unsure_files = {}
    outputs = {}
    unrecorded = {}
    for solver, runs in _runs_of_users_solvers(stored, plan).items():
        spec = plan.specs[solver]
        names: dict[State, list[str]] = defaultdict(list)
        for file in used_files([run.code for run in runs], spec.folder):
            names[file.state].append(file.name)
        if names[State.OUTPUT]:
            outputs[solver] = names[State.OUTPUT]
        if names[State.CHANGED]:
            # A solver may keep what it has read, so a file counts for all of its runs.
            verb = "has" if len(set(names[State.CHANGED])) == 1 else "have"
            cause = f"{some_of(names[State.CHANGED])} {verb} changed"
            edited |= {run.key: cause for run in runs}
            continue
        # Releases before 1.3 recorded no digests of named files.
        lacking = [
            file
            for file in spec.named_files
            if file.digest and file.name not in names[State.OUTPUT]
            if any(file.key not in run.code for run in runs)
        ]
        if lacking:
            unrecorded[solver] = {file.key: file.digest for file in lacking}
        unsure = [*(file.name for file in lacking), *names[State.GONE], *names[State.UNSURE]]
        if unsure:
            unsure_files[solver] = list(dict.fromkeys(unsure))
    other_code = stored.manifest.solvers_of_other_code(present)
    return Findings(
        edited=edited,
        unsure_files=unsure_files,
        outputs=outputs,
        unrecorded=unrecorded,
        proof_lost={run.key for run in lacking_proofs(folder, stored.results.values())},
        other_code=other_code,
        is_interrupted=not stored.manifest.complete and not other_code,
    )


def _runs_of_users_solvers(stored: Stored, plan: ExperimentPlan) -> dict[str, list[RunResult]]:
    """Return, by solver, the finished runs that the plan also has."""
    runs = defaultdict(list)
    for task in filter(None, plan.tasks()):
        run = stored.results.get(task.key)
        if isinstance(run, RunResult) and run.reusable and plan.specs[run.solver].is_external:
            runs[run.solver].append(run)
    return runs


def _with_unrecorded_files(key: TaskKey, decision: Decision, findings: Findings) -> TaskResult:
    """Give a kept run the digests that it lacks, so that the files' next change is noticed."""
    run = decision.journal[key]
    if not isinstance(run, RunResult) or key not in decision.kept or run.solver in decision.frozen:
        return run
    return run._replace(code={**findings.unrecorded.get(run.solver, {}), **run.code})


def _decided_manifest(
    decision: Decision, stored: Manifest, planned: Manifest, present: Environment
) -> Manifest:
    """Return the planned manifest, with what the decision says of the results that stay."""
    manifest = replace(
        planned, frozen_solvers=dict(decision.frozen), reused_from_other_code=list(decision.suspect)
    )
    solvers = {result.solver for result in decision.journal.values()}
    for environment in stored.environments:
        own = solvers.intersection(stored.solvers_of(environment))
        if own:
            # Before format 3, a folder named no environment until a cluster had finished.
            manifest.add_environment(environment or present | {"versions": {}, "code": ""}, own)
    return manifest
