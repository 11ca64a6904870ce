"""Merge result folders into the one that a single command would have written.

The folders may differ in their shard, their cells, their sets and their solvers, and in nothing
else that results depend on.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from mrcpsp_bench.formats.text.source import read_bytes
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.model.phrases import some_of
from mrcpsp_bench.store.aligning import align
from mrcpsp_bench.store.folder import Store, open_store, stored_results
from mrcpsp_bench.store.function_files import save_sources, source_path
from mrcpsp_bench.store.inputs import Inputs
from mrcpsp_bench.store.inspection import what_differs
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.merging import merge_results, with_history_of
from mrcpsp_bench.store.proof_files import copy_proofs, warn_of_lacking_proofs
from mrcpsp_bench.studies.changed_files import warn_of_changed_files
from mrcpsp_bench.studies.comparison import joining
from mrcpsp_bench.studies.comparison.common_labels import (
    Contents,
    spelled_like,
    with_distinct_set_names,
)
from mrcpsp_bench.studies.config import Cells, cell_settings
from mrcpsp_bench.studies.experiment import Experiment, in_task_order, load_experiment

_log = logging.getLogger(__name__)

_Part = tuple[Path, Experiment]


@contextmanager
def merged_into(
    folders: Sequence[Path], out: Path, overwrite: bool
) -> Iterator[tuple[Experiment, Store]]:
    """Store the results of the folders in `out`, and yield their experiment with its store."""
    parts = [(folder, load_experiment(folder)) for folder in folders]
    for folder, part in parts:
        warn_of_changed_files(folder, part)
    whole = _joined(parts)
    is_a_part = out.resolve() in [folder.resolve() for folder in folders]
    manifest = whole.manifest
    # The folder may hold fewer cells, sets or solvers. `_with_earlier_results` checks the rest.
    with open_store(out, manifest, None, overwrite and not is_a_part, extend=True) as store:
        if store.stored and not is_a_part:
            is_same_study = not what_differs(store.stored, manifest)
            if is_same_study and store.stored.solvers_of_other_code(manifest.environment):
                store.note_other_code()  # If the merge is refused, `check` must not pass.
            earlier = in_task_order(store.stored, stored_results(out, store.stored))
            whole = _with_earlier_results(whole, parts, out, earlier)
        store.begin(whole.manifest, whole.results)
        copy_proofs(whole.results, folders, out)
        warn_of_lacking_proofs(out, whole.results)
        _copy_sources(whole.manifest.inputs, folders, out)
        yield whole, store


def _joined(parts: Sequence[_Part]) -> Experiment:
    """Return the experiment that has the tasks and results of all parts, in their order."""
    folders = [folder for folder, _ in parts]
    contents: list[Contents] = [(part.manifest, part.results) for _, part in parts]
    contents = with_distinct_set_names(contents)
    whole = contents[0][0]
    for at in range(1, len(parts)):
        contents[at] = spelled_like(whole, *contents[at])
        manifest = contents[at][0]
        conflict = next(_conflicts(whole, manifest), None)
        if conflict:
            earlier = some_of(map(str, folders[:at]))
            raise InputError(f"cannot merge {earlier} with {folders[at]}: {conflict}")
        join = joining.joined if whole.kind is COMPARE else _with_cells_of
        whole = join(whole, manifest)
    manifests, results = zip(*contents, strict=True)
    merged = merge_results(list(zip(folders, results, strict=True)))
    return in_task_order(with_history_of(whole, manifests), merged)


def _conflicts(one: Manifest, other: Manifest) -> Iterator[str]:
    """Describe each difference that keeps two experiments from being parts of one."""
    for key, (mine, theirs) in one.differences(other).items():
        if key not in ("n", "c", *joining.JOINED_KEYS):
            yield f"{key} is {mine} in one, and {theirs} in the other"
    if one.kind is COMPARE:
        yield from joining.conflicts(one, other)


def _with_cells_of(one: Manifest, other: Manifest) -> Manifest:
    """Return the first manifest of the paper's experiment with the cells of both."""
    own, further = (Cells(n=m.config["n"], c=m.config["c"]).cells for m in (one, other))
    cells = Cells(**cell_settings(own + further)).cells
    tasks_per_cell = one.tasks // len(own)
    return replace(one, config=one.config | cell_settings(cells), tasks=tasks_per_cell * len(cells))


def _with_earlier_results(
    whole: Experiment, parts: list[_Part], out: Path, earlier: Experiment
) -> Experiment:
    """Add the results that only the output folder has. It must hold a part of the whole."""
    advice = f"choose another folder, or add {option('overwrite', True)} to replace {out}"
    try:
        joined = _joined([*parts, (out, earlier)])
    except InputError as error:
        raise InputError(f"{error}; {advice}") from None
    if joined.manifest.tasks > whole.manifest.tasks:
        what = "sets or solvers" if whole.manifest.kind is COMPARE else "cells"
        raise InputError(
            f"{out} holds another experiment, with {what} that the other folders lack; to keep "
            f"them, name {out} among the folders to merge, or else {advice}"
        )
    new = {result.key: result for result in joined.results}
    _, before = align(earlier.manifest, earlier.results, joined.manifest)
    replaced = sum(old.reusable and new.get(old.key) != old for old in before)
    if replaced:
        what = f"{replaced} {whole.manifest.kind.unit}s of {out}"
        _log.warning(f"Warning: replacing {what}, because the merged folders have them too.")
    return whole if joined.results == whole.results else joined


def _copy_sources(inputs: Inputs, folders: Sequence[Path], out: Path) -> None:
    """Copy the sources that the folders keep of solvers that were Python functions."""
    sources = {}
    for solver in inputs.solvers.values():
        for folder in folders:
            path = source_path(folder, solver.digest)
            if path.is_file():
                sources[solver.digest] = read_bytes(path).decode(errors="replace")
    if sources:
        save_sources(out, sources, inputs)
