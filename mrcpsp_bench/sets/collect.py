"""Find the instance files of some SETs, and the reference value of each."""

import logging
import os
import re
import time
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from os.path import abspath, isfile, relpath
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeVar

from mrcpsp_bench.formats.design_record import is_design_record
from mrcpsp_bench.formats.instances.psplib_sections import looks_like_psplib
from mrcpsp_bench.formats.instances.reading import is_reference_table, log_warnings, parse_instance
from mrcpsp_bench.formats.references.submissions import looks_like_submission
from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.formats.text.source import FileError, Source, decode, read_source
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.sets.data_folder import origins
from mrcpsp_bench.sets.entries import INSTANCE_SUFFIXES, InstanceEntry
from mrcpsp_bench.sets.files import SetFile, SetLocation, files_of, locate, walk
from mrcpsp_bench.sets.parts import assign_parts
from mrcpsp_bench.sets.references.matching import Candidate, match_references, match_table
from mrcpsp_bench.sets.references.row_numbers import names_by_number, numbered_rows
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table

_log = logging.getLogger(__name__)

# Most instances start like a PSPLIB file or a list of numbers, and then need no closer look.
_INSTANCE_START = re.compile(rb"\*+\s+file with basedata|jobs +\(incl|[\d\s]{200}")
# The bench's own runs.csv, and the output of describe.
_OWN_OUTPUT = re.compile(r"(## Instances)?\W*instance\W+(solver\W+repeat|activities\W+modes)\W")
_MAX_SKIPS_LOGGED = 10
_MAX_TABLES_TRIED = 20
_SETTLED_SECONDS = 0.05

_Fact = TypeVar("_Fact")


class Collection(NamedTuple):
    """The instances of some SETs, with their reference values by label."""

    entries: list[InstanceEntry]
    references: dict[str, Reference]
    set_labels: list[str]  # The labels of the SETs.
    tables: list[dict[str, Any]]  # Each used table's name, source and date, and the sets it served.
    labels_by_id: list[dict[int, str]]  # For each table with an ID column, the label of each ID.
    closed: dict[str, str]  # See `Matches.closed`.


def collect(paths: Sequence[str], tables: Sequence[str]) -> Collection:
    """Find the instances of the SETs at `paths`, and match them with reference tables.

    A table that lies in a SET applies to the nearest folder that holds both it and instances. The
    tables named in `tables` apply to all instances.
    """
    locations = locate(paths)
    named_sources = {abspath(name): read_source(name) for name in tables}
    numbered = {path: source for path, source in named_sources.items() if numbered_rows(source)}
    named = {
        path: _table(text, path) for path, text in named_sources.items() if path not in numbered
    }
    instances, sources = _classify_files(locations, paths, named_sources)
    folders = {file.folder for file in instances}
    found = {_table(source, file.path): file for file, source in sources}
    for table, file in found.items():
        table.scope = table.folder = _scope(file.place, file.location, folders)
    for path, source in numbered.items():
        names = names_by_number(source, instances, [*named.values(), *found])
        named[path] = ScopedTable(source, None, names)
    for path, table in named.items():
        table.folder = _folder_beside(Path(path), locations, folders)
    references, used, closed = match_references(instances, [*named.values(), *found])
    for table in filter(used.__contains__, found):
        _log.info(f"Using {found[table].entry.label} as a table of reference values.")
    _suggest_tables(file for file in instances if file.entry.label not in references)
    # The tables were matched with whole sets, so that a part gets the values that its set gets.
    chosen = _chosen(locations, instances)
    rows = {table: _relabelled(keys, chosen) for table, keys in used.items()}
    return Collection(
        entries=_entries(chosen),
        references=_relabelled(references, chosen),
        set_labels=sorted({label for location in locations for label in location.labels}),
        tables=_describe({table: keys for table, keys in rows.items() if keys}),
        labels_by_id=[
            _labels_by_number(table, keys) for table, keys in rows.items() if table.numbers
        ],
        closed=_relabelled(closed, chosen),
    )


