"""The files of one public set, picked by their content from whatever is on offer."""

import re
from contextlib import suppress
from datetime import date
from pathlib import PurePosixPath

from mrcpsp_bench.formats.instances.reading import is_reference_table
from mrcpsp_bench.formats.text.source import FileError, decode, read_bytes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.sets.archives import is_web_page
from mrcpsp_bench.sets.catalogue import PublicSet, is_listed_table, public_name, sets_with
from mrcpsp_bench.sets.data_folder import Origin
from mrcpsp_bench.sets.entries import INSTANCE_SUFFIXES, home_of, instance_of, make_entry
from mrcpsp_bench.sets.fetching.sources import Offer
from mrcpsp_bench.sets.files import open_archive
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table


class SetCollector:
    """`faults` say what went wrong on the way, which matters only if something is then missing."""

    def __init__(self, wanted: PublicSet) -> None:
        self.set = wanted
        self.instances: dict[str, tuple[str, bytes]] = {}  # By stem: the name and the content.
        self.tables: dict[str, tuple[Origin, bytes]] = {}
        self.faults: list[str] = []
        self._strangers: dict[str, str] = {}

    @property
    def whole(self) -> bool:
        """Whether it has as many instances as the set."""
        return len(self.instances) == self.set.instances

    def shortfall(self) -> list[str]:
        """Why it is not whole."""
        found = f"{len(self.instances):,} instances were found, and it has {self.set.instances:,}"
        others = [cause for stem, cause in self._strangers.items() if stem not in self.instances]
        more = [f"and {len(others) - 1} more such files"] * (len(others) > 1)
        return [found, *self.faults, *others[:1], *more]

    def names_instance(self, name: str) -> bool:
        """Whether a file is named like one of the set's instances that is still missing."""
        stem, suffix = public_name(name)
        named = suffix in INSTANCE_SUFFIXES and self.set in sets_with(stem)
        return named and stem not in self.instances

    def take(self, offer: Offer) -> None:
        """Read a file or an archive, and keep what belongs to the set."""
        try:
            if not offer.archive:
                self._take_file(offer.name, offer.source, read_bytes(offer.get()), offer.chosen)
                return
            for path, content in open_archive(offer.get(), self._may_serve, offer.source).items():
                self._take_file(PurePosixPath(path).name, f"{offer.source}/{path}", content, False)
        except InputError as error:
            self.faults.append(str(error))

    def _may_serve(self, name: str) -> bool:
        return self.names_instance(name) or is_named_like_table(name)

    def _take_file(self, name: str, source: str, content: bytes, chosen: bool) -> None:
        if self.names_instance(name):
            self._take_instance(name, source, content)
        elif chosen:
            self._take_table(name, source, content, chosen)
        elif is_named_like_table(name):
            with suppress(InputError):
                self._take_table(name, source, content, chosen)

    def _take_instance(self, name: str, source: str, content: bytes) -> None:
        entry, (stem, _) = make_entry(name, content), public_name(name)
        home = home_of(entry)
        try:
            if home is None:
                instance_of(entry._replace(label=source))
            if home is self.set or not (home or self.set.digest):
                self.instances[stem] = name, content
            else:
                what = f"it belongs to {home.name}" if home else "it is not the public instance"
                self._strangers[stem] = f"{source}: {what}"
        except InputError as error:
            self._strangers[stem] = str(error)

    def _take_table(self, name: str, source: str, content: bytes, chosen: bool) -> None:
        """Met in a folder, only a published table counts: the others may be anybody's results."""
        # A download may have no usable name, and the set's folder must take it for a table.
        file = re.sub(r"^[._]+|[^\w.+-]", "", name) or "table"
        try:
            text = decode(file, content)
            if not is_reference_table(text):
                found = "a web page" if is_web_page(content) else "something else"
                raise text.error(None, f"it is {found}, not an archive or a reference table")
            table = ScopedTable(text)
        except FileError as error:
            raise FileError(source, error.line, error.cause) from None
        known = table.names_public_files and (table.published or is_listed_table(file))
        if table.lists(self.set) and (chosen or known):
            if not is_named_like_table(file):
                file += ".txt"
            self.tables.setdefault(file, (Origin(source, date.today().isoformat()), content))
