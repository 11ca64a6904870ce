"""Bring public sets and their tables to the data folder."""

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
from mrcpsp_bench.sets.fetching.sources import Offer, offers_at
from mrcpsp_bench.sets.files import walk
from mrcpsp_bench.sets.references.matching import combine
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table

_log = logging.getLogger(__name__)


def fetch(names: Sequence[str], locations: Sequence[str]) -> None:
    """From the locations alone, if any are given. One set's failure does not stop the others."""
    for name in names:
        if name.lower() not in public_sets():
            raise InputError(f"there is no public set '{name}'; {suggest(name, public_sets())}")
    failures = []
    with tempfile.TemporaryDirectory(prefix="mrcpsp-bench-") as scratch:
        downloads = Downloads(Path(scratch))
        offers = [offer for location in locations for offer in offers_at(location, downloads)]
        for name in dict.fromkeys(map(str.lower, names)):
            try:
                _fetch_one(public_sets()[name], offers if locations else None, downloads)
            except InputError as error:
                failures.append(f"{name} was not fetched: {error}")
    if failures and locations:
        raise InputError("\n".join(failures))
    if failures:
        advice = "Without a network, bring its archive and tables, and give them with --from."
        raise WorkError("\n".join([*failures, advice]))


def _fetch_one(wanted: PublicSet, offers: list[Offer] | None, downloads: Downloads) -> None:
    folder = data_folder() / wanted.name
    found, held = SetCollector(wanted), SetCollector(wanted)
    if is_fetched(wanted.name):
        for inner, path in walk(folder):
            if held.names_instance(inner):
                held.take(Offer(inner, inner, partial(Path, path), archive=False))
    known = {name: origin for name, origin in origins(folder).items() if (folder / name).is_file()}
    if offers is not None:
        _search(found, offers)
    elif held.whole and (known or not wanted.tables):
        _log.info(f"{wanted.name} is here already. To fetch it anew, remove {folder}")
        return
    else:
        found.instances = held.instances if held.whole else {}
        _download(found, downloads)
    if not (found.whole or (held.whole and found.tables)):
        raise InputError("\n  ".join(found.shortfall()))
    for fault in found.faults:
        _log.warning(f"Warning: {fault}.")
    tables = {name: content for name, (_, content) in found.tables.items()}
    _check_agreement({name: (folder / name).read_bytes() for name in known} | tables)
    known |= {name: origin for name, (origin, _) in found.tables.items()}
    install(wanted.name, dict(({} if held.whole else found.instances).values()) | tables, known)
    _log.info(f"{wanted.name}: {wanted.instances:,} instances are in {folder}")
    for name, origin in known.items():
        _log.info(f"  with the table {name}, from {origin.source}")
    if wanted.tables and not known:
        _log.warning(f"Warning: {wanted.name} has no reference table yet; add one with --from.")


def _search(found: SetCollector, offers: list[Offer]) -> None:
    """Loose files, then archives until the set is whole: first those named most like it."""
    key = re.sub(r"\.[sm]m$", "", found.set.name)

    def promise(offer: Offer) -> tuple[bool, bool]:
        return found.set.name not in offer.name.lower(), key not in offer.name.lower()

    archives = sorted((offer for offer in offers if offer.archive), key=promise)
    named = [offer for offer in archives if offer.chosen or not promise(offer)[0]]
    for offer in [*named, *(offer for offer in offers if not offer.archive)]:
        useful = offer.archive or offer.chosen or is_named_like_table(offer.name)
        if useful or found.names_instance(offer.name):
            found.take(offer)
    for offer in archives:
        if offer not in named and not found.whole:
            found.take(offer)


def _download(found: SetCollector, downloads: Downloads) -> None:
    """Each file from the first of its addresses that serves it."""

    def take(address: str, archive: bool) -> None:
        url = url_of(address)
        get = partial(downloads.get, url, archive)
        found.take(Offer(file_of(address), url, get, archive, chosen=True))

    for address in found.set.archives:
        if not found.whole:
            _log.info(f"Downloading {url_of(address)}")
            take(address, archive=True)
    for addresses in found.set.tables if found.whole else ():
        before = len(found.tables)
        for address in filter(url_of, addresses):
            if len(found.tables) == before and file_of(address) not in found.tables:
                take(address, archive=False)


def _check_agreement(files: dict[str, bytes]) -> None:
    """Tables that conflict would make the set unusable once they lay in its folder."""
    tables = [ScopedTable(decode(name, content)) for name, content in files.items()]
    for key in {key for table in tables for key in table.values} if len(tables) > 1 else ():
        combine(key, [(table, table.values[key]) for table in tables if key in table.values])
