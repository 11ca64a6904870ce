"""From the SETs of a command to their files, each with its label."""

import logging
import os
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path, PurePath
from typing import NamedTuple

from mrcpsp_bench.formats.text.source import FileError, read_bytes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.labels import set_names
from mrcpsp_bench.sets.archives import Wanted, is_archive, is_hidden, read_archive, without_suffix
from mrcpsp_bench.sets.catalogue import public_sets
from mrcpsp_bench.sets.data_folder import data_folder, is_fetched
from mrcpsp_bench.sets.entries import InstanceEntry, make_entry

_log = logging.getLogger(__name__)

_RESULT_FILES = {"manifest.json", "journal.jsonl"}


class Given(NamedTuple):
    """A SET. At its `place`, an archive is a folder, and a fetched set a folder of its own."""

    path: Path
    place: PurePath
    label: str
    single: bool  # Whether it is one plain file.


class File(NamedTuple):
    """A file of a SET. Its `place` has forward slashes, and its `path` is None in an archive."""

    entry: InstanceEntry
    place: str
    path: str | None
    given: Given


def locate(paths: Sequence[str]) -> list[Given]:
    """Where each SET is. A path that exists goes before a set's name."""
    places: dict[Path, PurePath] = {}
    for written in paths:
        path = Path(os.path.abspath(written))
        if os.path.exists(path):
            places.setdefault(path, path)
        elif written.lower() in public_sets() and is_fetched(written.lower()):
            places[data_folder() / written.lower()] = PurePath(path.anchor, written.lower())
        else:
            raise InputError(_missing(written))
    singles = {path for path in places if not (path.is_dir() or is_archive(path.name))}
    for path in places:
        if is_archive(path.name) and not path.is_dir():
            folder = path.with_name(without_suffix(path.name))
            places[path] = path if folder in places.values() else folder
    names = set_names(place.parent if path in singles else place for path, place in places.items())
    return [
        Given(path, place, f"{names[place.parent]}/{path.name}".removeprefix("./"), True)
        if path in singles
        else Given(path, place, names[place], False)
        for path, place in places.items()
    ]


def _missing(written: str) -> str:
    name = written.lower()
    if name in public_sets():
        return f"{written}: this set is not here yet; get it with: mrcpsp-bench fetch {name}"
    meant = [known for known in public_sets() if known.partition(".")[0] == name]
    meant = meant or get_close_matches(name, public_sets(), n=1, cutoff=0.8)
    hint = f"; did you mean the public set {' or '.join(meant)}?" if meant else ""
    return f"{written}: there is no such file or folder{hint}"


def files_of(given: Given) -> Iterator[File]:
    """Its files. An archive within a folder is a subfolder."""
    place = given.place.as_posix()
    if given.single:
        yield _read(given, str(given.path), place, given.label)
    elif not given.path.is_dir():
        yield from _members(given, "", open_archive(given.path))
    else:
        paths, digests = dict(walk(given.path)), set()
        for inner, path in paths.items():
            if not is_archive(inner):
                file = _read(given, path, f"{place}/{inner}", f"{given.label}/{inner}")
                digests.add(file.entry.digest)
                yield file
        for inner in filter(is_archive, paths):
            yield from _archive_within(given, inner, paths, digests)


def walk(top: Path) -> Iterator[tuple[str, str]]:
    """Each file's path within a folder, and in full. Hidden files and results are left out."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}")

    for folder, subfolders, names in os.walk(top, onerror=refuse):
        subfolders[:] = sorted(name for name in subfolders if not is_hidden(name, folder=True))
        prefix = f"{Path(folder).relative_to(top).as_posix()}/".removeprefix("./")
        if not set(names) >= _RESULT_FILES:
            for name in sorted(names):
                if not is_hidden(name):
                    yield prefix + name, os.path.join(folder, name)


def open_archive(path: Path, wanted: Wanted = lambda _: True, name: str = "") -> dict[str, bytes]:
    """The files of an archive on disk, which messages call `name`."""
    try:
        with path.open("rb") as file:
            return read_archive(name or path.name, file, wanted)
    except OSError as error:
        raise FileError(name or path.name, None, f"cannot be read: {error.strerror}") from None


def _archive_within(
    given: Given, inner: str, paths: dict[str, str], digests: set[str]
) -> Iterator[File]:
    """Its files, unless they are there already: an archive often lies beside what it held."""
    label, folder = f"{given.label}/{inner}", without_suffix(inner)
    try:
        members = open_archive(Path(paths[inner]), name=label)
    except FileError as error:
        _log.warning(f"Warning: skipping {error}.")
        return
    twins = [other for other in paths if other < inner and without_suffix(other) == folder]
    taken = twins or os.path.lexists(given.path / folder)
    files = list(_members(given, f"{inner if taken else folder}/", members))
    new = {file.entry.digest for file in files} - digests
    if files and not new:
        _log.info(f"Skipping {label}: its files are here already.")
    else:
        digests |= new
        yield from files


def _members(given: Given, folder: str, members: dict[str, bytes]) -> Iterator[File]:
    for inner, content in sorted(members.items()):
        within = inner[: inner.rfind("/") + 1]
        if not all(within + name in members for name in _RESULT_FILES):
            entry = make_entry(f"{given.label}/{folder}{inner}", content)
            yield File(entry, f"{given.place.as_posix()}/{folder}{inner}", None, given)


def _read(given: Given, path: str, place: str, label: str) -> File:
    label = label.removeprefix("./")
    try:
        return File(make_entry(label, read_bytes(path)), place, path, given)
    except FileError as error:
        return File(make_entry(label, b"", f"{label}: {error.cause}"), place, path, given)
