"""Decide from the files in a folder whether an experiment may use it."""

from pathlib import Path

from mrcpsp_bench.formats.text.output import PARTIAL_SUFFIX
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.store.aligning import align, same_sets
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import MANIFEST, Manifest, NewerFormat, read_manifest
from mrcpsp_bench.store.proof_files import PROOFS, holds_only_proofs

LOCK = ".lock"


def inspect_folder(
    folder: Path, manifest: Manifest, overwrite: bool, extend: bool, is_merge: bool
) -> Manifest | None:
    """Return the folder's manifest, if it has one. Raise an error if it may not be used."""
    stored = None
    fault = None
    try:
        stored = read_manifest(folder)
    except NewerFormat:
        raise
    except InputError as error:
        fault = error
    ours = {LOCK, *(stored.files if stored else ())}
    if holds_only_proofs(folder / PROOFS):  # A command may have been cut after it wrote them.
        ours.add(PROOFS)
    names = sorted(path.name for path in folder.iterdir())
    foreign = [
        n for n in names if n not in ours and not (n[0] == "." and n.endswith(PARTIAL_SUFFIX))
    ]
    if MANIFEST in foreign:
        raise InputError(f"{fault}; choose another folder, or remove that file")
    clashes = [name for name in foreign if name in manifest.files]
    if clashes:
        cause = f"holds a {clashes[0]} that the bench did not write"
        raise InputError(f"{folder} {cause}; choose another folder, or move that file")
    if overwrite:
        return stored
    if stored and extend and stored.kind is manifest.kind:
        change = _other_shard(stored, manifest)
    else:
        change = what_differs(stored, manifest) if stored else ""
    if stored and change:
        advice = f"add {option('overwrite', True)} to replace it"
        if stored.kind is manifest.kind is COMPARE and not extend and not is_merge:
            advice = f"add {option('extend', True)} to add to it, or {advice}"
        raise InputError(
            f"{folder} holds another experiment ({change}); choose another folder, or {advice}"
        )
    if foreign and not stored:
        overwriting = option("overwrite", True)
        advice = f"choose another folder, or add {overwriting} to write the results beside them"
        raise InputError(f"{folder} holds other files, such as {foreign[0]}; {advice}")
    return stored


def what_differs(stored: Manifest, manifest: Manifest) -> str:
    """Return why the stored experiment is not the given one, or an empty text if it is."""
    changes = [f"{k} is {old}, not {new}" for k, (old, new) in stored.differences(manifest).items()]
    if changes:
        return "; ".join(changes[:3])
    if not same_sets(stored.inputs.given, manifest.inputs.given):
        return "on other instances"
    if dict(align(stored, (), like=manifest)[0].inputs.budgets) != dict(manifest.inputs.budgets):
        return "with other solvers or search budgets"
    return _other_shard(stored, manifest)


def _other_shard(stored: Manifest, manifest: Manifest) -> str:
    """Describe the stored shard if it is another. A whole experiment may finish any shard."""
    if manifest.shard in (None, stored.shard):
        return ""
    if stored.shard:
        return "shard {}/{} of it".format(*stored.shard)
    return "the whole experiment, not a shard"
