"""Resume a folder: look, replay and decide, and only then change the folder."""

from collections.abc import Mapping
from dataclasses import replace

from mrcpsp_bench.running.executors.dispatch import Executor
from mrcpsp_bench.store.aligning import align
from mrcpsp_bench.store.folder import Store, stored_results
from mrcpsp_bench.store.manifest import Environment, Manifest
from mrcpsp_bench.store.proof_files import warn_of_lacking_proofs
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.resuming.decision import Decision, Findings, Reason, Stored, decide
from mrcpsp_bench.studies.resuming.findings import find_changes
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
    findings = find_changes(stored, plan, present, store.folder)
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
