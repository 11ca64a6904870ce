"""Pick the files of one public set, by their content, from any files and archives."""

import re
from collections.abc import Mapping, Sequence
from html import unescape
from pathlib import PurePosixPath
from typing import NamedTuple

from mrcpsp_bench.formats.instances.reading import is_reference_table
from mrcpsp_bench.formats.references.submissions import natural_order
from mrcpsp_bench.formats.references.tables import Layout, Reference
from mrcpsp_bench.formats.text.source import FileError, decode, read_bytes
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.sets.archives import is_web_page, read_archive
from mrcpsp_bench.sets.catalogue import PublicSet, file_of, is_listed_table, public_name, sets_with
from mrcpsp_bench.sets.entries import (
    INSTANCE_SUFFIXES,
    instance_of,
    make_entry,
    makespan_range,
    public_set_of,
)
from mrcpsp_bench.sets.fetching.names import name_in_url, table_file_name
from mrcpsp_bench.sets.fetching.sources import SourceFile
from mrcpsp_bench.sets.references.matching import combine
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table

Instances = Mapping[str, tuple[str, bytes]]  # By stem: the name and the content of each file.


class FoundTable(NamedTuple):
    """A table for a set, with the file or address that it came from."""

    table: ScopedTable
    source: str
    content: bytes


class SetCollector:
    """The instances and tables of one public set that have been found so far.

    `faults` lists what went wrong on the way, which is an error only if something stays missing.
    """

    def __init__(self, wanted: PublicSet) -> None:
        self.set = wanted
        self.instances: dict[str, tuple[str, bytes]] = {}  # By stem: the name and the content.
        self.tables: list[FoundTable] = []
        self.faults: list[str] = []
        self._rejected: dict[str, str] = {}  # By stem: why a file of that name was not kept.

    @property
    def is_complete(self) -> bool:
        """Whether as many instances were found as the set has."""
        return len(self.instances) == self.set.instances

    def why_incomplete(self) -> list[str]:
        """Return the lines of a message that says why the set is not complete."""
        found = f"{len(self.instances):,} of its {self.set.instances:,} instances were found"
        others = [cause for stem, cause in self._rejected.items() if stem not in self.instances]
        more = [f"and {len(others) - 1} more such files"] if others[1:] else []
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
                self._take_file(
                    file.name, file.source, read_bytes(file.get()), is_named=file.is_named
                )
                return
            for path, content in read_archive(file.get(), file.source, self._is_wanted).items():
                name = PurePosixPath(path).name
                self._take_file(name, f"{file.source}/{path}", content, is_named=False)
        except InputError as error:
            self.faults.append(str(error))

    def drop_faulty_tables(self, instances: Instances) -> None:
        """Drop the tables that contradict themselves or end too early for the set's `instances`."""
        for found in list(self.tables):
            try:
                check_agreement([found.table], instances)
                if found.table.should_list_whole_set:
                    self._check_is_whole(found, instances)
            except FileError as error:
                self.tables.remove(found)
                self.faults.append(str(FileError(found.source, error.line, error.cause)))

    def _check_is_whole(self, found: FoundTable, instances: Instances) -> None:
        cause = _impossible_last_value(found.table, instances)
        missing = instances.keys() - found.table.public_rows.keys()
        # PSPLIB's tables may leave out infeasible instances, so only their end tells.
        has_last = max(instances, key=natural_order) not in missing
        if not cause and missing and not (has_last and found.table.layout is Layout.PSPLIB_VALUES):
            cause = (
                f"it has only {len(instances) - len(missing):,} of the {len(instances):,} "
                f"instances of {self.set.name}; a part of a table can still be given with "
                f"{option('reference')}"
            )
        if cause:
            raise FileError(found.source, None, f"the table seems to be cut short, since {cause}")

    def _is_wanted(self, name: str) -> bool:
        return self.is_missing(name) or is_named_like_table(name)

    def _take_file(self, name: str, source: str, content: bytes, is_named: bool) -> None:
        if self.is_missing(name) and not (is_named and _is_table(content)):
            self._take_instance(name, source, content)
        elif is_named or is_named_like_table(name):
            try:
                self._take_table(name, source, content, is_named)
            except InputError as error:
                if is_named or self._is_named_like_own_table(name):
                    self.faults.append(str(error))

    def _is_named_like_own_table(self, name: str) -> bool:
        stems = (
            file_of(address).partition(".")[0] for table in self.set.tables for address in table
        )
        return any(re.match(rf"{re.escape(stem)}\b", name, re.IGNORECASE) for stem in stems)

    def _take_instance(self, name: str, source: str, content: bytes) -> None:
        entry = make_entry(name, content)
        stem, _ = public_name(name)
        public_set = public_set_of(entry)
        try:
            if public_set is None:
                instance_of(entry._replace(label=source))
            if public_set is self.set or not (public_set or self.set.digest):
                self.instances[stem] = name, content
            elif public_set:
                self._rejected[stem] = f"{source}: it belongs to {public_set.name}"
            else:
                self._rejected[stem] = f"{source}: its content is not that of the public instance"
        except InputError as error:
            self._rejected[stem] = str(error)

    def _take_table(self, name: str, source: str, content: bytes, is_named: bool) -> None:
        """Keep a table that has values for the set.

        A table that was merely found in a folder must be a published one, because any other may
        hold anybody's results.
        """
        is_page = is_web_page(content)
        if is_page:
            content = _text_of_page(content)
        if not _is_table(content):
            found = "a web page" if is_page else "something else"
            decode(source, content, may_be_empty=is_page)  # Its error names a better cause.
            raise FileError(source, None, f"it is {found}, not an archive or a reference table")
        table = _parse_table(name, source, content)
        known = table.names_public_files and (table.published or is_listed_table(table.file))
        if self.set.name in table.set_names and (is_named or known):
            self.tables.append(FoundTable(table, source, content))


