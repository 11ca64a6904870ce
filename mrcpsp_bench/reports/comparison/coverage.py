"""Find how much of a public set a comparison ran, whatever its folder was called."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from mrcpsp_bench.sets import catalogue
from mrcpsp_bench.sets.entries import InstanceEntry, public_set_of
from mrcpsp_bench.sets.parts import without_part
from mrcpsp_bench.store.results import RunResult


class Share(NamedTuple):
    """The number of a public set's instances that ran, and the number that it has."""

    public: str
    ran: int
    whole: int

    def __str__(self) -> str:
        return f"{self.ran:,} of {self.whole:,}"


class Coverage(NamedTuple):
    """What the instances of one of a study's sets are.

    `shares` has an entry for each public set that some of them are from, or whose name the set
    has. `others` counts the instances of no public set.
    """

    shares: Sequence[Share]
    others: int

    @property
    def whole_set(self) -> str:
        """The public set that has exactly these instances, or an empty text."""
        if self.others or len(self.shares) != 1:
            return ""
        public, ran, whole = self.shares[0]
        return public if ran == whole else ""


def coverage_of(name: str, results: Sequence[RunResult], digests: Mapping[str, str]) -> Coverage:
    """Return the coverage of the set `name`, given one run on each of its instances.

    `digests` has the digest of each instance's file, by its label.
    """
    public_sets = catalogue.public_sets()
    public = catalogue.identify({result.content for result in results})
    if public:
        size = public_sets[public].instances
        return Coverage([Share(public, size, size)], 0)
    stems: dict[str, set[str]] = defaultdict(set)  # A copy in another folder counts once.
    others = 0
    for result in results:
        public = _public_set(result, digests[result.instance])
        if public:
            stems[public].add(catalogue.public_name(result.instance)[0])
        else:
            others += 1
    own_name = PurePosixPath(without_part(name)).name.lower()
    if own_name in public_sets and results:
        stems.setdefault(own_name, set())
    shares = [Share(key, len(own), public_sets[key].instances) for key, own in stems.items()]
    return Coverage(shares, others)


def _public_set(result: RunResult, file_digest: str) -> str:
    """Return the public set of a run's instance, or an empty text.

    A set without fingerprints is known by its files' names and its number of activities.
    """
    for digest in (file_digest, result.content):
        public = public_set_of(InstanceEntry(result.instance, b"", "not at hand", digest))
        if public:
            return public.name
    stem, _ = catalogue.public_name(result.instance)
    activities = f"{result.indicators.get('activities') or 0:g}"
    for known in catalogue.sets_with(stem):
        if not known.digest and known.activities == activities:
            return known.name
    return ""
