"""The proofs of a result folder. Each is a file of its own, since one may take megabytes."""

import logging
import re
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from pathlib import Path, PurePosixPath

from mrcpsp_bench.formats.text.output import explain_write_errors, replace_binary_file
from mrcpsp_bench.formats.text.source import read_bytes
from mrcpsp_bench.store.results import RunResult, TaskResult

_log = logging.getLogger(__name__)

PROOFS = "proofs"
# A file with any other name is the user's, and is never written or removed.
_OUR_PATH = re.compile(rf"{PROOFS}/[\w+-]*\.[0-9a-f]{{16}}\.json\.gz", re.ASCII)


def proof_path(instance: str, content: bytes) -> str:
    """Return a proof's path in the folder. It follows from the content, so no two proofs clash."""
    stem = re.sub(r"[^\w+-]", "_", PurePosixPath(instance).stem, flags=re.ASCII)[:80]
    return f"{PROOFS}/{stem}.{blake2b(content, digest_size=8).hexdigest()}.json.gz"


def save_proof(folder: Path, path: str, content: bytes) -> None:
    """Write a compressed proof to its path in the folder."""
    with explain_write_errors(folder / PROOFS):
        (folder / PROOFS).mkdir(exist_ok=True)
    replace_binary_file(folder / path, lambda file: file.write(content))


def copy_proofs(results: Iterable[TaskResult], sources: Sequence[Path], out: Path) -> None:
    """Copy the results' proofs from whichever folders have them, and warn of any that are lost."""
    lost = 0
    for path in _paths_of(results):
        holder = next((folder for folder in (out, *sources) if (folder / path).is_file()), None)
        lost += holder is None
        if holder and holder != out:
            save_proof(out, path, read_bytes(holder / path))
    if lost:
        _log.warning(f"Warning: the merged folders lack {lost:,} of their runs' proofs.")


def remove_unused_proofs(folder: Path, results: Iterable[TaskResult]) -> None:
    """Remove the proofs that belong to none of the results, such as those of a dropped solver."""
    used = _paths_of(results)
    with explain_write_errors(folder / PROOFS):
        for file in (folder / PROOFS).iterdir():
            if (path := f"{PROOFS}/{file.name}") not in used and _OUR_PATH.fullmatch(path):
                file.unlink()


def _paths_of(results: Iterable[TaskResult]) -> set[str]:
    return {r.proof for r in results if isinstance(r, RunResult) and _OUR_PATH.fullmatch(r.proof)}
