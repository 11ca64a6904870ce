"""Check a whole submission against its instances and their reference values."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mrcpsp_bench.formats.proofs import read_maybe_gzipped
from mrcpsp_bench.formats.references.submissions import (
    HEURISTIC,
    LOWER,
    OPTIMAL,
    SubmissionRow,
    looks_like_submission,
    parse_submission,
    schedule_of,
)
from mrcpsp_bench.formats.references.tables import Reference, file_key
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.model.checking.verifier import verify
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.sets.archives import is_archive
from mrcpsp_bench.sets.catalogue import public_name, public_sets
from mrcpsp_bench.sets.collect import Collection, collect
from mrcpsp_bench.sets.entries import InstanceEntry, instance_of
from mrcpsp_bench.sets.parts import split_off_part
from mrcpsp_bench.sets.references.matching import warn_of_closed


class Finding(NamedTuple):
    """A row of a submission that is bad or sets a record, with a sentence that says why."""

    line: int
    id: str
    instance: str
    finding: str


@dataclass
class Audit:
    """What the check of a submission found."""

    tables: list[dict[str, Any]]
    rows: int
    schedules: int = 0  # The number of valid schedules.
    bounds: int = 0  # The number of rows without a schedule that nothing refutes.
    bad: list[Finding] = field(default_factory=list)
    records: list[Finding] = field(default_factory=list)
    # For each instance, the highest claimed bound above the tables'. Nothing here proves it.
    unchecked_better_bounds: list[Finding] = field(default_factory=list)


def is_submission(paths: Sequence[str], answer: Path) -> bool:
    """Return whether `answer` is a submission for a set, not one schedule. A pipe stays unread."""
    first, _ = split_off_part(paths[0])
    named = first.lower() in public_sets() and not os.path.exists(first)
    if len(paths) > 1 or named or os.path.isdir(first) or is_archive(first):
        return True
    return os.path.isfile(answer) and looks_like_submission(read_maybe_gzipped(answer))


def audit_submission(paths: Sequence[str], path: Path, tables: Sequence[str]) -> Audit:
    """Verify each schedule, and compare each value with the tables and with the other rows."""
    source = read_source(path)
    rows = parse_submission(source)
    collection = collect(paths, tables)
    numbered = [row for row in rows if row.number]
    if numbered and not collection.labels_by_id:
        advice = f"give the OR&S table of the set with {option('reference')}"
        raise source.error(numbered[0].line, f"the IDs are row numbers; {advice}")
    audit = Audit(collection.tables, len(rows))
    find = _InstanceLookup(collection)
    valid: list[tuple[SubmissionRow, str]] = []
    for row in rows:
        label = ""
        try:
            entry = find(row)
            label = entry.label
            _check_row(row, entry, collection.references.get(label, Reference()))
            valid.append((row, label))
        except InputError as error:
            audit.bad.append(Finding(row.line, row.id, label, str(error)))
    shortest = {
        label: row for row, label in sorted(valid, key=lambda s: -s[0].value) if row.solution
    }
    highest: dict[str, SubmissionRow] = {}
    for row, label in valid:
        best = shortest.get(label)
        known = collection.references.get(label, Reference()).makespan
        if best and row.type in (LOWER, OPTIMAL) and row.value > best.value:
            cause = f"{_claim(row)}, but line {best.line} has a schedule of {best.value}"
            audit.bad.append(Finding(row.line, row.id, label, cause))
            continue
        audit.schedules += bool(row.solution)
        audit.bounds += not row.solution
        if row is best and known is not None and row.value < known:
            record = f"makespan {row.value} beats the best known value of {known}"
            audit.records.append(Finding(row.line, row.id, label, record))
        if row.type in (LOWER, OPTIMAL) and row.value > highest.setdefault(label, row).value:
            highest[label] = row
    for label, row in highest.items():
        bound = collection.references.get(label, Reference()).lower_bound
        if bound is not None and row.value > bound:
            claim = f"{_claim(row)}, above the best known bound of {bound}"
            audit.unchecked_better_bounds.append(Finding(row.line, row.id, label, claim))
    warn_of_closed(collection.closed, (record.instance for record in audit.records))
    audit.bad.sort()
    return audit


def _claim(row: SubmissionRow) -> str:
    return f"the row claims the {'optimum' if row.type == OPTIMAL else 'lower bound'} {row.value}"


def _check_row(row: SubmissionRow, entry: InstanceEntry, reference: Reference) -> None:
    if row.fault:
        raise InputError(row.fault)
    if row.value < 0:
        raise InputError("the value is negative")
    if row.solution:
        instance = instance_of(entry)
        verdict = verify(instance, schedule_of(row.solution, instance))
        if not verdict.valid:
            more = len(verdict.violations) - 1
            raise InputError(
                verdict.violations[0].message + (f" (and {more} more)" if more else "")
            )
        if verdict.makespan != row.value:
            raise InputError(f"the value is {row.value}, but the makespan is {verdict.makespan}")
    elif row.type in (OPTIMAL, HEURISTIC):
        raise InputError("the solution is missing")
    proof = reference.rules_out(row.value)
    if proof and (row.solution or row.type != LOWER):
        raise InputError(f"the value is {row.value}, but the table gives {proof}")
    known = reference.makespan
    if row.type in (LOWER, OPTIMAL) and known is not None and row.value > known:
        raise InputError(f"{_claim(row)}, but the best known value is {known}")


class _InstanceLookup:
    """A function from a row's ID to its instance. An ID is a number, a label or a file name."""

    def __init__(self, collection: Collection) -> None:
        self._numbered = collection.labels_by_id
        self._by_label = {entry.label: entry for entry in collection.entries}
        self._by_tail: dict[str, list[InstanceEntry]] = {}
        self._by_stem: dict[str, list[InstanceEntry]] = {}
        for entry in collection.entries:
            parts = entry.label.lower().split("/")
            for first in range(len(parts)):
                self._by_tail.setdefault("/".join(parts[first:]), []).append(entry)
            self._by_stem.setdefault(public_name(entry.label)[0], []).append(entry)

    def __call__(self, row: SubmissionRow) -> InstanceEntry:
        name = row.id
        if row.number is not None:
            labels = {table[row.number] for table in self._numbered if row.number in table}
            if len(labels) != 1:
                cause = "the tables differ on row" if labels else "the table has no row"
                raise InputError(f"{cause} {name}")
            name = labels.pop()
        if name in self._by_label:
            return self._by_label[name]
        key = file_key(name)
        found = self._by_tail.get(key) or self._by_stem.get(key) or self._with_other_suffix(key)
        if not found:
            raise InputError(f"the set has no file {name}" if name else "the ID is missing")
        if len({entry.digest for entry in found}) > 1:
            raise InputError(f"the ID may mean {found[0].label} or {found[1].label}")
        return found[0]

    def _with_other_suffix(self, key: str) -> list[InstanceEntry]:
        """Find an instance under its other suffix: a single-mode set comes as .sm and as .rcp."""
        stem, suffix = public_name(key)
        same_stem = self._by_stem.get(stem, [])
        return [e for e in same_stem if {suffix, public_name(e.label)[1]} <= {".sm", ".rcp"}]
