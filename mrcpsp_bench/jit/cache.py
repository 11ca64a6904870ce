"""Compiled kernels on disk. Whatever goes wrong here costs a compilation, and nothing else."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_CHECKSUM_BYTES = 16


@cache
def cache_folder(target: str) -> Path | None:
    """The first writable place, named for the sources and the target; None if there is none.

    Machines that share a home folder thus share code and locks only with their own kind.
    """
    digest = blake2b(target.encode(), digest_size=8)
    for layer in ("jit", "kernels", "solvers"):
        for source in sorted((_PACKAGE / layer).rglob("*.py")):
            digest.update(source.read_bytes())
    for root in _roots():
        folder = root / f"kernels-{digest.hexdigest()}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute()
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # The user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mrcpsp-bench"


def _checksum(content: bytes) -> bytes:
    return blake2b(content, digest_size=_CHECKSUM_BYTES).digest()


def read(path: Path) -> bytes | None:
    """What `write` stored; None if it is missing or damaged."""
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:_CHECKSUM_BYTES] == _checksum(content := stored[_CHECKSUM_BYTES:]):
            return content
    return None


def write(path: Path, content: bytes) -> None:
    """A reader that comes too early, or after a failure, sees a wrong checksum."""
    path.write_bytes(_checksum(content) + content)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Of several processes, one compiles and the rest wait. Without locks, each compiles."""
    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(f"{path}.lock").acquire(poll_interval=0.01))
        yield
