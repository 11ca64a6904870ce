"""Join the folders of one experiment, such as its shards, if they agree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.store.manifest import FORMAT_VERSION, Manifest
from mrcpsp_bench.store.results import RunResult, TaskResult


def merge_manifests(parts: Sequence[tuple[Path, Manifest]]) -> Manifest:
    """The manifest of the whole experiment, with every machine that had a hand in it."""
    (first, lead), *others = parts
    merged = replace(
        lead, shard=None, complete=False, other_environments=[], format_version=FORMAT_VERSION
    )
    for folder, manifest in others:
        if cause := next(_disagreements(lead, manifest), None):
            raise InputError(f"{first} and {folder} are not one experiment: {cause}")
    for _, manifest in parts:
        for environment in (manifest.environment, *manifest.other_environments):
            merged.add_environment(environment)
    return merged


def _disagreements(one: Manifest, other: Manifest) -> Iterator[str]:
    for key, (mine, theirs) in one.differences(other).items():
        yield f"{key} is {mine} in one, and {theirs} in the other"
    if one.kind != "compare":
        return
    for part, what in (("instances", "instance"), ("solvers", "solver")):
        mine, theirs = one.inputs[part], other.inputs[part]
        for label in sorted(mine.keys() ^ theirs.keys()):
            yield f"only one has the {what} {label}"
    for label, digest in one.inputs["solvers"].items():
        if digest != other.inputs["solvers"][label]:
            yield f"the code of {label} differs"
    for label, entry in one.inputs["instances"].items():
        for key, what in (("digest", "content"), ("reference", "reference value")):
            if entry.get(key) != other.inputs["instances"][label].get(key):
                yield f"the {what} of {label} differs"
    if one.inputs["budgets"] != other.inputs["budgets"]:
        yield "their budgets differ"


def merge_results(parts: Sequence[tuple[Path, Sequence[Any]]]) -> dict[Any, TaskResult]:
    """The records by key. Of two for one task the first stands, unless it is a failure."""
    found: dict[Any, tuple[Path, TaskResult]] = {}
    code: dict[tuple[str, str], tuple[Path, str]] = {}
    for folder, records in parts:
        for record in records:
            first, earlier = found.setdefault(record.key, (folder, record))
            if not earlier.reusable:
                found[record.key] = folder, record
            elif record.reusable and not earlier.agrees_with(record):
                task = ", ".join(map(str, record[: 3 if isinstance(record, RunResult) else 4]))
                raise InputError(f"{first} and {folder} have different results for {task}")
            for path, digest in record.code.items() if isinstance(record, RunResult) else ():
                first, seen = code.setdefault((record.solver, path), (folder, digest))
                if seen != digest and first != folder:
                    raise InputError(f"{first} and {folder} ran different versions of {path}")
    return {key: record for key, (_, record) in found.items()}
