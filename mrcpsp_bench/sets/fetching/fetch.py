"""Fetch public sets and their tables into the data folder."""

import logging
import os
import re
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from datetime import date
from functools import partial
from hashlib import sha256
from pathlib import Path

from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.errors import InputError, WorkError, option, suggest
from mrcpsp_bench.sets.catalogue import (
    PublicSet,
    checksum_of,
    file_of,
    public_name,
    public_sets,
    url_of,
)
from mrcpsp_bench.sets.data_folder import Origin, data_folder, install, is_fetched, locked, origins
from mrcpsp_bench.sets.fetching.collector import FoundTable, SetCollector, check_agreement
from mrcpsp_bench.sets.fetching.download import Downloads
from mrcpsp_bench.sets.fetching.names import unused_name
from mrcpsp_bench.sets.fetching.sources import SourceFile, source_files_at
from mrcpsp_bench.sets.files import walk
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table

_log = logging.getLogger(__name__)


def fetch(names: Sequence[str], locations: Sequence[str]) -> None:
    """Fetch the named sets from the given locations, or without any from the public addresses.

    One set's failure does not stop the others. All failures are raised together at the end.
    """
    for name in names:
        if name.lower() not in public_sets():
            raise InputError(f"there is no public set '{name}'; {suggest(name, public_sets())}")
    wanted = list(dict.fromkeys(map(str.lower, names)))
    failures: list[str] = []
    used: set[str] = set()
    with tempfile.TemporaryDirectory(prefix="mrcpsp-bench-") as scratch:
        downloads = Downloads(Path(scratch))
        files = [file for place in locations for file in source_files_at(place, downloads, wanted)]
        for name in wanted:
            found = SetCollector(public_sets()[name])
            try:
                _fetch_one(found, files if locations else None, downloads)
            except InputError as error:
                failures.append(f"{name} was not fetched: {error}")
            used |= {table.source for table in found.tables}
            used |= {file.source for file in files if _is_instance_of(found, file)}
    if not failures:
        given = (file.source for file in files if file.is_named and not file.is_archive)
        failures = [
            f"{source} was not installed, because it is not a whole table for {' or '.join(wanted)}"
            for source in given
            if source not in used
        ]
    if failures and locations:
        raise InputError("\n".join(failures))
    if failures:
        advice = (
            "You can also download the archive and the tables by hand, "
            f"and give them with {option('from')}."
        )
        raise WorkError("\n".join([*failures, advice]))


def _is_instance_of(found: SetCollector, file: SourceFile) -> bool:
    return file.is_named and public_name(file.name)[0] in found.instances


def _fetch_one(found: SetCollector, files: list[SourceFile] | None, downloads: Downloads) -> None:
    wanted = found.set
    folder = data_folder() / wanted.name
    installed = _installed(wanted)
    if files is not None:
        _search(found, files)
    elif installed.is_complete and (_receipts(folder) or not wanted.tables):
        _log.info(f"{wanted.name} is already installed. To fetch it again, remove {folder}")
        return
    else:
        found.instances = installed.instances if installed.is_complete else {}
        _download(found, downloads)
    whole = found if found.is_complete else installed
    if not whole.is_complete:
        raise InputError("\n  ".join(found.why_incomplete()))
    found.drop_faulty_tables(whole.instances)
    if not (found.is_complete or found.tables):
        kept = "the set is already installed, and no usable table for it was found"
        raise InputError("\n  ".join([kept, *found.faults]))
    for fault in found.faults:
        _log.warning(f"Warning: {fault}.")
    instances = {} if installed.is_complete else dict(found.instances.values())
    with locked():  # Another fetch may have added tables since this one began.
        receipts = _receipts(folder)
        tables = _add_tables(found.tables, folder, receipts, instances)
        parsed = [ScopedTable(decode(name, content)) for name, content in tables.items()]
        check_agreement(parsed, whole.instances)
        install(wanted.name, instances | tables, receipts)
    _log.info(f"{wanted.name}: {wanted.instances:,} instances are in {folder}")
    for name, origin in receipts.items():
        _log.info(f"  with the table {name}, from {origin.source}")
    if wanted.tables and not receipts:
        advice = f"add one with {option('from')}"
        _log.warning(f"Warning: {wanted.name} has no reference table yet; {advice}.")


