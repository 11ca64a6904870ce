"""Match instance files with the rows of reference tables.

Different instances share names, and the wrong row would make a false record. So a row is first
found by name, and `_DECISIONS` then says whether it applies to the file's content.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cached_property, reduce
from itertools import permutations
from typing import NamedTuple

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.sets.catalogue import PublicSet, open_list_date, public_name, sets_with
from mrcpsp_bench.sets.entries import instance_of, public_set_of
from mrcpsp_bench.sets.files import SetFile
from mrcpsp_bench.sets.references.tables import ScopedTable, TableKind

_log = logging.getLogger(__name__)


class Identity(IntEnum):
    """What is known of a file's content, given a row that has the file's name."""

    PUBLIC = 0  # The row names a public instance, and the file is that instance.
    DIFFERENT = 1  # The row names a public instance, and the file is another instance.
    UNKNOWN = 2  # The name is not public, its set has no digest, or the file is unreadable.


# What becomes of a row that has a file's name, by the table's kind and the file's identity.
_DECISIONS = {
    #                            PUBLIC     DIFFERENT          UNKNOWN
    TableKind.PUBLIC:           (["apply"], ["skip", "warn"],  ["apply"]),
    TableKind.OWN_PUBLIC_NAMES: (["apply"], ["apply", "warn"], ["apply"]),
    TableKind.OTHER_SET:        (["skip"],  ["apply"],         ["apply"]),
    TableKind.OWN:              (["apply"], ["apply"],         ["apply"]),
}  # fmt: skip


class Candidate:
    """An instance file to be matched. It is parsed only if its name and bytes leave a doubt."""

    def __init__(self, file: SetFile) -> None:
        self.entry, self.place, self.folder = file.entry, file.place, file.folder
        self.stem, self.suffix = public_name(file.entry.label)

    @cached_property
    def keys(self) -> list[str]:
        """The names that a row may give the file: its path's tails, with and without suffix.

        The longest comes first.
        """
        parts = self.place.lower().split("/")
        tails = ("/".join(parts[first:]) for first in range(len(parts)))
        return [key for tail in tails for key in (tail, tail.removesuffix(self.suffix))]

    @cached_property
    def public_set(self) -> PublicSet | None:
        """The public set that has this very instance under this name, if there is one."""
        return public_set_of(self.entry)

    @cached_property
    def instance(self) -> Instance | None:
        """The parsed instance, or None if the file is unreadable."""
        try:
            return instance_of(self.entry)
        except InputError:
            return None

    def may_belong_to(self, known: PublicSet) -> bool:
        """Tell whether the file is multi-mode or single-mode as the instances of a set are.

        If the file is known to be a public instance, it belongs to its own set alone.
        """
        if self.public_set:
            return self.public_set is known
        if self.suffix == known.suffix and len(sets_with(self.stem)) == 1:
            return True
        activities = self.instance.activities if self.instance else ()
        return any(len(a.modes) > 1 for a in activities) == known.kind.startswith("multi")

    def identity_in(self, sets: list[PublicSet]) -> Identity:
        """Tell whether the file is the public instance of its name, which is in one of `sets`."""
        if self.public_set:
            return Identity.PUBLIC
        has_fingerprints = all(known.digest for known in sets)
        return Identity.DIFFERENT if has_fingerprints and self.instance else Identity.UNKNOWN


class Matches(NamedTuple):
    """What the tables say of the instances. Each instance goes by its label."""

    references: dict[str, Reference]  # The best value and bound over all tables.
    used: dict[ScopedTable, dict[str, str]]  # For each table, the key of each instance's row.
    closed: dict[str, str]  # For an instance that is no longer open, the table that shows this.


def match_references(files: Sequence[SetFile], tables: Sequence[ScopedTable]) -> Matches:
    """Match every table with the instances, and combine the values of each instance."""
    candidates = [Candidate(file) for file in files] if tables else []
    claims: dict[str, list[tuple[ScopedTable, Reference]]] = {}
    used = {}
    for table in tables:
        rows, warnings = rows_for(candidates, table)
        for warning in warnings:
            _log.warning(f"Warning: {warning}.")
        if rows:
            used[table] = rows
        for label, key in rows.items():
            claims.setdefault(label, []).append((table, table.values[key]))
    references = {label: combine(label, known) for label, known in claims.items()}
    unproved = {label for label, known in references.items() if known.makespan != known.lower_bound}
    closed = {
        candidate.entry.label: table.name
        for table in used
        if open_list_date(table.file)
        for candidate in candidates
        if candidate.entry.label in unproved and candidate.stem not in table.public_rows
        if candidate.public_set and candidate.public_set.name in table.set_names
    }
    return Matches(references, used, closed)


def warn_of_closed(closed: Mapping[str, str], labels: Iterable[str]) -> None:
    """Warn of instances that a newer list no longer has as open. Their optimum is not at hand."""
    if outdated := [label for label in labels if label in closed]:
        fact = f"{_abbreviate(outdated)}: no longer open, going by {closed[outdated[0]]}"
        _log.warning(f"Warning: {fact}; to beat the older value there is no record.")


def combine(label: str, claims: list[tuple[ScopedTable, Reference]]) -> Reference:
    """Return the best value and bound that the tables give an instance, unless they conflict."""
    for (one, value), (other, proof) in permutations(claims, 2):
        if against := proof.rules_out(value.makespan):
            raise InputError(
                f"the tables conflict on {label}: {one.name} gives the makespan "
                f"{value.makespan}, but {other.name} gives {against}"
            )
    return reduce(Reference.combined, (reference for _, reference in claims))


def rows_for(
    candidates: Sequence[Candidate], table: ScopedTable
) -> tuple[dict[str, str], list[str]]:
    """Return the key of each instance's row by the instance's label, and warnings for the user."""
    by_row: dict[str, list[Candidate]] = {}
    different, warnings = [], []
    for candidate in candidates:
        if candidate.place.startswith(table.scope) and (row := _find_row(candidate, table)):
            key, identity = row
            decision = _DECISIONS[table.kind][identity]
            if "apply" in decision:
                by_row.setdefault(key, []).append(candidate)
            if "warn" in decision:
                different.append(candidate.entry.label)
    if different:
        is_applied = "apply" in _DECISIONS[table.kind][Identity.DIFFERENT]
        effect = "is taken to be your own, and applied" if is_applied else "is not applied"
        cause = f"{_abbreviate(different)}: not the public instance of that name"
        warnings.append(f"{cause}, so {table.name} {effect}")
    rows, ambiguous = {}, []
    for key, several in by_row.items():
        meant = _disambiguate(several, table)
        rows.update({candidate.entry.label: key for candidate in meant})
        ambiguous += [candidate.entry.label for candidate in several if candidate not in meant]
    if ambiguous:
        cause = f"{_abbreviate(ambiguous)}: another instance has that name too"
        advice = "name the folder or the suffix in its rows"
        warnings.append(f"{cause}, so {table.name} is not applied; {advice}")
    return rows, warnings


def _find_row(candidate: Candidate, table: ScopedTable) -> tuple[str, Identity] | None:
    """Return the key of the likeliest row that has a file's name, and the file's identity.

    A row that names a public instance is passed over if the file has the wrong kind of modes,
    unless it is a user's own file in a user's own table.
    """
    public = table.public_rows.get(candidate.stem, {})
    for key in (*filter(table.values.__contains__, candidate.keys), *public):
        if key not in public:
            return key, Identity.UNKNOWN
        if any(map(candidate.may_belong_to, public[key])):
            return key, candidate.identity_in(public[key])
        if key in candidate.keys and not (table.published or candidate.public_set):
            return key, Identity.UNKNOWN
    return None


def _disambiguate(several: list[Candidate], table: ScopedTable) -> list[Candidate]:
    """Return the files that a row is about, of several that have its name.

    These are all of them if they hold the same instance, or else the copies of the one instance
    that lies beside the table, or else none.
    """
    if len({candidate.entry.digest for candidate in several}) == 1:
        return several
    content = {c: content_digest(c.instance) for c in several if c.instance}
    beside = [candidate for candidate in content if candidate.folder == table.scope]
    meant = {content[candidate] for candidate in beside or content}
    return [c for c in content if content[c] in meant] if len(meant) == 1 else []


def _abbreviate(labels: list[str]) -> str:
    return labels[0] + (f" and {len(labels) - 1} more" if len(labels) > 1 else "")
