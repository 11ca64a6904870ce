"""Fetch public sets and their tables into the data folder."""

import logging
import re
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.errors import InputError, WorkError, suggest
from mrcpsp_bench.sets.catalogue import PublicSet, file_of, public_sets, url_of
from mrcpsp_bench.sets.data_folder import data_folder, install, is_fetched, origins
from mrcpsp_bench.sets.fetching.collector import SetCollector
from mrcpsp_bench.sets.fetching.download import Downloads
from mrcpsp_bench.sets.fetching.sources import SourceFile, source_files_at
from mrcpsp_bench.sets.files import walk
from mrcpsp_bench.sets.references.matching import combine
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table

_log = logging.getLogger(__name__)


def fetch(names: Sequence[str], locations: Sequence[str]) -> None:
    """Fetch the named sets from the given locations, or without any from the public addresses.

    One set's failure does not stop the others. All failures are raised together at the end.
    """
    for name in names:
        if name.lower() not in public_sets():
            raise InputError(f"there is no public set '{name}'; {suggest(name, public_sets())}")
    failures = []
    with tempfile.TemporaryDirectory(prefix="mrcpsp-bench-") as scratch:
        downloads = Downloads(Path(scratch))
        files = [file for place in locations for file in source_files_at(place, downloads)]
        for name in dict.fromkeys(map(str.lower, names)):
            try:
                _fetch_one(public_sets()[name], files if locations else None, downloads)
            except InputError as error:
                failures.append(f"{name} was not fetched: {error}")
    if failures and locations:
        raise InputError("\n".join(failures))
    if failures:
        advice = "Without a network, bring its archive and tables, and give them with --from."
        raise WorkError("\n".join([*failures, advice]))


def _fetch_one(wanted: PublicSet, files: list[SourceFile] | None, downloads: Downloads) -> None:
    folder = data_folder() / wanted.name
    found, installed = SetCollector(wanted), SetCollector(wanted)
    if is_fetched(wanted.name):
        for inner, path in walk(folder):
            if installed.is_missing(inner):
                installed.take(SourceFile(inner, inner, partial(Path, path), is_archive=False))
    known = {name: origin for name, origin in origins(folder).items() if (folder / name).is_file()}
    if files is not None:
        _search(found, files)
    elif installed.is_complete and (known or not wanted.tables):
        _log.info(f"{wanted.name} is here already. To fetch it anew, remove {folder}")
        return
    else:
        found.instances = installed.instances if installed.is_complete else {}
        _download(found, downloads)
    if not (found.is_complete or (installed.is_complete and found.tables)):
        raise InputError("\n  ".join(found.why_incomplete()))
    for fault in found.faults:
        _log.warning(f"Warning: {fault}.")
    tables = {name: content for name, (_, content) in found.tables.items()}
    _check_agreement({name: (folder / name).read_bytes() for name in known} | tables)
    known |= {name: origin for name, (origin, _) in found.tables.items()}
    instances = {} if installed.is_complete else dict(found.instances.values())
    install(wanted.name, instances | tables, known)
    _log.info(f"{wanted.name}: {wanted.instances:,} instances are in {folder}")
    for name, origin in known.items():
        _log.info(f"  with the table {name}, from {origin.source}")
    if wanted.tables and not known:
        _log.warning(f"Warning: {wanted.name} has no reference table yet; add one with --from.")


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
        url = url_of(address)
        get = partial(downloads.get, url, archive)
        found.take(SourceFile(file_of(address), url, get, archive, is_named=True))

    for address in found.set.archives:
        if not found.is_complete:
            _log.info(f"Downloading {url_of(address)}")
            take(address, archive=True)
    for addresses in found.set.tables if found.is_complete else ():
        before = len(found.tables)
        for address in filter(url_of, addresses):
            if len(found.tables) == before and file_of(address) not in found.tables:
                take(address, archive=False)


def _check_agreement(files: dict[str, bytes]) -> None:
    """Refuse tables that conflict, because they would make the installed set unusable."""
    tables = [ScopedTable(decode(name, content)) for name, content in files.items()]
    for key in {key for table in tables for key in table.values} if len(tables) > 1 else ():
        combine(key, [(table, table.values[key]) for table in tables if key in table.values])
