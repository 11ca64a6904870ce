"""Match instance files with the rows of reference tables.

Different instances share names, and the wrong row would make a false record. So a row is first
found by name, and `_DECISIONS` then says whether it applies to the file's content.
"""

import logging
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import cached_property, reduce
from itertools import permutations
from os.path import commonprefix
from typing import NamedTuple

from mrcpsp_bench.formats.references.tables import PENALTY, Reference
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.sets.catalogue import PublicSet, open_list_date, public_name, sets_with
from mrcpsp_bench.sets.entries import MakespanRange, instance_of, makespan_range, public_set_of
from mrcpsp_bench.sets.files import SetFile
from mrcpsp_bench.sets.references.tables import ScopedTable, TableKind

_log = logging.getLogger(__name__)

_MOST_NAMES_TRIED = 50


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
        self.entry = file.entry
        self.place = file.place
        self.folder = file.folder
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

    @cached_property
    def makespans(self) -> MakespanRange | None:
        """The range of the instance's optimum, or None if the file is unreadable."""
        return makespan_range(self.entry, self.public_set)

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


class TableMatch(NamedTuple):
    """What one table says of the instances. Each instance goes by its label."""

    rows: dict[str, str]  # The key of the row of each instance that the table serves.
    different: list[str]  # The instances that have a public instance's name, but not its content.
    ambiguous: list[str]  # The instances whose row may as well be about a namesake.
    outranked: list[str]  # The instances whose row is about a namesake in another folder.


class Matches(NamedTuple):
    """What the tables say of the instances. Each instance goes by its label."""

    references: dict[str, Reference]  # The best value and bound over all tables.
    used: dict[ScopedTable, dict[str, str]]  # For each table, the key of each instance's row.
    closed: dict[str, str]  # For an instance that is no longer open, the table that shows this.


def match_references(files: Sequence[SetFile], tables: Sequence[ScopedTable]) -> Matches:
    """Match every table with the instances, and combine the values of each instance."""
    candidates = [Candidate(file) for file in files] if tables else []
    claims: dict[str, list[tuple[ScopedTable, Reference]]] = {}
    matches = {table: match_table(candidates, table) for table in tables}
    used = {table: match.rows for table, match in matches.items() if match.rows}
    by_label = {candidate.entry.label: candidate for candidate in candidates}
    for table, rows in used.items():
        for label, reference in _possible_values(table, rows, by_label):
            claims.setdefault(label, []).append((table, reference))
    references = {label: combine(label, known) for label, known in claims.items()}
    for table, match in matches.items():
        for warning in _warnings(table, match, references, candidates):
            _log.warning(f"Warning: {warning}.")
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


def _possible_values(
    table: ScopedTable, rows: Mapping[str, str], candidates: Mapping[str, Candidate]
) -> Iterator[tuple[str, Reference]]:
    """Yield each instance's values, and warn of those that lie outside the range of its optimum."""
    too_low: dict[str, str] = {}  # By label: the figures for a warning.
    too_high: dict[str, str] = {}
    for label, key in rows.items():
        lower, horizon = candidates[label].makespans or (0, None)
        reference = table.reference(key, horizon)
        if any(row.reference.within(horizon) != row.reference for row in table.rows[key]):
            penalty = max(row.reference.largest for row in table.rows[key])
            too_high[label] = f"For {label} that sum is {horizon}, but the table gives {penalty}"
        makespan, bound, infeasible = reference
        if makespan is not None and makespan < lower:
            too_low[label] = f"{label} has the bound {lower}, but the table gives {makespan}"
            reference = Reference(None, None if bound == makespan else bound, infeasible)
        if reference != Reference():
            yield label, reference
    if too_low:
        _log.warning(
            f"Warning: {_abbreviate(list(too_low))}: the makespan in {table.name} lies below the "
            f"instance's own lower bound, and is not used. {next(iter(too_low.values()))}."
        )
    if too_high:
        _log.warning(
            f"Warning: {_abbreviate(list(too_high))}: a value in {table.name} {PENALTY}. "
            f"{next(iter(too_high.values()))}."
        )


def warn_of_closed(closed: Mapping[str, str], labels: Iterable[str]) -> None:
    """Warn where a beaten reference value is out of date. `labels` are the beaten instances."""
    outdated = [label for label in labels if label in closed]
    if outdated:
        _log.warning(
            f"Warning: {_abbreviate(outdated)}: a makespan below the reference value is not a new "
            "record. Others have solved the instance to optimality since that value was published, "
            f"as {closed[outdated[0]]} no longer lists it as unsolved."
        )


def combine(label: str, claims: list[tuple[ScopedTable, Reference]]) -> Reference:
    """Return the best value and bound that the tables give an instance, unless they conflict."""
    for (one, value), (other, proof) in permutations(claims, 2):
        against = proof.rules_out(value.makespan)
        if against:
            raise InputError(
                f"the tables conflict on {label}: {one.name} gives the makespan "
                f"{value.makespan}, but {other.name} gives {against}"
            )
    return reduce(Reference.combined, (reference for _, reference in claims))


