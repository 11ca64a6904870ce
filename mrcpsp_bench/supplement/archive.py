"""The zip file of a supplement, and its index. docs/supplement.md describes the format.

Supplements are stored data. Any change that an earlier release would misread needs a new
`FORMAT_VERSION`, and every earlier format must still open.
"""

import json
import re
import zipfile
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from mrcpsp_bench.formats.text.output import replace_binary_file
from mrcpsp_bench.formats.text.source import FileError
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.sets.archives import MAX_MEMBERS, MAX_UNPACKED_BYTES
from mrcpsp_bench.store.manifest import TOOL

# Format 2 has the files of format 1. Release 1.3 would take its tables' new columns for faults.
FORMAT_VERSION = 2
INDEX = "supplement.json"
README = "README.md"
REFERENCES = "reference.csv"
RESULTS = "results"
INSTANCES = "instances"
STUDY = "study"
CONFIG = f"{STUDY}/study.toml"

Files = dict[str, bytes]  # The content of each file, by its path with forward slashes.

_UNIX = 3  # The zip format's number for the system whose permissions a file has.
_NOT_PORTABLE = re.compile(r'[<>:"|?*\\\x00-\x1f\ud800-\udfff]')


class Source(NamedTuple):
    """Where a study's instance is: in the packed `file`, or else in the set `public`."""

    content: str  # Its `content_digest`. It is empty if the file is unreadable.
    file: str = ""
    public: str = ""


class Index(NamedTuple):
    """The content of supplement.json."""

    bench: str  # The digest of the source of the bench that wrote the tables.
    instances: dict[str, Source]  # By label.
    public_sets: dict[str, str]  # The digest of each whole set that is needed, if it is known.
    solvers: list[str]  # The label of each solver in study.toml, in the order there.
    not_packed: dict[str, str]  # For each other solver, the reason.
    files: dict[str, str]  # The SHA-256 of every other file.


def portable(path: str) -> str:
    """Return a path with a hyphen for each character that some system forbids in a file's name."""
    return _NOT_PORTABLE.sub("-", path)


def file_hash(content: bytes) -> str:
    """Return the digest that the index has for a file."""
    return sha256(content).hexdigest()


def write_supplement(out: Path, index: Index, files: Files) -> None:
    """Write the files with their index. The same content gives the same bytes."""
    index = index._replace(files={path: file_hash(files[path]) for path in sorted(files)})
    sources = {
        label: {key: value for key, value in source._asdict().items() if value or key == "content"}
        for label, source in index.instances.items()
    }
    stored = {
        "tool": TOOL,
        "format_version": FORMAT_VERSION,
        **index._asdict(),
        "instances": sources,
    }
    files = files | {INDEX: json.dumps(stored, indent=1).encode() + b"\n"}
    size = sum(map(len, files.values()))
    if size > MAX_UNPACKED_BYTES or len(files) > MAX_MEMBERS:
        raise InputError(
            f"the supplement would hold {size / 2**20:,.0f} MiB in {len(files):,} files, but check "
            f"reads at most {MAX_UNPACKED_BYTES // 2**20} MiB and {MAX_MEMBERS:,} files; pack "
            "fewer solvers at a time, with --solver"
        )

    def write(target: BinaryIO) -> None:
        with zipfile.ZipFile(target, "w") as archive:
            for path in sorted(files):
                member = zipfile.ZipInfo(path)
                member.create_system = _UNIX
                member.external_attr = file_mode(files[path]) << 16
                archive.writestr(member, files[path], zipfile.ZIP_DEFLATED)

    replace_binary_file(out, write)


def file_mode(content: bytes) -> int:
    """Return the permissions of a file on Unix, where a script must be executable."""
    return 0o100755 if content.startswith(b"#!") else 0o100644


def parse_index(name: str, content: bytes) -> Index:
    """Read supplement.json. Messages call the supplement `name`."""
    try:
        stored = json.loads(content)
        version = stored["format_version"]
        if stored["tool"] != TOOL or type(version) is not int or version < 1:
            raise ValueError("this is no index of ours")
        if version <= FORMAT_VERSION:
            return _checked_index(stored)
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        cause = f"its {INDEX} is damaged; get the archive anew, or upgrade {TOOL}"
        raise FileError(name, None, cause) from None
    raise FileError(name, None, f"its format version is {version}; upgrade {TOOL} to open it")


def _checked_index(stored: dict[str, Any]) -> Index:
    index = Index(**{key: stored[key] for key in Index._fields})
    sources = {label: Source(**fields) for label, fields in stored["instances"].items()}
    texts = [index.bench, *index.solvers]
    for mapping in (index.public_sets, index.not_packed, index.files):
        texts += mapping.values()
    texts += [text for source in sources.values() for text in source]
    if set(map(type, texts)) != {str}:
        raise TypeError("every value in the index is a text")
    return index._replace(instances=sources)
