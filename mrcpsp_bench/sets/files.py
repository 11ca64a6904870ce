"""Find the files of the SETs on a command line, and give each its label.

A *place* is a path in which an archive counts as a folder, and a fetched set as a folder of its own
at the root. Places decide which instances a table lies beside.
"""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path, PurePath
from typing import NamedTuple

from mrcpsp_bench.formats.text.source import FileError, read_bytes
from mrcpsp_bench.model.errors import InputError, nearest
from mrcpsp_bench.sets.archives import is_archive, is_hidden, read_archive, without_archive_suffix
from mrcpsp_bench.sets.catalogue import public_sets
from mrcpsp_bench.sets.data_folder import data_folder, is_fetched
from mrcpsp_bench.sets.entries import InstanceEntry, make_entry
from mrcpsp_bench.sets.parts import split_off_part, without_part

_log = logging.getLogger(__name__)

_RESULT_FILES = {"manifest.json", "journal.jsonl"}


class SetLocation(NamedTuple):
    """One SET of a command line: a file, a folder, an archive or a fetched set."""

    path: Path
    place: PurePath
    label: str
    is_single_file: bool
    parts: tuple[str, ...] = ("",)  # The parts that were named. The empty one is the whole set.

    @property
    def labels(self) -> list[str]:
        """The label of each part that was named."""
        return [f"{self.label}:{part}" if part else self.label for part in self.parts]


class SetFile(NamedTuple):
    """A file of a SET. Its `place` has forward slashes, and its `path` is None in an archive."""

    entry: InstanceEntry
    place: str
    path: str | None
    location: SetLocation

    @property
    def folder(self) -> str:
        """The place of the folder that holds the file, with a slash at its end."""
        return self.place[: self.place.rfind("/") + 1]


def locate(paths: Sequence[str]) -> list[SetLocation]:
    """Return the location of each SET. A path that exists wins over a public set's name."""
    places: dict[Path, PurePath] = {}
    parts: dict[Path, list[str]] = {}
    for written in paths:
        whole, part = split_off_part(written)
        path, place = _find(whole)
        if part and _is_single_file(path):
            raise InputError(f"{written}: {whole} is one file, and only a set has parts")
        if path not in places or place != path:
            places[path] = place
        parts.setdefault(path, []).append(part)
    singles = set(filter(_is_single_file, places))
    for path in places:
        if is_archive(path.name) and not path.is_dir():
            folder = path.with_name(without_archive_suffix(path.name))
            places[path] = path if folder in places.values() else folder
    names = set_names(at.parent if path in singles else at for path, at in places.items())
    locations = []
    for path, place in places.items():
        single = path in singles
        label = f"{names[place.parent]}/{path.name}".removeprefix("./") if single else names[place]
        named = tuple(dict.fromkeys(parts[path]))
        locations.append(SetLocation(path, place, label, is_single_file=single, parts=named))
    return locations


def instance_path(written: Path) -> Path:
    """Return the file that a path names, or that a report's label such as j30.mm/j301_1.mm does."""
    if os.path.exists(written):
        return written
    label = without_part(written.as_posix())
    name, _, inner = label.partition("/")
    if os.path.isfile(label) or (inner and name.lower() in public_sets()):
        return _find(label)[0]
    return written


def _is_single_file(path: Path) -> bool:
    return not (path.is_dir() or is_archive(path.name))


def _find(written: str) -> tuple[Path, PurePath]:
    """Return the path and the place of a file, a folder, a fetched set or a fetched instance."""
    label = without_part(PurePath(written).as_posix())
    path = Path(os.path.abspath(written))
    if os.path.exists(path):
        return path, path
    if os.path.isfile(label):
        return _find(label)
    name, _, inner = label.partition("/")
    if name.lower() not in public_sets() or os.path.isdir(name):
        raise InputError(_describe_missing(written))
    name = name.lower()
    if not is_fetched(name):
        cause = f"this set is not installed yet; get it with: mrcpsp-bench fetch {name}"
        raise InputError(f"{written}: {cause}")
    folder = data_folder() / name
    if inner:
        files = {file.lower(): file for file in os.listdir(folder)}
        if inner.lower() not in files:
            near = nearest(inner, files.values())
            hint = f"; did you mean {name}/{near}?" if near else ""
            raise InputError(f"{written}: the set {name} has no such file{hint}")
        inner = files[inner.lower()]
    return folder / inner, PurePath(path.anchor, name, inner)