def match_table(candidates: Sequence[Candidate], table: ScopedTable) -> TableMatch:
    """Find the instances that a table serves, and those that it names but does not serve."""
    by_row: dict[str, list[Candidate]] = {}
    different = []
    for candidate in candidates:
        row = _find_row(candidate, table) if candidate.place.startswith(table.scope) else None
        if row:
            key, identity = row
            decision = _DECISIONS[table.kind][identity]
            if "apply" in decision:
                by_row.setdefault(key, []).append(candidate)
            if "warn" in decision:
                different.append(candidate.entry.label)
    meant = {key: _disambiguate(several, table) for key, several in by_row.items()}
    # A folder that loses one row to a namesake holds another set, so it gets no row of this table.
    losers = {c.folder for key, won in meant.items() if won for c in by_row[key] if c not in won}
    losers -= {c.folder for key, won in meant.items() if len(won) < len(by_row[key]) for c in won}
    match = TableMatch(rows={}, different=different, ambiguous=[], outranked=[])
    for key, several in by_row.items():
        for candidate in several:
            if not meant[key]:
                match.ambiguous.append(candidate.entry.label)
            elif candidate in meant[key] and candidate.folder not in losers:
                match.rows[candidate.entry.label] = key
            else:
                match.outranked.append(candidate.entry.label)
    return match


def _warnings(
    table: ScopedTable, match: TableMatch, served: Container[str], candidates: Sequence[Candidate]
) -> Iterator[str]:
    """Yield the warnings about a table. `served` has the instances that any table serves."""
    not_public = "the file has a public instance's name but other content"
    own = [label for label in match.different if label in match.rows]
    if own:
        effect = "is applied, because it seems to be your own table"
        yield f"{_abbreviate(own)}: {not_public}; {table.name} {effect}"
    skipped = match.different if table.kind is TableKind.PUBLIC else []
    if skipped:
        yield f"{_abbreviate(skipped)}: {not_public}, so {table.name} is not applied to it"
    withheld = match.ambiguous + [label for label in match.outranked if label not in served]
    if withheld:
        yield (
            f"{_abbreviate(withheld)}: another instance has that name too, so the value in "
            f"{table.name} is withheld. To say which set a table is for, put it in that set's "
            "folder, name it after that folder, or write the folder in its rows"
        )
    elif table.values and candidates and not (match.rows or skipped):
        names = [f"'{key[:60]}'" for key in table.values]
        files = [f"'{candidate.keys[-2]}'" for candidate in candidates]
        row_names = [rows[0].name for rows in table.rows.values()]
        hint = _affix_hint(row_names, [candidate.keys[-1] for candidate in candidates])
        yield (
            f"{table.name} has no value for any of these instances. Its rows are for "
            f"{_abbreviate(names)}, but the files are {_abbreviate(files)}{hint}"
        )


def _affix_hint(rows: Sequence[str], stems: Sequence[str]) -> str:
    """Return a sentence on what keeps a table's names from being the files' stems, or "" if none.

    Such a table is not applied, since its prefix may be the name of another set. The sentence
    follows another one, whose full stop it brings along.
    """
    in_rows = _shared_affixes(rows, stems)
    if in_rows:
        return f". All names in the table have {in_rows}; without that, they would name the files"
    in_files = _shared_affixes(stems, rows)
    if in_files:
        return f". All names of the files have {in_files}, which the table's names must have too"
    return ""


def _shared_affixes(names: Sequence[str], parts: Sequence[str]) -> str:
    """Describe the prefix and suffix that all names share around any of the parts, if any."""
    prefix = _common_start([name.lower() for name in names])
    suffix = _common_start([name.lower()[::-1] for name in names])
    found: Counter[tuple[str, str]] = Counter()
    for part in parts[:_MOST_NAMES_TRIED]:
        for name in names:
            start = name.lower().rfind(part.lower())
            end = start + len(part)
            if start < 0 or start > prefix or len(name) - end > suffix:
                continue
            if not (_splits_word(name, start) or _splits_word(name, end)):
                found[name[:start], name[end:]] += 1
    if not found:
        return ""
    before, after = max(found, key=found.__getitem__)
    affixes = {"prefix": before, "suffix": after}
    return " and ".join(f"the {kind} '{text[:100]}'" for kind, text in affixes.items() if text)


def _splits_word(name: str, at: int) -> bool:
    """Tell whether a cut would part two digits or two letters, as in p1_1 and p1_10."""
    around = name[max(at - 1, 0) : at + 1]
    return len(around) == 2 and (around.isdecimal() or around.isalpha())


def _common_start(texts: list[str]) -> int:
    """Return the number of characters with which all the texts begin."""
    return len(commonprefix(texts))  # noqa: RUF071


def _find_row(candidate: Candidate, table: ScopedTable) -> tuple[str, Identity] | None:
    """Return the key of the likeliest row that has a file's name, and the file's identity.

    A row that names a public instance is ignored if the file has the wrong kind of modes,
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
    that is closest to the table, or else none.
    """
    if len({candidate.entry.digest for candidate in several}) == 1:
        return several
    content = {c: content_digest(c.instance) for c in several if c.instance}
    closeness = {candidate: _closeness(candidate, table) for candidate in content}
    meant = {content[c] for c in content if closeness[c] == max(closeness.values())}
    return [c for c in content if content[c] in meant] if len(meant) == 1 else []


def _closeness(candidate: Candidate, table: ScopedTable) -> tuple[bool, bool, int]:
    """Rank a file as the subject of a table: beside it, below it, or in a folder named like it.

    The last number is the length of the folders' names that the table's name holds as words.
    """
    named = 0
    for folder in candidate.entry.label.split("/")[:-1]:
        words = re.findall(r"[^\W_]+", folder)
        pattern = r"(?<![^\W_])" + r"[\W_]*".join(words) + r"(?![^\W_])"
        if re.search(pattern, table.file.removesuffix(".csv"), re.IGNORECASE):
            named += sum(map(len, words))
    return candidate.folder == table.folder, candidate.place.startswith(table.folder), named


def _abbreviate(labels: list[str]) -> str:
    return labels[0] + (f" and {len(labels) - 1} more" if len(labels) > 1 else "")
