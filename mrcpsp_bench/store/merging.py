"""Join the results of several folders, and their records of where those results were made."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.running.external.named_files import name_in_record, outputs_among
from mrcpsp_bench.store.differences import seeded_differences
from mrcpsp_bench.store.manifest import FORMAT_VERSION, Manifest
from mrcpsp_bench.store.results import RunResult, TaskKey, TaskResult

_Part = tuple[Path, Sequence[TaskResult]]


def with_history_of(whole: Manifest, parts: Sequence[Manifest]) -> Manifest:
    """Return the manifest of a merged experiment, which lists the environments of all its parts."""
    merged = replace(
        whole,
        shard=None,
        complete=False,
        format_version=FORMAT_VERSION,
        environment={},
        other_environments=[],
    )
    reused = set()
    for part in parts:
        for environment in filter(None, part.environments):
            merged.add_environment(environment, part.solvers_of(environment))
        reused.update(part.reused_from_other_code)
        merged.frozen_solvers = merged.frozen_solvers | part.frozen_solvers
    # The libraries of a cluster's machines often differ, but the bench's own code must not.
    is_mixed = len({environment.get("code") for environment in merged.environments}) > 1
    merged.reused_from_other_code = [s for s in merged.solvers if is_mixed or s in reused]
    return merged


def merge_results(parts: Sequence[_Part]) -> dict[TaskKey, TaskResult]:
    """Return the results by key. Of two for one task the first is kept, unless it failed."""
    _refuse_other_versions_of_files(parts)
    found: dict[TaskKey, tuple[Path, TaskResult]] = {}
    for folder, results in parts:
        for result in results:
            first, earlier = found.setdefault(result.key, (folder, result))
            if not earlier.reusable:
                found[result.key] = folder, result
            elif result.reusable and seeded_differences(earlier, result):
                raise InputError(f"{first} and {folder} have different results for {result.task}")
    return {key: result for key, (_, result) in found.items()}


def _refuse_other_versions_of_files(parts: Sequence[_Part]) -> None:
    """Raise an error if a solver used a file of the user's that differed between two folders."""
    runs = [
        (folder, run) for folder, results in parts for run in results if isinstance(run, RunResult)
    ]
    outputs = {
        solver: outputs_among([run.code for _, run in runs if run.solver == solver])
        for solver in {run.solver for _, run in runs}
    }
    versions: dict[tuple[str, str], tuple[Path, str]] = {}
    for folder, run in runs:
        for path, digest in run.code.items():
            first, seen = versions.setdefault((run.solver, path), (folder, digest))
            if seen != digest and first != folder and path not in outputs[run.solver]:
                name = name_in_record(path)
                raise InputError(f"{first} and {folder} ran different versions of {name}")