def _installed(wanted: PublicSet) -> SetCollector:
    """Collect the sound instances that the data folder has of a set."""
    installed = SetCollector(wanted)
    root = data_folder()
    with locked() if os.access(root, os.W_OK) else nullcontext():
        for inner, path in walk(root / wanted.name) if is_fetched(wanted.name) else ():
            if installed.is_missing(inner):
                installed.take(SourceFile(inner, inner, partial(Path, path), is_archive=False))
    return installed


def _receipts(folder: Path) -> dict[str, Origin]:
    return {name: origin for name, origin in origins(folder).items() if (folder / name).is_file()}


def _add_tables(
    new: list[FoundTable], folder: Path, receipts: dict[str, Origin], instances: Iterable[str]
) -> dict[str, bytes]:
    """Name the new tables and add them to `receipts`. Return the content of all the tables.

    A table replaces an installed one of its name, unless the two came from different addresses.
    Any other table whose name is taken gets a number in front.
    """
    contents = {name: (folder / name).read_bytes() for name in receipts}
    replaceable = dict(receipts)
    others = [*instances, *(os.listdir(folder) if folder.is_dir() else ())]
    for table, source, content in new:
        longer = (
            n for n, other in contents.items() if other.startswith(content) and other != content
        )
        whole = next(longer, "")
        if whole:
            _log.warning(f"Warning: {source} is only the beginning of {whole}, which is kept.")
            continue
        copies = (name for name, other in contents.items() if other == content)
        earlier = (
            name
            for name, origin in replaceable.items()
            if _is_same_table(name, origin.source, table.file, source)
        )
        taken = {name.lower() for name in (*others, *contents)}
        name = next(copies, "") or next(earlier, "") or unused_name(table.file, taken)
        if name in contents and name not in replaceable:  # This fetch has met a copy already.
            continue
        old = replaceable.pop(name, None)
        if old and contents[name] != content:
            _log.info(f"The table from {source} replaces {name}, which came from {old.source}.")
        contents[name] = content
        receipts[name] = Origin(source, date.today().isoformat())
    return contents


def _is_same_table(name: str, source: str, new_name: str, new_source: str) -> bool:
    if "://" in source and "://" in new_source:
        return source == new_source
    return name.lower() == new_name.lower()


def _search(found: SetCollector, files: list[SourceFile]) -> None:
    """Search the named archives and the loose files, and then other archives while needed.

    Archives whose names are most like the set's come first.
    """
    key = re.sub(r"\.[sm]m$", "", found.set.name)

    def name_rank(file: SourceFile) -> tuple[bool, bool]:
        return found.set.name not in file.name.lower(), key not in file.name.lower()

    archives = sorted((file for file in files if file.is_archive), key=name_rank)
    named = [file for file in archives if file.is_named or not name_rank(file)[0]]
    for file in [*named, *(file for file in files if not file.is_archive)]:
        useful = file.is_archive or file.is_named or is_named_like_table(file.name)
        if useful or found.is_missing(file.name):
            found.take(file)
    for file in archives:
        if file not in named and not found.is_complete:
            found.take(file)


def _download(found: SetCollector, downloads: Downloads) -> None:
    """Download the set and each of its tables from the first address that serves it."""

    def take(address: str, archive: bool) -> None:
        get = partial(_checked_download, address, downloads, archive)
        found.take(
            SourceFile(file_of(address), url_of(address), get, is_archive=archive, is_named=True)
        )

    for address in found.set.archives:
        if not found.is_complete:
            _log.info(f"Downloading {url_of(address)}")
            take(address, archive=True)
    for addresses in found.set.tables if found.is_complete else ():
        before = len(found.tables)
        for address in filter(url_of, addresses):
            if len(found.tables) == before:
                take(address, archive=False)
                found.drop_faulty_tables(found.instances)


def _checked_download(address: str, downloads: Downloads, large: bool) -> Path:
    """Download a file of the catalogue, and refuse it if its size or checksum is not as listed."""
    path = downloads.path(url_of(address), large)
    listed = checksum_of(address)
    if listed:
        size, digest = listed
        if path.stat().st_size != size or sha256(path.read_bytes()).hexdigest() != digest:
            expected = f"{size:,} bytes with the SHA-256 {digest}"
            raise InputError(f"{url_of(address)}: the file differs from the expected {expected}")
    return path
