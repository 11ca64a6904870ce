"""Which row of which table is about which instance. A name alone is never taken for proof."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.sets.catalogue import PublicSet, lists_the_open, public_name, sets_with
from mrcpsp_bench.sets.entries import home_of, instance_of
from mrcpsp_bench.sets.files import File
from mrcpsp_bench.sets.references.tables import ScopedTable

_log = logging.getLogger(__name__)


class Candidate:
    """An instance file. It is parsed only if its name and its bytes leave a doubt."""

    def __init__(self, file: File) -> None:
        self.entry, self.place = file.entry, file.place
        self.stem, self.suffix = public_name(file.entry.label)
        self.folder = file.place[: file.place.rfind("/") + 1]

    @cached_property
    def keys(self) -> list[str]:
        """The tails of its path, the longest first, with and without the suffix."""
        parts = self.place.lower().split("/")
        tails = ("/".join(parts[first:]) for first in range(len(parts)))
        return [key for tail in tails for key in (tail, tail.removesuffix(self.suffix))]

    @cached_property
    def home(self) -> PublicSet | None:
        """The public set that it is known to belong to."""
        return home_of(self.entry)

    @cached_property
    def instance(self) -> Instance | None:
        """None if the file is unreadable."""
        try:
            return instance_of(self.entry)
        except InputError:
            return None

    def has_kind_of(self, known: PublicSet) -> bool:
        """Whether it has a choice of modes just if the instances of that set have."""
        if self.home:
            return self.home is known
        if self.suffix == known.suffix and len(sets_with(self.stem)) == 1:
            return True
        activities = self.instance.activities if self.instance else ()
        return any(len(a.modes) > 1 for a in activities) == known.kind.startswith("multi")


class Matches(NamedTuple):
    """What the tables say of the instances, each by its label."""

    references: dict[str, Reference]  # The best value and bound.
    used: dict[ScopedTable, dict[str, str]]  # The rows that each table gave.
    closed: dict[str, str]  # The name of a list of open instances that no longer has it.


def match_references(files: Sequence[File], tables: Sequence[ScopedTable]) -> Matches:
    """Hold every table against the instances."""
    candidates = [Candidate(file) for file in files] if tables else []
    claims: dict[str, list[tuple[ScopedTable, Reference]]] = {}
    used = {}
    for table in tables:
        if rows := rows_for(candidates, table):
            used[table] = rows
        for label, key in rows.items():
            claims.setdefault(label, []).append((table, table.values[key]))
    references = {label: combine(label, known) for label, known in claims.items()}
    unproved = {label for label, known in references.items() if known.makespan != known.lower_bound}
    closed = {
        candidate.entry.label: table.name
        for table in used
        if lists_the_open(table.file)
        for candidate in candidates
        if candidate.entry.label in unproved and candidate.stem not in table.public_rows
        if candidate.home and table.lists(candidate.home)
    }
    return Matches(references, used, closed)


def warn_of_closed(closed: Mapping[str, str], labels: Iterable[str]) -> None:
    """What is open in our tables but not on a newer list has an optimum that we do not know."""
    if outdated := [label for label in labels if label in closed]:
        fact = f"{_some(outdated)}: no longer open, going by {closed[outdated[0]]}"
        _log.warning(f"Warning: {fact}; to beat the older value there is no record.")


def combine(label: str, claims: list[tuple[ScopedTable, Reference]]) -> Reference:
    """The best that the tables say of one instance, unless they contradict each other."""
    for (one, value), (other, proof) in permutations(claims, 2):
        if against := proof.rules_out(value.makespan):
            raise InputError(
                f"the tables conflict on {label}: {one.name} gives the makespan "
                f"{value.makespan}, but {other.name} gives {against}"
            )
    best = claims[0][1]
    for _, reference in claims[1:]:
        best = best.combined(reference)
    return best


def rows_for(
    candidates: Sequence[Candidate], table: ScopedTable, warn: bool = True
) -> dict[str, str]:
    """The row of each instance that has one, by label."""
    takers: dict[str, list[Candidate]] = {}
    strangers = []
    for candidate in candidates:
        if candidate.place.startswith(table.scope) and (row := next(_rows(candidate, table), None)):
            key, sets = row
            if sets and table.is_foreign and candidate.home:
                continue
            checked = sets and all(known.digest for known in sets) and table.names_public_files
            if checked and not candidate.home and candidate.instance:
                strangers.append(candidate.entry.label)
                if table.is_public:
                    continue
            takers.setdefault(key, []).append(candidate)
    rows, unclear = {}, []
    for key, several in takers.items():
        meant = _meant(several, table)
        rows.update({candidate.entry.label: key for candidate in meant})
        unclear += [candidate.entry.label for candidate in several if candidate not in meant]
    if warn and strangers:
        effect = "is not applied" if table.is_public else "is taken to be your own, and applied"
        differ = f"{_some(strangers)}: not the public instance of that name"
        _log.warning(f"Warning: {differ}, so {table.name} {effect}.")
    if warn and unclear:
        advice = "name the folder or the suffix in its rows"
        shared = f"{_some(unclear)}: another instance has that name too"
        _log.warning(f"Warning: {shared}, so {table.name} is not applied; {advice}.")
    return rows


def _rows(candidate: Candidate, table: ScopedTable) -> Iterator[tuple[str, list[PublicSet]]]:
    """The rows that may be about it, the likeliest first, each with the public sets it names."""
    public = dict(table.public_rows.get(candidate.stem, ()))
    for key in (*filter(table.values.__contains__, candidate.keys), *public):
        if key not in public:
            yield key, []
        elif any(map(candidate.has_kind_of, public[key])):
            yield key, public[key]
        elif key in candidate.keys and not (table.published or candidate.home):
            yield key, []  # Somebody's own file in their own table.


def _meant(several: list[Candidate], table: ScopedTable) -> list[Candidate]:
    """Of the files that one row names: all if they are one instance, else those by the table."""
    if len({candidate.entry.digest for candidate in several}) == 1:
        return several
    content = {c: content_digest(c.instance) for c in several if c.instance}
    beside = [candidate for candidate in content if candidate.folder == table.scope]
    meant = {content[candidate] for candidate in beside or content}
    return [c for c in content if content[c] in meant] if len(meant) == 1 else []


def _some(labels: list[str]) -> str:
    return labels[0] + (f" and {len(labels) - 1} more" if len(labels) > 1 else "")
