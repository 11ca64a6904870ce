"""An instance file in memory, and whether it is one of the public instances."""

from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.sets.catalogue import PublicSet, public_name, sets_with

INSTANCE_SUFFIXES = (".mm", ".sm", ".prb", ".rcp", ".json")
FINGERPRINTS = Path(__file__).with_name("fingerprints")


class InstanceEntry(NamedTuple):
    """An instance file. Its `label` is its set's name and its path within the set."""

    label: str
    content: bytes
    fault: str  # Why it could not be opened, if so.
    digest: str


def make_entry(label: str, content: bytes, fault: str = "") -> InstanceEntry:
    """An entry with the digest of its bytes."""
    return InstanceEntry(label, content, fault, blake2b(content, digest_size=8).hexdigest())


def instance_of(entry: InstanceEntry) -> Instance:
    """What the file holds, or an `InputError` that says why it holds no instance."""
    if entry.fault:
        raise InputError(entry.fault)
    return parse_instance(decode(entry.label, entry.content))


def fingerprint(stem: str, digest: str) -> str:
    """A mark of a name together with a digest, of either its file's bytes or its content."""
    return blake2b(f"{stem} {digest}".encode(), digest_size=4).hexdigest()


@cache
def _fingerprints(name: str) -> frozenset[str]:
    return frozenset((FINGERPRINTS / f"{name}.txt").read_text(encoding="ascii").split())


def home_of(entry: InstanceEntry) -> PublicSet | None:
    """The public set that has this very instance under this name, as far as fingerprints tell.

    A file that is byte for byte the usual one need not be parsed.
    """
    stem, _ = public_name(entry.label)
    candidates = [known for known in sets_with(stem) if known.digest]

    def having(digest: str) -> PublicSet | None:
        mark = fingerprint(stem, digest)
        return next((known for known in candidates if mark in _fingerprints(known.name)), None)

    if not candidates:
        return None
    try:
        return having(entry.digest) or having(content_digest(instance_of(entry)))
    except InputError:
        return None
