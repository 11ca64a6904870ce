"""Recognise the same instances and solvers in two manifests that spell them differently.

A set may have been given by another path, a solver's parameters in another order, and a file may
have been saved with other line ends.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from mrcpsp_bench.model.solver_text import solver_identity
from mrcpsp_bench.store.inputs import StoredInstance, StoredSolver
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import RunResult, TaskResult

_Stored = TypeVar("_Stored", StoredInstance, StoredSolver)
_DIGEST_LENGTH = 16


def align(
    manifest: Manifest, results: Iterable[TaskResult], like: Manifest
) -> tuple[Manifest, list[TaskResult]]:
    """Return an experiment with the labels and digests that `like` has for the same things."""
    labels = new_labels(manifest.inputs.instances, like.inputs.instances)
    names = new_solver_labels(manifest.inputs.solvers, like.inputs.solvers)
    if names:
        manifest = manifest.with_solvers({old: names.get(old, old) for old in manifest.solvers})
    relabelled = {labels.get(old, old): one for old, one in manifest.inputs.instances.items()}
    instances, files = _with_digests_of(relabelled, like.inputs.instances)
    solvers, codes = _with_digests_of(manifest.inputs.solvers, like.inputs.solvers)

    def aligned(run: TaskResult) -> TaskResult:
        if not isinstance(run, RunResult):
            return run
        instance = labels.get(run.instance, run.instance)
        solver = names.get(run.solver, run.solver)
        file, code = run.digest[:_DIGEST_LENGTH], run.digest[_DIGEST_LENGTH:]
        digest = files.get((instance, file), file) + codes.get((solver, code), code)
        if (instance, solver, digest) == (run.instance, run.solver, run.digest):
            return run
        return run._replace(instance=instance, solver=solver, digest=digest)

    inputs = replace(manifest.inputs, instances=instances, solvers=solvers)
    return replace(manifest, inputs=inputs), list(map(aligned, results))


def _with_digests_of(
    old: Mapping[str, _Stored], new: Mapping[str, _Stored]
) -> tuple[dict[str, _Stored], dict[tuple[str, str], str]]:
    """Give each old entry that differs only in line ends the new digest, and list the changes."""
    entries = dict(old)
    changes = {}
    for label, entry in old.items():
        other = new.get(label)
        if other and entry.digest != other.digest and is_same(entry, other):
            entries[label] = entry._replace(digest=other.digest, aliases=other.aliases)
            changes[label, entry.digest] = other.digest
    return entries, changes


def is_same(one: _Stored, other: _Stored) -> bool:
    """Tell whether two instances, or the code of two solvers, differ at most in line ends."""
    return not {one.digest, *one.aliases}.isdisjoint({other.digest, *other.aliases})


def new_labels(
    old: Mapping[str, StoredInstance], new: Mapping[str, StoredInstance]
) -> dict[str, str]:
    """Map each old label that is gone to a new label with the same file name and text, if any."""
    unmatched = defaultdict(list)
    for label in sorted(new.keys() - old.keys()):
        unmatched[label.rpartition("/")[2]].append(label)
    renamed = {}
    for label in sorted(old.keys() - new.keys()):
        namesakes = unmatched[label.rpartition("/")[2]]
        candidates = [other for other in namesakes if is_same(old[label], new[other])]
        if candidates:
            renamed[label] = max(candidates, key=lambda other: _shared_tail(label, other))
            namesakes.remove(renamed[label])
    return renamed


def new_solver_labels(
    old: Mapping[str, StoredSolver], new: Mapping[str, StoredSolver]
) -> dict[str, str]:
    """Map each old label that is gone to the new label of the same solver, if any."""
    unmatched = {solver_identity(new[label].text): label for label in new if label not in old}
    gone = {label: solver_identity(old[label].text) for label in old if label not in new}
    return {label: unmatched.pop(same) for label, same in gone.items() if same in unmatched}


def same_sets(old: list[str], new: list[str]) -> bool:
    """Return whether two lists name the same sets, perhaps with more or fewer parent folders."""

    def covers(ones: list[str], others: list[str]) -> bool:
        def alike(one: str, other: str) -> bool:
            return _shared_tail(one, other) > min(one.count("/"), other.count("/"))

        return all(any(alike(one, other) for other in others) for one in set(ones) - set(others))

    return len(old) == len(new) and covers(old, new) and covers(new, old)


def _shared_tail(one: str, other: str) -> int:
    """Count the parts that the paths of two labels have in common at their end."""
    pairs = zip(reversed(one.split("/")), reversed(other.split("/")), strict=False)
    return [*(mine == theirs for mine, theirs in pairs), False].index(False)
