"""Plain errors for files that cannot be written."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mrcpsp_bench.model.errors import InputError


@contextmanager
def writing(path: Path | str, advice: str = "") -> Iterator[None]:
    """Turn a failure of the system in this block into a message that names the path."""
    try:
        yield
    except FileExistsError:
        raise InputError(f"cannot write to {path}: it is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror or error}{advice}") from None


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a file that could not be written afterwards."""
    with writing(path):
        if path.exists():
            path.open("ab").close()
        else:
            tempfile.TemporaryFile(dir=path.parent).close()
