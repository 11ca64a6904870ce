"""Hold an instance file in memory, and recognise whether it belongs to a public set."""

from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.sets.catalogue import PublicSet, public_name, sets_with

INSTANCE_SUFFIXES = (".mm", ".sm", ".prb", ".rcp", ".json")
FINGERPRINTS = Path(__file__).with_name("fingerprints")


class InstanceEntry(NamedTuple):
    """The bytes of an instance file. Its `label` is its set's name and its path within the set."""

    label: str
    content: bytes
    fault: str  # Why the file could not be opened; empty if it could.
    digest: str


def make_entry(label: str, content: bytes, fault: str = "") -> InstanceEntry:
    """Return an entry for a file, with the digest of its bytes."""
    return InstanceEntry(label, content, fault, blake2b(content, digest_size=8).hexdigest())


def instance_of(entry: InstanceEntry) -> Instance:
    """Parse an entry's instance. An `InputError` says why the file holds none."""
    if entry.fault:
        raise InputError(entry.fault)
    return parse_instance(decode(entry.label, entry.content))


def fingerprint(stem: str, digest: str) -> str:
    """Hash a file's stem together with the digest of either its bytes or its content."""
    return blake2b(f"{stem} {digest}".encode(), digest_size=4).hexdigest()


@cache
def _fingerprints(name: str) -> frozenset[str]:
    return frozenset((FINGERPRINTS / f"{name}.txt").read_text(encoding="ascii").split())


class MakespanRange(NamedTuple):
    """The range in which an instance's optimum lies, if the instance has a schedule.

    `lower` is its simple lower bound, or 0 if it is infeasible. `horizon` is the sum of the
    activities' longest durations.
    """

    lower: int
    horizon: int


def makespan_range(entry: InstanceEntry, public: PublicSet | None = None) -> MakespanRange | None:
    """Return the range of an instance's optimum, or None if the file is unreadable.

    If the instance is known to belong to a `public` set, it need not be parsed.
    """
    if public:
        return _public_ranges(public.name)[public_name(entry.label)[0]]
    try:
        known = bounds(instance_of(entry))
    except InputError:
        return None
    return MakespanRange(known.lower or 0, known.horizon)


@cache
def _public_ranges(name: str) -> dict[str, MakespanRange]:
    """Return the ranges of a public set by stem. To compute them would take many seconds."""
    words = (FINGERPRINTS / f"{name}.bounds.txt").read_text(encoding="ascii").split()
    rows = zip(words[::3], words[1::3], words[2::3], strict=True)
    return {stem: MakespanRange(int(lower), int(horizon)) for stem, lower, horizon in rows}


def public_set_of(entry: InstanceEntry) -> PublicSet | None:
    """Return the public set whose fingerprints include this instance under this name, if any.

    A file that has the same bytes as the published one is not parsed.
    """
    stem, _ = public_name(entry.label)
    candidates = [known for known in sets_with(stem) if known.digest]

    def set_with(digest: str) -> PublicSet | None:
        mark = fingerprint(stem, digest)
        return next((known for known in candidates if mark in _fingerprints(known.name)), None)

    if not candidates:
        return None
    try:
        return set_with(entry.digest) or set_with(content_digest(instance_of(entry)))
    except InputError:
        return None
