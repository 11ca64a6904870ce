"""Read and write the JSON files that hold proofs of lower bounds, plain or gzipped."""

import gzip
import io
import json
import math
import re
import zlib
from pathlib import Path
from typing import Any

from mrcpsp_bench.formats.text.output import replace_binary_file
from mrcpsp_bench.formats.text.source import FileError, FilePath, Source, decode, read_bytes
from mrcpsp_bench.model.checking.proof_checker import Proof
from mrcpsp_bench.model.values import MAX_FILE_BYTES

# Each of these takes 25 to 60 times as much memory as its mark takes of the file. A proof by
# `prove` has fewer, even at the limit of a file's size.
_MOST_OF_MARK = {
    "[{": (3_500_000, "lists and objects"),
    "{": (1_200_000, "objects"),
    '"': (6_000_000, "quotation marks"),
}
_MOST_SHARED_NUMBERS = 2**18


class _SharedNumbers(dict[str, int]):
    """Whole numbers by their text, so that a price that is repeated takes its memory only once."""

    def __missing__(self, text: str) -> int:
        if len(self) == _MOST_SHARED_NUMBERS:
            self.clear()
        return self.setdefault(text, int(text))


def looks_like_proof(source: Source) -> bool:
    """Return whether the text has a JSON key of a proof, and not the key of a schedule."""
    has_proof_key = re.search(r'"(deadline|proof)"\s*:', source.text) is not None
    return has_proof_key and not re.search(r'"activities"\s*:', source.text)


def read_proof(path: FilePath) -> Proof:
    """Read a proof's file. Only `check_proof` can tell whether the content is a proof."""
    return parse_proof(read_maybe_gzipped(path))


def read_maybe_gzipped(path: FilePath) -> Source:
    """Read a text file, and unpack it first if it is gzipped, as a result folder's proofs are."""
    content = read_bytes(path)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise FileError(str(path), None, "this gzip file is cut or damaged") from None
        if len(content) > MAX_FILE_BYTES:
            cause = f"exceeds the limit of {MAX_FILE_BYTES // 2**20} MiB when it is unpacked"
            raise FileError(str(path), None, cause)
    return decode(str(path), content)


def parse_proof(source: Source) -> Proof:
    """Parse the text of a proof, and refuse one that is no JSON object or repeats a key."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            raise KeyError
        return fields

    for marks, (most, what) in _MOST_OF_MARK.items():
        if sum(map(source.text.count, marks)) > most:
            raise source.error(None, f"exceeds the limit of {most:,} {what}")
    try:
        proof = json.loads(
            source.text,
            object_pairs_hook=without_repeats,
            parse_int=_SharedNumbers().__getitem__,
            parse_float=lambda _: math.nan,  # The checker refuses any real, whatever its value.
        )
    except json.JSONDecodeError as error:
        cause = f"invalid JSON at column {error.colno}: {error.msg}"
        raise source.error(error.lineno, cause) from None
    except KeyError:
        raise source.error(None, "an object in the proof has the same key twice") from None
    except RecursionError:
        raise source.error(None, "the proof is nested too deeply") from None
    except ValueError:
        raise source.error(None, "a number in the proof has too many digits") from None
    if not isinstance(proof, dict):
        raise source.error(1, "a proof must be an object with the keys 'deadline' and 'proof'")
    return proof


def format_proof(proof: Proof) -> str:
    """Return a proof as one line of JSON."""
    return json.dumps(proof, separators=(",", ":")) + "\n"


def compress_proof(proof: Proof) -> bytes:
    """Return a proof as a gzip file. It has no date in it, so equal proofs give equal files."""
    return gzip.compress(format_proof(proof).encode(), compresslevel=4, mtime=0)


def write_proof(path: Path, proof: Proof) -> None:
    """Write a proof, gzipped if the name ends in .gz. If that fails, the old file stays."""
    is_gzipped = path.suffix.lower() == ".gz"
    content = compress_proof(proof) if is_gzipped else format_proof(proof).encode()
    replace_binary_file(path, lambda file: file.write(content))