def check_agreement(tables: Sequence[ScopedTable], instances: Instances) -> None:
    """Refuse rows or tables that conflict, because they would make an installed set unusable."""

    def check(key: str, horizon: int | None) -> None:
        claims = [(table, table.reference(key, horizon)) for table in tables if key in table.rows]
        combine(key, claims)

    for key in dict.fromkeys(key for table in tables for key in table.rows):
        try:
            check(key, None)
        except InputError:  # It may be a solver's penalty, which only the instance can tell.
            file = instances.get(public_name(key)[0])
            makespans = makespan_range(make_entry(*file)) if file else None
            if makespans:
                check(key, makespans.horizon)


def _impossible_last_value(table: ScopedTable, instances: Instances) -> str:
    """Say why a table's last makespan cannot be right, as when its last digit is lost, or ""."""
    key, known = next(reversed(table.values.items()), ("", Reference()))
    makespan = known.makespan
    file = instances.get(public_name(key)[0])
    if makespan is None or file is None:
        return ""
    bound, _ = makespan_range(make_entry(*file)) or (0, None)
    cause = f"its last makespan is {makespan}, but {file[0]} has the lower bound {bound}"
    return cause if makespan < bound else ""


def _is_table(content: bytes) -> bool:
    try:
        return is_reference_table(decode("", content))
    except InputError:
        return False


def _text_of_page(content: bytes) -> bytes:
    """Return the text of a table that a browser has saved as a web page."""
    text = re.sub(r"(?i)<(br|/tr|/?p|/?pre|/div)\b[^<>]*>", "\n", content.decode(errors="replace"))
    text = re.sub(r"(?i)</t[dh]>\s*(?=<t[dh])", "\t", text)
    return unescape(re.sub(r"<[^<>]*>", "", text)).encode()


def _parse_table(name: str, source: str, content: bytes) -> ScopedTable:
    """Parse a table. PSPLIB's may need a name that tells its set, and the address may have one."""
    try:
        return ScopedTable(decode(table_file_name(name), content))
    except FileError as error:
        if "://" in source and name != name_in_url(source):
            return _parse_table(name_in_url(source), source, content)
        raise FileError(source, error.line, error.cause) from None
