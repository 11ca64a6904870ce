"""Give the sets and solvers of several comparisons the labels that one command would give them."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from mrcpsp_bench.sets.archives import is_archive, without_archive_suffix
from mrcpsp_bench.sets.files import set_names
from mrcpsp_bench.sets.parts import without_part
from mrcpsp_bench.store.aligning import align, is_same, new_labels
from mrcpsp_bench.store.inputs import Inputs, StoredInstance
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import RunResult, TaskResult

Contents = tuple[Manifest, Sequence[TaskResult]]


def spelled_like(whole: Manifest, manifest: Manifest, results: Sequence[TaskResult]) -> Contents:
    """Return a comparison with the labels and digests that `whole` has for the same things.

    Sets of different names are different sets, unless a shard found all its files under new names.
    """
    own, known = manifest.inputs.instances, whole.inputs.instances
    moved = new_labels(own, known)
    is_shard = bool(manifest.shard or whole.shard)
    if is_shard and {moved.get(label, label) for label in own} == known.keys():
        manifest, results = align(manifest, results, whole)
        return replace(manifest, inputs=replace(manifest.inputs, given=whole.inputs.given)), results
    shared = {label: instance for label, instance in known.items() if label in own}
    return align(manifest, results, replace(whole, inputs=replace(whole.inputs, instances=shared)))


def with_distinct_set_names(parts: Sequence[Contents]) -> list[Contents]:
    """Name the sets of all comparisons together, so that x/set and y/set are not both "set"."""
    if all(manifest.shard for manifest, _ in parts):  # Shards may run on copies of a set.
        return list(parts)
    known: list[tuple[PurePosixPath, dict[str, StoredInstance]]] = []

    def place_of(manifest: Manifest, name: str) -> PurePosixPath:
        place = _typed_path(name, manifest.config["paths"])
        files = _files_of(name, manifest.inputs)
        for earlier, its_files in known:
            is_copy = earlier.name == place.name and _are_same(files, its_files)
            if is_copy or _ends_with(earlier, place) or _ends_with(place, earlier):
                return earlier
        known.append((place, files))
        return place

    places = [
        {name: place_of(manifest, name) for name in _set_folders(manifest.inputs)}
        for manifest, _ in parts
    ]
    names = set_names(place for place, _ in known)
    return [
        _renamed(part, {old: names[place] for old, place in own.items()})
        for part, own in zip(parts, places, strict=True)
    ]


def _set_folders(inputs: Inputs) -> list[str]:
    """Return the label of each given set without its part, or that of a single file's folder."""
    folders = (
        posixpath.dirname(label) if label in inputs.instances else without_part(label)
        for label in inputs.given
    )
    return [folder for folder in dict.fromkeys(folders) if folder not in ("", ".")]


def _typed_path(name: str, paths: Sequence[str]) -> PurePosixPath:
    """Return as much of a set's path as its command gave, as a path from the root.

    A merge reads no instances, since they may be on another machine.
    """
    labelled = PurePosixPath("/", name)
    for written in paths:
        steps = posixpath.normpath(without_part(written.replace("\\", "/"))).split("/")
        path = PurePosixPath("/", *(step for step in steps if step != ".."))
        if is_archive(path.name):
            path = path.with_name(without_archive_suffix(path.name))
        for folder in (path, path.parent):
            if _ends_with(folder, labelled):
                return folder
    return labelled


def _ends_with(path: PurePosixPath, tail: PurePosixPath) -> bool:
    return path.as_posix().endswith(tail.as_posix())


def _files_of(name: str, inputs: Inputs) -> dict[str, StoredInstance]:
    """Return the instances of a set by their paths within it."""
    whole = {without_part(label): instance for label, instance in inputs.instances.items()}
    top = f"{name}/"
    return {label.removeprefix(top): one for label, one in whole.items() if label.startswith(top)}


def _are_same(one: dict[str, StoredInstance], other: dict[str, StoredInstance]) -> bool:
    """Return whether the larger of two sets has all files of the smaller, with their content."""
    smaller, larger = sorted((one, other), key=len)
    return all(path in larger and is_same(file, larger[path]) for path, file in smaller.items())


def _renamed(part: Contents, names: dict[str, str]) -> Contents:
    """Return a comparison with these new names for its sets, wherever it names one."""
    manifest, results = part
    if all(old == new for old, new in names.items()):
        return part

    def renamed(label: str) -> str:
        holders = [old for old in names if f"{without_part(label)}/".startswith(f"{old}/")]
        old = max(holders, key=len, default="")
        return names.get(old, "") + label.removeprefix(old)

    stored = manifest.inputs
    inputs = replace(
        stored,
        given=sorted(map(renamed, stored.given)),
        tables=[table._replace(sets=tuple(map(renamed, table.sets))) for table in stored.tables],
        sampled={renamed(name): size for name, size in stored.sampled.items()},
        instances={renamed(label): instance for label, instance in stored.instances.items()},
    )
    runs = [result for result in results if isinstance(result, RunResult)]
    runs = [run._replace(instance=renamed(run.instance)) for run in runs]
    return replace(manifest, inputs=inputs), runs
