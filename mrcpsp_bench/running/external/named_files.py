"""The files and folders that a user's solver names in its parameters or its command.

No audit hook sees what a program or a compiled library opens, so a file that is handed to one
counts as a part of the solver, and each run records its digest. The file may also be the solver's
output, such as a log. A run after which the file is no longer as the command found it therefore
records both digests, as "before>after".
"""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mrcpsp_bench.running.external.digests import (
    ABSENT,
    UNKNOWN,
    content_digest,
    digest_of,
    is_incidental,
    is_result_folder,
)

# How a key in a run's record begins, for a named file and for one that was seen to be read.
NAMED_KEY = "file:"
READ_KEY = "read:"
BECAME = ">"
_MOST_FILES = 10_000


class NamedFile(NamedTuple):
    """A text that may name a file or folder, and what the command found there when it began."""

    name: str
    path: str
    stamp: str  # This changes when the files do, and is quick to compute.
    digest: str  # ABSENT if nothing is there, and UNKNOWN for a folder that is not followed.

    @property
    def key(self) -> str:
        """The file's key in a run's record of the user's code."""
        return NAMED_KEY + self.name


def name_in_record(key: str) -> str:
    """Return the file that a key in a run's record of the user's code stands for."""
    return key.removeprefix(NAMED_KEY).removeprefix(READ_KEY)


def find_named_files(texts: Iterable[object], folder: str) -> tuple[NamedFile, ...]:
    """Look for each text that is no number in the working folder, and then in the solver's."""
    found = []
    for name in dict.fromkeys(text for text in texts if isinstance(text, str)):
        if name.strip("+-.0123456789") or name in (os.curdir, os.pardir):
            places = [
                os.path.join(base, os.path.expanduser(name)) for base in (os.getcwd(), folder)
            ]
            path = os.path.normpath(next(filter(os.path.exists, places), places[0]))
            found.append(NamedFile(name, path, _stamp(path), _digest(path)))
    return tuple(found)


def records_of(files: Sequence[NamedFile]) -> dict[str, str]:
    """Return what a run that has just ended records of its solver's named files."""
    records = {}
    for file in files:
        is_untouched = file.digest == UNKNOWN or _stamp(file.path) == file.stamp
        now = file.digest if is_untouched else _digest(file.path)
        if now != file.digest:
            records[file.key] = file.digest + BECAME + now
        elif now != ABSENT:
            records[file.key] = now
    return records


def outputs_among(records: Sequence[Mapping[str, str]]) -> set[str]:
    """Return the keys of the files that appeared during a solver's runs, or kept changing.

    A single change in the course of several runs is someone else's, such as a new training.
    """
    changes = defaultdict(set)
    for record in records:
        for key, value in record.items():
            if BECAME in value:
                changes[key].add(value)
    often = min(2, len(records))
    return {
        key
        for key, seen in changes.items()
        if len(seen) >= often or any(change.startswith(BECAME) for change in seen)
    }


def files_under(path: str) -> list[Path] | None:
    """Return the file at a path, or a folder's files apart from hidden ones and result folders.

    None means a folder that is not followed. That is one with too many files, or one that holds the
    working folder or the temporary one, since these change for other reasons.
    """
    if not os.path.isdir(path):
        return [Path(path)] if os.path.isfile(path) else []
    root = Path(path).resolve()
    if any(Path(p).resolve().is_relative_to(root) for p in (os.curdir, tempfile.gettempdir())):
        return None
    files = list(islice(_walk(path), _MOST_FILES + 1))
    return sorted(files, key=lambda file: file.parts) if len(files) <= _MOST_FILES else None


def _walk(path: str) -> Iterable[Path]:
    if is_result_folder(path):
        return
    for folder, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not is_incidental(os.path.join(folder, name))]
        files = (Path(folder, name) for name in names if name[0] != ".")
        yield from filter(os.path.isfile, files)


def _stamp(path: str) -> str:
    try:
        stats = [(str(file), file.stat()) for file in files_under(path) or ()]
    except OSError:
        return UNKNOWN
    marks = [(name, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in stats]
    return digest_of(ascii(marks).encode())


def _digest(path: str) -> str:
    files = files_under(path)
    if not files:
        return UNKNOWN if files is None else ABSENT
    marks = [(file.relative_to(path).parts, content_digest(str(file))) for file in files]
    return digest_of(ascii(marks).encode())
