"""The catalogue of public sets: their names, their files, and where they are served."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, NamedTuple

# PSPLIB's single-mode sets also circulate as Patterson files: j30_1_1.rcp, and X1_1.RCP for j120.
_RESPELLED = re.compile(r"^(?:(j(?:30|60|90|120))_|x)(?=\d+_\d+$)")
_PSPLIB_FILE = re.compile(r"(?P<set>[a-z]\d+)(?P<type>opt|hrs|lb|)\.(?P<mode>[sm]m)")


class PublicSet(NamedTuple):
    """A public set's entry in catalogue.toml, which explains the fields."""

    name: str
    instances: int
    activities: str
    kind: str
    citation: str
    files: str
    suffix: str
    archives: list[str]
    tables: list[list[str]]
    digest: str = ""


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def public_sets() -> dict[str, PublicSet]:
    """Return every public set, by its name."""
    return {name: PublicSet(name, **fields) for name, fields in _data()["sets"].items()}


def set_digest(digests: Iterable[str]) -> str:
    """Return the digest that identifies a set, given the content digests of its instances."""
    return blake2b(" ".join(sorted(set(digests))).encode(), digest_size=8).hexdigest()


def identify(digests: Iterable[str]) -> str | None:
    """Return the name of the public set whose instances have exactly these content digests."""
    digest = set_digest(digests)
    return next((name for name, known in public_sets().items() if known.digest == digest), None)


def public_name(file: str) -> tuple[str, str]:
    """Return the stem of a file's name as its public set would spell it, and its suffix."""
    name = file.lower().rpartition("/")[2]
    stem = name.rpartition(".")[0] or name
    return _RESPELLED.sub(lambda old: old[1] or "j120", stem), name[len(stem) :]


@cache
def _sets_by_pattern() -> tuple[re.Pattern[str], list[list[PublicSet]]]:
    """Return one pattern with a group for each naming scheme, and the sets of each group."""
    sharing: dict[str, list[PublicSet]] = {}
    for known in public_sets().values():
        sharing.setdefault(known.files, []).append(known)
    return re.compile("|".join(f"({files})" for files in sharing)), list(sharing.values())


def sets_with(stem: str) -> list[PublicSet]:
    """Return the sets that may have a file with this stem. j30.mm and j30.sm share their stems."""
    pattern, sets = _sets_by_pattern()
    match = pattern.fullmatch(stem)
    return sets[match.lastindex - 1] if match and match.lastindex else []


def file_of(address: str) -> str:
    """Return the name of the file at one of the catalogue's addresses."""
    return re.split("[:/]", address)[-1]


def url_of(address: str) -> str:
    """Return the URL of one of the catalogue's addresses. It is empty if that names no site."""
    site, _, file = address.rpartition(":")
    named = _PSPLIB_FILE.match(file)
    return site and _data()["sites"][site].format(file=file, **named.groupdict() if named else {})


def checksum_of(address: str) -> tuple[int, str] | None:
    """Return the size and SHA-256 of the file at one of the catalogue's addresses, if known."""
    known = _data()["checksums"].get(file_of(address))
    return (known["bytes"], known["sha256"]) if known else None


def is_listed_table(name: str) -> bool:
    """Tell whether the catalogue lists a table of this name for some set."""
    tables = (table for known in public_sets().values() for table in known.tables)
    return any(file_of(address).lower() == name.lower() for table in tables for address in table)


def open_list_date(name: str) -> str:
    """Return the date of a table that lists only open instances. It is empty for other tables."""
    return _data()["open_lists"].get(name.lower(), "")