def set_names(folders: Iterable[PurePath]) -> dict[PurePath, str]:
    """Name each folder by its own name and as few parents as tell it from the others.

    A folder inside another one is named through that one.
    """
    given = set(folders)
    depth = {folder: 1 for folder in given if given.isdisjoint(folder.parents)}
    while True:
        names = {f: "/".join(f.relative_to(f.anchor).parts[-d:]) or "." for f, d in depth.items()}
        uses = Counter(names.values())
        shared = [f for f in depth if uses[names[f]] > 1 and depth[f] < len(f.parts)]
        if not shared:
            break
        for folder in shared:
            depth[folder] += 1
    for folder in given - names.keys():
        top = next(parent for parent in folder.parents if parent in depth)
        names[folder] = f"{names[top]}/{folder.relative_to(top).as_posix()}"
    return names


def _describe_missing(written: str) -> str:
    name = written.lower()
    whole, _, part = os.path.splitdrive(written)[1].rpartition(":")
    if whole and (whole.lower() in public_sets() or os.path.exists(written[: -len(part) - 1])):
        return f"{written}: a set's parts are train, validation and test, as in {whole}:train"
    meant = [known for known in public_sets() if known.partition(".")[0] == name]
    meant = meant or get_close_matches(name, public_sets(), n=1, cutoff=0.8)
    hint = f"; did you mean the public set {' or '.join(meant)}?" if meant else ""
    return f"{written}: there is no such file or folder{hint}"


def files_of(location: SetLocation) -> Iterator[SetFile]:
    """Yield the files of a SET. An archive within a folder counts as a subfolder."""
    place = location.place.as_posix()
    if location.is_single_file:
        yield _read(location, str(location.path), place=place, label=location.label)
    elif not location.path.is_dir():
        yield from _members(location, "", read_archive(location.path, location.path.name))
    else:
        paths = dict(walk(location.path))
        digests = set()
        for inner, path in paths.items():
            if not is_archive(inner):
                label = f"{location.label}/{inner}"
                file = _read(location, path, place=f"{place}/{inner}", label=label)
                digests.add(file.entry.digest)
                yield file
        for inner in filter(is_archive, paths):
            yield from _archive_within(location, inner, paths, digests)


def walk(top: Path) -> Iterator[tuple[str, str]]:
    """Yield the relative and the full path of each file below a folder.

    Hidden files and result folders are left out.
    """

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}")

    for folder, subfolders, names in os.walk(top, onerror=refuse):
        subfolders[:] = sorted(name for name in subfolders if not is_hidden(name, folder=True))
        prefix = f"{Path(folder).relative_to(top).as_posix()}/".removeprefix("./")
        if not set(names) >= _RESULT_FILES:
            for name in sorted(names):
                if not is_hidden(name):
                    yield prefix + name, os.path.join(folder, name)


def _archive_within(
    location: SetLocation, inner: str, paths: dict[str, str], digests: set[str]
) -> Iterator[SetFile]:
    """Yield the files of an archive in a folder, unless the folder has them all unpacked too."""
    label = f"{location.label}/{inner}"
    folder = without_archive_suffix(inner)
    try:
        members = read_archive(Path(paths[inner]), label)
    except FileError as error:
        _log.warning(f"Warning: skipping {error}.")
        return
    earlier = (without_archive_suffix(other) for other in paths if other < inner)
    taken = folder in earlier or os.path.lexists(location.path / folder)
    files = list(_members(location, f"{inner if taken else folder}/", members))
    new = {file.entry.digest for file in files} - digests
    if files and not new:
        _log.info(f"Skipping {label}: the folder has its files unpacked.")
    else:
        digests |= new
        yield from files


def _members(location: SetLocation, folder: str, members: dict[str, bytes]) -> Iterator[SetFile]:
    """Yield an archive's members as files of a SET, but for those of result folders."""
    for inner, content in sorted(members.items()):
        within = inner[: inner.rfind("/") + 1]
        if not all(within + name in members for name in _RESULT_FILES):
            entry = make_entry(f"{location.label}/{folder}{inner}", content)
            place = f"{location.place.as_posix()}/{folder}{inner}"
            yield SetFile(entry, place=place, path=None, location=location)


def _read(location: SetLocation, path: str, place: str, label: str) -> SetFile:
    """Read a file of a SET. If that fails, the file's entry holds the cause."""
    label = label.removeprefix("./")
    try:
        entry = make_entry(label, read_bytes(path))
    except FileError as error:
        entry = make_entry(label, b"", f"{label}: {error.cause}")
    return SetFile(entry, place=place, path=path, location=location)
