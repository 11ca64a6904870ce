"""Tell from the records of a solver's runs which files it used, and whether they have changed.

A record is the field `code` of a stored run. It maps a key, which is a `Base` followed by a path,
to the digest of the file. `observing` and `named_files` make the records.
"""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from mrcpsp_bench.running.external import named_files
from mrcpsp_bench.running.external.digests import ABSENT, UNKNOWN, file_digest, path_digest

Record = Mapping[str, str]


class Base(StrEnum):
    """Where a file is looked for. The value is the beginning of the file's key in a record."""

    NAMED = named_files.NAMED_KEY  # In the working folder, and then in the solver's.
    WORKING = named_files.READ_KEY  # In the working folder.
    SOLVER = ""  # In the plug-in's folder. For other solvers, that is the working folder.


class State(Enum):
    """How a file compares with what the runs recorded."""

    SAME = auto()
    CHANGED = auto()
    GONE = auto()  # It may only be elsewhere, so this is no proof of a change.
    OUTPUT = auto()  # The solver writes to it.
    UNSURE = auto()  # It is a folder that the bench does not follow.


class UsedFile(NamedTuple):
    """A file or folder that a solver used. Its `name` is relative to its `base`."""

    name: str
    base: Base
    path: str
    state: State

    @property
    def is_listing(self) -> bool:
        """Whether this is a folder of which the solver read only the list of names."""
        return self.base is not Base.NAMED and self.name.endswith("/")


def used_files(records: Sequence[Record], solver_folder: str) -> list[UsedFile]:
    """Return the files in the records of one solver's runs, as they are now.

    A file that the solver looked for in vain is left out for as long as it does not exist.
    """
    digests_by_key = defaultdict(set)
    for record in records:
        for key, digest in record.items():
            digests_by_key[key].add(digest)
    outputs = named_files.outputs_among(records)
    files = []
    for key, recorded in digests_by_key.items():
        base = next(base for base in Base if key.startswith(base))
        name = key.removeprefix(base)
        if base is Base.NAMED:
            (named,) = named_files.find_named_files([name], solver_folder)
            path = named.path
            present = named.digest
        else:
            folder = solver_folder if base is Base.SOLVER else os.getcwd()
            path = os.path.normpath(os.path.join(folder, name))
            present = path_digest(path)
        if recorded != {ABSENT} or present != ABSENT:
            state = State.OUTPUT if key in outputs else _state(path, present, recorded)
            files.append(UsedFile(name, base, path, state))
    return files


def _state(path: str, present: str, recorded: set[str]) -> State:
    if present == UNKNOWN or recorded == {UNKNOWN}:
        return State.UNSURE
    if present == ABSENT:
        return State.GONE
    others = recorded - {present, UNKNOWN}
    # A program's files, and the modules in folders of 1.3, were hashed with their line ends.
    if others and others != {file_digest(path)}:
        return State.CHANGED
    return State.SAME
