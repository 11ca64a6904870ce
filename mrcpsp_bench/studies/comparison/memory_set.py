"""Instances that Python gives to `compare` in memory, and the archive in which a folder keeps them.

Each becomes the text of a JSON file, and from then on is treated like any other instance file.
"""

import os
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.formats.text.output import replace_binary_file
from mrcpsp_bench.formats.text.source import FileError, read_source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.sets.collect import Collection, collect, collect_again
from mrcpsp_bench.sets.entries import InstanceEntry, make_entry
from mrcpsp_bench.sets.files import SetFile, SetLocation
from mrcpsp_bench.sets.items import as_paths
from mrcpsp_bench.sets.references.matching import match_references
from mrcpsp_bench.sets.references.tables import ScopedTable
from mrcpsp_bench.store.inputs import Inputs

ARCHIVE = "given-instances.zip"
_SET_NAME = "memory"  # The set of an instance whose name has none.

Sets = str | os.PathLike[str] | Instance | Iterable[Any] | Mapping[str, Any]


@dataclass
class MemorySet:
    """The instances in memory, by their labels. `path` stands for them among the study's sets."""

    path: str
    entries: dict[str, InstanceEntry] = field(default_factory=dict)
    references: dict[str, Reference] = field(default_factory=dict)

    def add(self, name: str, given: Any) -> None:
        """Add an `Instance`, or an item that has one."""
        instance = getattr(given, "instance", given)
        if not isinstance(instance, Instance):
            raise InputError(f"sets: {name} is not an Instance, but {type(instance).__name__}")
        label = name if "/" in name.strip("/") else f"{_SET_NAME}/{name.strip('/')}"
        entry = make_entry(label, format_json_instance(instance).encode())
        if self.entries.setdefault(label, entry) != entry:
            advice = 'name them, as in {"a": one, "b": other}'
            raise InputError(f"sets: two different instances are called {name}; {advice}")
        if getattr(given, "reference", None) is not None:
            self.references[label] = Reference(makespan=int(given.reference))
        elif hasattr(given, "reference") and getattr(given, "feasible", None) is False:
            self.references[label] = Reference(infeasible=True)

    def save(self, inputs: Inputs) -> None:
        """Write those of a study's instances that have no file into its folder."""
        if not self.entries:
            return
        earlier: dict[str, InstanceEntry] = {}
        with suppress(InputError):
            earlier = _read_archive(self.path)
        entries = earlier | self.entries

        def write(file: BinaryIO) -> None:
            with zipfile.ZipFile(file, "w") as archive:
                for number, label in enumerate(filter(entries.get, inputs.instances), 1):
                    # A label may have characters that no file's path can, such as a colon.
                    member = zipfile.ZipInfo(f"{number}/{PurePosixPath(label).name}")
                    member.comment = label.encode()
                    archive.writestr(member, entries[label].content, zipfile.ZIP_DEFLATED)

        replace_binary_file(Path(self.path), write)


def split_sets(sets: Sets, out: str | None) -> tuple[tuple[str, ...], MemorySet]:
    """Return the paths for the settings of a study, and those instances that are in memory."""
    in_memory = MemorySet(os.path.join(out or "", ARCHIVE))
    paths = []
    if isinstance(sets, Mapping):
        for name, given in sets.items():
            in_memory.add(str(name), given)
    else:
        is_one = isinstance(sets, str) or _is_in_memory(sets) or not isinstance(sets, Iterable)
        for number, given in enumerate(_flattened([sets] if is_one else sets), 1):
            if _is_in_memory(given):
                in_memory.add(getattr(given, "name", f"{number:04}"), given)
            else:
                paths.append(given)
    own = (in_memory.path,) if in_memory.entries else ()
    return (*as_paths(paths, "sets"), *own), in_memory


def _is_in_memory(given: Any) -> bool:
    return isinstance(getattr(given, "instance", given), Instance)


def _flattened(sets: Any) -> Iterable[Any]:
    """Yield the members of a list of sets, in which a set may itself be a list of instances."""
    for given in sets:
        if isinstance(given, list | tuple) and not _is_in_memory(given):
            yield from given
        else:
            yield given


def collect_study(
    paths: Sequence[str], tables: Sequence[str], in_memory: MemorySet | None, extends: bool
) -> Collection:
    """Return what `collect` does, with the instances that are in memory or that once were."""
    archives = [path for path in paths if os.path.basename(path) == ARCHIVE]
    others = [path for path in paths if path not in archives]
    # A tuner in Python names the same sets in every call.
    find = collect if in_memory is None else collect_again
    if not archives:
        return find(others, tables)
    given = in_memory or MemorySet("")
    entries: dict[str, InstanceEntry] = {}
    for path in archives:
        is_replaced = path == given.path and given.entries
        if not is_replaced or (extends and os.path.exists(path)):
            entries |= _read_archive(path)
    entries |= given.entries
    references, sources = _references_in(tables, entries.values())
    for label, own in given.references.items():
        references[label] = own.combined(references.get(label, own))
    sets = {str(PurePosixPath(label).parent) for label in entries}
    found = find(others, tables) if others else Collection([], {}, [], [], [], {})
    for entry in found.entries:
        if entry.label in entries:
            raise InputError(f"{entry.label} is given both as a file and as an instance in memory")
    return found._replace(
        entries=sorted([*found.entries, *entries.values()]),
        references=found.references | references,
        set_labels=sorted({*found.set_labels, *sets}),
        tables=[*found.tables, *sources],
    )


def _references_in(
    tables: Sequence[str], entries: Iterable[InstanceEntry]
) -> tuple[dict[str, Reference], list[dict[str, Any]]]:
    """Return the values that the tables give these instances, and describe each table used."""
    location = SetLocation(Path(), PurePosixPath(), _SET_NAME, is_single_file=False)
    files = [SetFile(entry, f"/{entry.label}", None, location) for entry in entries]
    matches = match_references(files, [ScopedTable(read_source(table)) for table in tables])
    sources = []
    for table, rows in matches.used.items():
        sets = sorted({str(PurePosixPath(label).parent) for label in rows})
        sources.append({**table.description(), "sets": tuple(sets)})
    return matches.references, sources


def _read_archive(path: str) -> dict[str, InstanceEntry]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {member.comment.decode(): member for member in archive.infolist()}
            return {label: make_entry(label, archive.read(one)) for label, one in members.items()}
    except (OSError, ValueError, zipfile.BadZipFile) as error:
        raise FileError(path, None, f"the study's instances cannot be read: {error}") from None
