"""Find the instance files of some SETs, and the reference value of each."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mrcpsp_bench.formats.instances.psplib_sections import looks_like_psplib
from mrcpsp_bench.formats.instances.reading import is_reference_table, parse_instance
from mrcpsp_bench.formats.references.submissions import looks_like_submission
from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.formats.text.source import FileError, Source, decode, read_source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.sets.data_folder import origins
from mrcpsp_bench.sets.entries import INSTANCE_SUFFIXES, InstanceEntry
from mrcpsp_bench.sets.files import File, Given, files_of, locate
from mrcpsp_bench.sets.references.matching import Candidate, match_references, rows_for
from mrcpsp_bench.sets.references.tables import ScopedTable, is_named_like_table

__all__ = ["Collection", "InstanceEntry", "collect", "collect_instances"]

_log = logging.getLogger(__name__)

# The start of a PSPLIB file or of a list of numbers. Most files need no closer look.
_INSTANCE_START = re.compile(rb"\*+\s+file with basedata|jobs +\(incl|[\d\s]{200}")
_OUR_RESULTS = re.compile(r"instance\W+solver\W+repeat\W")
_MOST_SKIPS_TOLD = 10
_MOST_TABLES_TRIED = 20


class Collection(NamedTuple):
    """The instances, their references by label, and the labels of the SETs that were given."""

    entries: list[InstanceEntry]
    references: dict[str, Reference]
    given: list[str]
    tables: list[dict[str, str]]  # The name, source and date of each that gave a value.
    numbered: list[dict[int, str]]  # For each of those with an ID column, the label of each ID.
    closed: dict[str, str]  # For `warn_of_closed`.


def collect(paths: Sequence[str], tables: Sequence[str]) -> Collection:
    """A table among instances serves their folder. Any other serves them all."""
    given = locate(paths)
    named = [_table(read_source(name), name) for name in tables]
    instances, sources = _sort_out(given, paths)
    found = [(file, _table(source, file.path)) for file, source in sources]
    folders = {file.place[: file.place.rfind("/") + 1] for file in instances}
    for file, table in found:
        table.scope = _scope(file, folders)
    references, used, closed = match_references(instances, named + [table for _, table in found])
    for file, table in found:
        if table in used:
            _log.info(f"Using {file.entry.label} as a table of reference values.")
    for table in named + [table for _, table in found]:
        if table not in used:
            _log.warning(f"Warning: {table.name} has a value for none of these instances.")
    _hint([f for f in instances if f.given.single and f.entry.label not in references])
    descriptions = {tuple(table.description().items()): None for table in used}
    return Collection(
        sorted(file.entry for file in instances),
        references,
        sorted({one.label for one in given}),
        [dict(description) for description in descriptions],
        [_labels_by_number(table, rows) for table, rows in used.items() if table.numbers],
        closed,
    )


def collect_instances(paths: Sequence[str]) -> list[InstanceEntry]:
    """The instances alone. No table is read, so none can get in the way."""
    return sorted(file.entry for file in _sort_out(locate(paths), paths)[0])


def _labels_by_number(table: ScopedTable, rows: dict[str, str]) -> dict[int, str]:
    labels = {key: label for label, key in rows.items()}
    return {number: labels.get(key, key) for number, key in table.numbers.items()}


def _table(source: Source, path: str | None) -> ScopedTable:
    return ScopedTable(source, origins(Path(path).parent).get(Path(path).name) if path else None)


def _sort_out(
    given: list[Given], paths: Sequence[str]
) -> tuple[list[File], list[tuple[File, Source]]]:
    """The instances and the tables. A file named or given as an instance is one, even if bad."""
    # A file that is given by itself goes last, and so counts as given.
    ordered = sorted(given, key=lambda one: one.single)
    files = {file.place: file for one in ordered for file in files_of(one)}
    instances, tables, skipped = [], [], []
    for file in files.values():
        label, content, fault, _ = file.entry
        expected = file.given.single or label.lower().endswith(INSTANCE_SUFFIXES)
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
            instances.append(file)
        elif _OUR_RESULTS.match(source.text):  # Beating an earlier run is no record.
            skipped.append(f"{label}: it holds results; to use them, give it with --reference")
        else:
            tables.append((file, source))
    for cause in skipped[:_MOST_SKIPS_TOLD]:
        _log.info(f"Skipping {cause}.")
    if len(skipped) > _MOST_SKIPS_TOLD:
        _log.info(f"Skipping {len(skipped) - _MOST_SKIPS_TOLD} more files.")
    if not instances:
        raise InputError(f"no instance files were found in {', '.join(paths)}")
    return instances, tables


def _check_instance(source: Source) -> None:
    if looks_like_submission(source):
        raise source.error(None, "it is a submission, which verify checks")
    if not looks_like_psplib(source):
        parse_instance(source)


def _cause(label: str, error: InputError) -> str:
    if isinstance(error, FileError) and error.line == 1:  # The file as a whole.
        return f"{label}: {error.cause}"
    return str(error)


def _scope(table: File, folders: set[str]) -> str:
    """The nearest folder that holds the table and instances, if its SET has one."""
    top = table.given.place.parent if table.given.single else table.given.place
    scope = table.place
    while len(scope := scope[: scope.rstrip("/").rfind("/") + 1]) > len(top.as_posix()):
        if any(folder.startswith(scope) for folder in folders):
            return scope
    return ""


def _hint(files: list[File]) -> None:
    """For files given one by one, name a table beside them that would give them values."""
    by_folder: dict[Path, list[Candidate]] = {}
    for file in files:
        by_folder.setdefault(file.given.path.parent, []).append(Candidate(file))
    for folder, candidates in by_folder.items():
        for path in list(_tables_beside(folder))[:_MOST_TABLES_TRIED]:
            with suppress(InputError):
                source = read_source(path)
                is_table = is_reference_table(source) and not _OUR_RESULTS.match(source.text)
                if is_table and rows_for(candidates, ScopedTable(source), warn=False):
                    with suppress(ValueError):  # Windows has no relative path between drives.
                        path = Path(min(os.path.relpath(path), str(path), key=len))
                    _log.info(f"A table lies beside these files; to use it: --reference {path}")


def _tables_beside(folder: Path) -> Iterator[Path]:
    for within in (folder, folder / "optimum"):
        with suppress(OSError):
            paths = (within / name for name in sorted(os.listdir(within)))
            yield from (p for p in paths if is_named_like_table(p.name) and p.is_file())
