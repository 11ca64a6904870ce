"""Pick the files of one public set, by their content, from any files and archives."""

import re
from contextlib import nullcontext, suppress
from datetime import date
from pathlib import PurePosixPath

from mrcpsp_bench.formats.instances.reading import is_reference_table
from mrcpsp_bench.formats.text.source import FileError, decode, read_bytes
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.sets.archives import is_web_page, read_archive
from mrcpsp_bench.sets.catalogue import PublicSet, is_listed_table, public_name, sets_with
from mrcpsp_bench.sets.data_folder import Origin
from mrcpsp_bench.sets.entries import INSTANCE_SUFFIXES, instance_of, make_entry, public_set_of
from mrcpsp_bench.sets.fetching.sources import SourceFile
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table


class SetCollector:
    """The instances and tables of one public set that have been found so far.

    `faults` lists what went wrong on the way, which is an error only if something stays missing.
    """

    def __init__(self, wanted: PublicSet) -> None:
        self.set = wanted
        self.instances: dict[str, tuple[str, bytes]] = {}  # By stem: the name and the content.
        self.tables: dict[str, tuple[Origin, bytes]] = {}
        self.faults: list[str] = []
        self._rejected: dict[str, str] = {}  # By stem: why a file of that name was not kept.

    @property
    def is_complete(self) -> bool:
        """Whether as many instances were found as the set has."""
        return len(self.instances) == self.set.instances

    def why_incomplete(self) -> list[str]:
        """Return the lines of a message that says why the set is not complete."""
        found = f"{len(self.instances):,} instances were found, and it has {self.set.instances:,}"
        others = [cause for stem, cause in self._rejected.items() if stem not in self.instances]
        more = [f"and {len(others) - 1} more such files"] * (len(others) > 1)
        return [found, *self.faults, *others[:1], *more]

    def is_missing(self, name: str) -> bool:
        """Tell whether a file is named like one of the set's instances that is still missing."""
        stem, suffix = public_name(name)
        named = suffix in INSTANCE_SUFFIXES and self.set in sets_with(stem)
        return named and stem not in self.instances

    def take(self, file: SourceFile) -> None:
        """Read a file or an archive, and keep what belongs to the set."""
        try:
            if not file.is_archive:
                self._take_file(file.name, file.source, read_bytes(file.get()), file.is_named)
                return
            for path, content in read_archive(file.get(), file.source, self._is_wanted).items():
                self._take_file(PurePosixPath(path).name, f"{file.source}/{path}", content, False)
        except InputError as error:
            self.faults.append(str(error))

    def _is_wanted(self, name: str) -> bool:
        return self.is_missing(name) or is_named_like_table(name)

    def _take_file(self, name: str, source: str, content: bytes, is_named: bool) -> None:
        if self.is_missing(name):
            self._take_instance(name, source, content)
        elif is_named or is_named_like_table(name):
            with nullcontext() if is_named else suppress(InputError):
                self._take_table(name, source, content, is_named)

    def _take_instance(self, name: str, source: str, content: bytes) -> None:
        entry, (stem, _) = make_entry(name, content), public_name(name)
        public_set = public_set_of(entry)
        try:
            if public_set is None:
                instance_of(entry._replace(label=source))
            if public_set is self.set or not (public_set or self.set.digest):
                self.instances[stem] = name, content
            elif public_set:
                self._rejected[stem] = f"{source}: it belongs to {public_set.name}"
            else:
                self._rejected[stem] = f"{source}: it is not the public instance"
        except InputError as error:
            self._rejected[stem] = str(error)

    def _take_table(self, name: str, source: str, content: bytes, is_named: bool) -> None:
        """Keep a table that has values for the set.

        A table that was merely found in a folder must be a published one, because any other may
        hold anybody's results.
        """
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
        if self.set.name in table.set_names and (is_named or known):
            if not is_named_like_table(file):
                file += ".txt"
            self.tables.setdefault(file, (Origin(source, date.today().isoformat()), content))
