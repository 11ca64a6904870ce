"""Find out from digests what has changed since the stored results were made."""

from collections import defaultdict
from pathlib import Path

from mrcpsp_bench.model.phrases import some_of
from mrcpsp_bench.running.external.user_files import State, used_files
from mrcpsp_bench.store.manifest import Environment
from mrcpsp_bench.store.proof_files import lacking_proofs
from mrcpsp_bench.store.results import RunResult, TaskKey
from mrcpsp_bench.studies.plan import ExperimentPlan
from mrcpsp_bench.studies.resuming.decision import Findings, Stored


def find_changes(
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
    return Findings(
        edited=edited,
        unsure_files=unsure_files,
        outputs=outputs,
        unrecorded=unrecorded,
        proof_lost={run.key for run in lacking_proofs(folder, stored.results.values())},
        other_code=stored.manifest.solvers_of_other_code(present),
    )


def _runs_of_users_solvers(stored: Stored, plan: ExperimentPlan) -> dict[str, list[RunResult]]:
    """Return, by solver, the finished runs that the plan also has."""
    runs = defaultdict(list)
    for task in filter(None, plan.tasks()):
        run = stored.results.get(task.key)
        if isinstance(run, RunResult) and run.reusable and plan.specs[run.solver].is_external:
            runs[run.solver].append(run)
    return runs
