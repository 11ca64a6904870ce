"""The proofs of a result folder. Each is a file of its own, since one may take megabytes."""

import logging
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path, PurePosixPath

from mrcpsp_bench.formats.text.output import (
    PARTIAL_SUFFIX,
    explain_write_errors,
    replace_binary_file,
)
from mrcpsp_bench.formats.text.source import read_bytes
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.model.phrases import counted, some_of
from mrcpsp_bench.store.results import RunResult, TaskResult

_log = logging.getLogger(__name__)

PROOFS = "proofs"
# A file with any other name is the user's, and is never written or removed.
_OUR_PATH = re.compile(rf"{PROOFS}/[\w+-]*\.[0-9a-f]{{16}}\.json\.gz", re.ASCII)


def proof_path(instance: str, content: bytes) -> str:
    """Return a proof's path in the folder. It follows from the content, so no two proofs clash."""
    stem = re.sub(r"[^\w+-]", "_", PurePosixPath(instance).stem, flags=re.ASCII)[:80]
    return f"{PROOFS}/{stem}{_ending(content)}"


def _ending(content: bytes) -> str:
    return f".{blake2b(content, digest_size=8).hexdigest()}.json.gz"


def save_proof(folder: Path, path: str, content: bytes) -> None:
    """Write a compressed proof to its path in the folder."""
    with explain_write_errors(folder / PROOFS):
        (folder / PROOFS).mkdir(exist_ok=True)
    replace_binary_file(folder / path, lambda file: file.write(content))


def copy_proofs(results: Iterable[TaskResult], sources: Sequence[Path], out: Path) -> None:
    """Copy each of the results' proofs from a folder that has it intact, if one does."""
    for path in _paths_of(results):
        for folder in (out, *sources):
            content = _intact_proof(folder, path)
            if content:
                if folder is not out:
                    save_proof(out, path, content)
                break


def lacking_proofs(folder: Path, results: Iterable[TaskResult]) -> list[RunResult]:
    """Return the runs whose proof is missing from the folder, or damaged."""
    runs = (result for result in results if isinstance(result, RunResult) and result.proof)
    return [run for run in runs if not _intact_proof(folder, run.proof)]


def warn_of_lacking_proofs(folder: Path, results: Iterable[TaskResult]) -> None:
    """Name the runs whose proof is missing from the folder, or damaged."""
    runs = lacking_proofs(folder, results)
    if runs:
        names = some_of(f"{run.solver} on {run.instance}" for run in runs)
        _log.warning(
            f"Warning: the proof is missing or damaged for {counted(len(runs), 'run')} in "
            f"{folder}: {names}. To make such a run again, give its solver to 'compare' with "
            f"{option('extend', True)} {option('out', str(folder))}."
        )


def _intact_proof(folder: Path, path: str) -> bytes | None:
    """Return the bytes of a proof, if they are those from which its name was made."""
    with suppress(InputError):
        if _OUR_PATH.fullmatch(path):
            content = read_bytes(folder / path)
            return content if path.endswith(_ending(content)) else None
    return None


def holds_only_proofs(folder: Path) -> bool:
    """Tell whether a path is a folder with nothing in it but our proofs, whole or in part."""
    return folder.is_dir() and all(
        _OUR_PATH.fullmatch(f"{PROOFS}/{file.name}") or file.suffix == PARTIAL_SUFFIX
        for file in folder.iterdir()
    )


def remove_unused_proofs(folder: Path, results: Iterable[TaskResult]) -> None:
    """Remove the proofs that belong to none of the results, such as those of a dropped solver."""
    used = _paths_of(results)
    with explain_write_errors(folder / PROOFS):
        for file in (folder / PROOFS).iterdir():
            path = f"{PROOFS}/{file.name}"
            if path not in used and _OUR_PATH.fullmatch(path):
                file.unlink()


def _paths_of(results: Iterable[TaskResult]) -> set[str]:
    return {r.proof for r in results if isinstance(r, RunResult) and _OUR_PATH.fullmatch(r.proof)}