def collect_again(paths: Sequence[str], tables: Sequence[str]) -> Collection:
    """Return what `collect` does, from memory if it was asked before and no file has changed.

    A tuner names the same sets again and again. Their messages are logged only the first time.
    """
    locations = tuple(locate(paths))
    files = [*map(abspath, tables), *(str(location.path) for location in locations)]
    files += [path for one in locations if one.path.is_dir() for _, path in walk(one.path)]
    try:
        stats = [os.stat(file) for file in files]
    except OSError:
        return collect(paths, tables)
    # A file's times move in steps, so a second edit soon after the first may not show in them.
    if max(stat.st_mtime for stat in stats) > time.time() - _SETTLED_SECONDS:
        return collect(paths, tables)
    stamps = tuple((s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stats)
    return _remembered(tuple(paths), tuple(tables), locations, tuple(files), stamps)


@lru_cache(maxsize=4)
def _remembered(paths: tuple[str, ...], tables: tuple[str, ...], *_state: object) -> Collection:
    return collect(paths, tables)


def collect_instances(paths: Sequence[str]) -> list[InstanceEntry]:
    """Find the instances of the SETs. No table is parsed, so a faulty one does no harm."""
    locations = locate(paths)
    return _entries(_chosen(locations, _classify_files(locations, paths)[0]))


def _chosen(locations: list[SetLocation], files: list[SetFile]) -> dict[str, InstanceEntry]:
    """Return the entries that the SETs or their parts hold, each by the label that it gets there.

    An instance of a part has the part in its label, as in j20.mm:test/j203_2.mm.
    """
    chosen = {file.entry.label: file.entry for file in files if "" in file.location.parts}
    for location in (location for location in locations if not location.is_single_file):
        top = f"{location.place.as_posix().rstrip('/')}/"
        inside = {f.place.removeprefix(top): f.entry for f in files if f.place.startswith(top)}
        assigned = assign_parts(inside) if any(location.parts) else {}
        for part, name in zip(location.parts, location.labels, strict=True):
            if not part:
                chosen |= {entry.label: entry for entry in inside.values()}
                continue
            if part not in assigned.values():
                cause = f"a set needs 3 instances to be split, and this one has {len(inside)}"
                raise InputError(f"{name} has no instances: {cause}")
            chosen |= {
                f"{name}/{at}": entry for at, entry in inside.items() if assigned[at] == part
            }
    return chosen


def _entries(chosen: dict[str, InstanceEntry]) -> list[InstanceEntry]:
    return sorted(entry._replace(label=label) for label, entry in chosen.items())


def _relabelled(facts: dict[str, _Fact], chosen: dict[str, InstanceEntry]) -> dict[str, _Fact]:
    """Return the facts of the chosen instances, which are given by their labels in whole sets."""
    return {label: facts[entry.label] for label, entry in chosen.items() if entry.label in facts}


def _describe(used: dict[ScopedTable, dict[str, str]]) -> list[dict[str, Any]]:
    """Describe the used tables for a report. Tables that would read the same become one."""
    served: dict[tuple[tuple[str, str], ...], set[str]] = {}
    for table, rows in used.items():
        sets = served.setdefault(tuple(table.description().items()), set())
        sets.update(str(PurePosixPath(label).parent) for label in rows)
    return [{**dict(fields), "sets": tuple(sorted(sets))} for fields, sets in served.items()]


def _labels_by_number(table: ScopedTable, rows: dict[str, str]) -> dict[int, str]:
    labels = {key: label for label, key in rows.items()}
    return {number: labels.get(key, key) for number, key in table.numbers.items()}


def _table(source: Source, path: str | None) -> ScopedTable:
    return ScopedTable(source, origins(Path(path).parent).get(Path(path).name) if path else None)


def _classify_files(
    locations: list[SetLocation], paths: Sequence[str], named_tables: Container[str] = ()
) -> tuple[list[SetFile], list[tuple[SetFile, Source]]]:
    """Sort the files into instances and tables, and log those that are skipped.

    A file that has an instance's suffix, or was given by itself, is kept even if it is faulty. The
    files at the paths `named_tables` are left out, because --reference gives them.
    """
    # A file that is given both by itself and within a folder counts as given by itself.
    ordered = sorted(locations, key=lambda location: location.is_single_file)
    files = {file.place: file for location in ordered for file in files_of(location)}
    instances = []
    tables = []
    skipped = []
    for file in files.values():
        if file.path and file.path in named_tables:
            continue
        label, content, fault, _ = file.entry
        if is_design_record(label, content):
            continue
        expected = file.location.is_single_file or label.lower().endswith(INSTANCE_SUFFIXES)
        if expected and _INSTANCE_START.match(content):
            instances.append(file)
            continue
        try:
            if fault:
                raise InputError(fault)
            source = decode(label, content)
            is_table = is_reference_table(source)
            if not (is_table or expected):
                _check_instance(source)
        except InputError as error:
            if expected:
                instances.append(file._replace(entry=file.entry._replace(fault=str(error))))
            else:
                skipped.append(_cause(label, error))
            continue
        if not is_table:
            log_warnings(source)
            instances.append(file)
        elif _OWN_OUTPUT.match(source.text):  # Beating an earlier run is no record.
            advice = f"to use them, give it with {option('reference')}"
            skipped.append(f"{label}: it holds results; {advice}")
        else:
            tables.append((file, source))
    for cause in skipped[:_MAX_SKIPS_LOGGED]:
        _log.info(f"Skipping {cause}.")
    if len(skipped) > _MAX_SKIPS_LOGGED:
        _log.info(f"Skipping {len(skipped) - _MAX_SKIPS_LOGGED} more files.")
    if not instances:
        first = f" ({skipped[0]})" if skipped else ""
        raise InputError(f"no instance files were found in {', '.join(paths)}{first}")
    return instances, tables


def _check_instance(source: Source) -> None:
    """Raise an `InputError` that says why a file is not an instance, unless it looks like one."""
    if looks_like_submission(source):
        advice = f"to use its values, give it with {option('reference')}"
        raise source.error(None, f"it is a submission; {advice}")
    if not looks_like_psplib(source):
        parse_instance(source)


def _cause(label: str, error: InputError) -> str:
    if isinstance(error, FileError) and error.line == 1:  # Line 1 stands for the whole file.
        return f"{label}: {error.cause}"
    return str(error)


def _folder_beside(table: Path, locations: list[SetLocation], folders: set[str]) -> str:
    """Return the scope that a table given with --reference would have within a SET, if any."""
    for location in locations:
        if location.is_single_file and location.path.parent == table.parent:
            return _scope(table.as_posix(), location, folders)
        if location.path in table.parents:
            place = location.place / table.relative_to(location.path)
            return _scope(place.as_posix(), location, folders)
    return ""


def _scope(place: str, location: SetLocation, folders: set[str]) -> str:
    """Return the nearest folder of a SET that holds both a table's place and instances, if any."""
    top = location.place.parent if location.is_single_file else location.place
    scope = _folder_above(place)
    while len(scope) > len(top.as_posix()):
        if any(folder.startswith(scope) for folder in folders):
            return scope
        scope = _folder_above(scope)
    return ""


def _folder_above(place: str) -> str:
    return place[: place.rstrip("/").rfind("/") + 1]


def _suggest_tables(files: Iterable[SetFile]) -> None:
    """For files that were given one by one, name a table beside them that has their values."""
    by_folder: dict[Path, list[Candidate]] = {}
    for file in files:
        if file.location.is_single_file:
            by_folder.setdefault(file.location.path.parent, []).append(Candidate(file))
    for folder, instances in by_folder.items():
        beside = [*sorted(folder.glob("*")), *sorted(folder.glob("optimum/*"))]
        tables = [path for path in beside if is_named_like_table(path.name) and isfile(path)]
        for path in tables[:_MAX_TABLES_TRIED]:
            with suppress(InputError):
                source = read_source(path)
                is_table = is_reference_table(source) and not _OWN_OUTPUT.match(source.text)
                if is_table and match_table(instances, ScopedTable(source)).rows:
                    with suppress(ValueError):  # Windows has no relative path between drives.
                        path = Path(min(relpath(path), str(path), key=len))
                    advice = f"to use it: {option('reference', str(path))}"
                    _log.info(f"A table lies beside these files; {advice}")
