"""Read zip and tar archives in memory. Nothing is ever unpacked to disk from here."""

import io
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, BinaryIO

from mrcpsp_bench.formats.text.source import FileError

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_MEMBERS = 100_000
MAX_DEPTH = 4

NameFilter = Callable[[str], bool]

_SUFFIX = re.compile(r"(?<=[^/])\.(zip|tar|tgz|tbz2?|txz|tar\.(gz|bz2|xz))$", re.IGNORECASE)
_ZIP_ENCRYPTED = 0x1  # These two are flags of a member of a zip file.
_ZIP_UTF8 = 0x800
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_WEB_PAGE = re.compile(rb"\s*(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|h1|!--)", re.I)

# Each member of an archive comes as its path, its size and a function that reads it.
_Members = Iterator[tuple[str, int, Callable[[], bytes]]]


def is_archive(name: str) -> bool:
    """Tell whether a file is named like an archive. Its kind is later told from its content."""
    return _SUFFIX.search(name) is not None


def looks_like_archive(head: bytes) -> bool:
    """Tell whether a file's first bytes are those of an archive."""
    return head.startswith((b"PK", *_COMPRESSIONS)) or head[257:262] == b"ustar"


def without_archive_suffix(name: str) -> str:
    """Return the name of the folder that an archive stands for."""
    return _SUFFIX.sub("", name)


def is_hidden(name: str, folder: bool = False) -> bool:
    """Tell whether a search for files skips a file or folder of this name."""
    return name.startswith((".", "__") if folder else ".")


def is_web_page(content: bytes) -> bool:
    """Tell whether a file starts as HTML does. Some servers send an error page as a success."""
    return _WEB_PAGE.match(content) is not None


def read_archive(path: Path, name: str, wanted: NameFilter = lambda _: True) -> dict[str, bytes]:
    """Return the wanted files of an archive by their paths, without folders that hold them all.

    An archive within it counts as a folder. Messages call the archive `name`.
    """
    try:
        with path.open("rb") as file:
            return _Unpacker(name, wanted).unpack(name, file, 1)
    except OSError as error:
        raise FileError(name, None, f"cannot be read: {error.strerror}") from None


def read_archive_verbatim(path: Path, content: bytes | None = None) -> dict[str, bytes]:
    """Return every file of an archive as it is. With `content`, the path only names the archive."""
    name = str(path)
    try:
        with path.open("rb") if content is None else io.BytesIO(content) as file:
            return _Unpacker(name, lambda _: True, verbatim=True).unpack(name, file, 1)
    except OSError as error:
        raise FileError(name, None, f"cannot be read: {error.strerror}") from None


def _have_one_top_folder(paths: Iterable[str]) -> bool:
    tops = {path[: path.find("/") + 1] for path in paths}
    return len(tops) == 1 and "" not in tops


def _read_up_to_size(archive: "ZipFile", member: "ZipInfo") -> bytes:
    """Read a member that is packed with bzip2 or LZMA, and stop at its declared size."""
    import zipfile

    as_stored = zipfile.ZipInfo(member.orig_filename)
    as_stored.header_offset = member.header_offset
    as_stored.flag_bits = member.flag_bits
    as_stored.file_size = as_stored.compress_size = member.compress_size
    packed = archive.read(as_stored)
    if member.compress_type == zipfile.ZIP_BZIP2:
        decoder = import_module("bz2").BZ2Decompressor()
    else:
        lzma = import_module("lzma")
        decoder = lzma.LZMADecompressor(lzma.FORMAT_ALONE, memlimit=MAX_UNPACKED_BYTES)
        # A zip file has four bytes before LZMA's five properties, and no size after them.
        packed = packed[4:9] + b"\xff" * 8 + packed[9:]
    content: bytes = decoder.decompress(packed, max_length=member.file_size)
    if zlib.crc32(content) != member.CRC:
        raise ValueError(f"the checksum of {member.filename!r} is wrong")
    return content


class _Unpacker:
    """A reader of one archive. The limits hold for it and its nested archives together.

    A `verbatim` one keeps hidden files, leaves inner archives packed, and refuses a repeated name.
    """

    def __init__(self, name: str, wanted: NameFilter, verbatim: bool = False) -> None:
        self._name = name
        self._wanted = wanted
        self._verbatim = verbatim
        self._bytes_left = MAX_UNPACKED_BYTES
        self._members_left = MAX_MEMBERS

    def unpack(self, name: str, file: BinaryIO, depth: int) -> dict[str, bytes]:
        if depth > MAX_DEPTH:
            raise FileError(name, None, f"archives are nested more than {MAX_DEPTH} deep")
        try:
            members = self._read(name, file)
        except (FileError, MemoryError):
            raise
        except Exception as error:  # Each of the five decoders raises its own types.
            raise FileError(name, None, f"the archive is cut or damaged ({error})") from None
        files = {path: members[path] for path in members if self._verbatim or not is_archive(path)}
        for path in sorted(members.keys() - files.keys()):
            inner = self.unpack(f"{name}/{path}", io.BytesIO(members.pop(path)), depth + 1)
            folder = without_archive_suffix(path)
            if any(files.get(f"{folder}/{p}", content) != content for p, content in inner.items()):
                folder = path
            files.update({f"{folder}/{p}": content for p, content in inner.items()})
        while _have_one_top_folder(files):
            files = {path.partition("/")[2]: content for path, content in files.items()}
        return files

    def _read(self, name: str, file: BinaryIO) -> dict[str, bytes]:
        head = file.read(512)
        file.seek(0)
        readers = {}
        is_zip = head.startswith(b"PK")
        members = self._zip_members(name, file) if is_zip else self._tar_members(name, file, head)
        for written, size, read in members:
            path = PurePosixPath(written.replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", str(path)):
                raise FileError(name, None, f"its file {written!r} lies outside the archive")
            hidden = is_hidden(path.name) or any(is_hidden(f, True) for f in path.parts[:-1])
            if self._verbatim:
                hidden = False
                if str(path) in readers:
                    raise FileError(name, None, f"it has two files called {written!r}")
            if path.name and not hidden and (is_archive(path.name) or self._wanted(path.name)):
                self._count(size)
                readers[str(path)] = read
        return {path: read() for path, read in readers.items()}

    def _count(self, size: int, members: int = 0) -> None:
        """Count bytes and members against the limits, and refuse the archive if it exceeds one."""
        self._bytes_left -= size
        self._members_left -= members
        if self._bytes_left < 0 or self._members_left < 0:
            limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB or {MAX_MEMBERS:,} files"
            raise FileError(self._name, None, f"the unpacked archive exceeds the limit of {limit}")

    def _zip_members(self, name: str, file: BinaryIO) -> _Members:
        import zipfile

        archive = zipfile.ZipFile(file)

        def read(member: zipfile.ZipInfo) -> bytes:
            if member.flag_bits & _ZIP_ENCRYPTED:
                raise FileError(name, None, "it is encrypted; unpack it first")
            if self._verbatim and member.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
                return _read_up_to_size(archive, member)
            # `zipfile` cannot stop the other methods at the size that the archive declares.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise FileError(name, None, "it is not packed with deflate; unpack it first")
            with archive.open(member) as stream:
                return stream.read(member.file_size + 1)

        self._count(0, len(archive.infolist()))
        for member in archive.infolist():
            link = member.external_attr >> 28 == 0o12
            if not (link or member.filename.endswith(("/", "\\"))):
                path = member.filename
                if not member.flag_bits & _ZIP_UTF8:  # `zip` and macOS write UTF-8 unmarked.
                    with suppress(UnicodeError):
                        path = path.encode("cp437").decode()
                yield path, member.file_size, partial(read, member)

    def _tar_members(self, name: str, file: BinaryIO, head: bytes) -> _Members:
        import tarfile

        module = next((m for mark, m in _COMPRESSIONS.items() if head.startswith(mark)), None)
        stream = import_module(module).open(file) if module else file
        plain = io.BytesIO()
        before = self._bytes_left
        while chunk := stream.read(2**20):  # The checksum at the very end shows any damage.
            self._count(plain.write(chunk))
        self._bytes_left = before  # The files within are counted one by one below.
        plain.seek(0)
        try:
            archive = tarfile.TarFile(fileobj=plain)
        except tarfile.ReadError:
            found = (
                "a web page, not an archive" if is_web_page(head) else "not a zip or tar archive"
            )
            raise FileError(name, None, f"it is {found}") from None

        def read(member: tarfile.TarInfo) -> bytes:
            content = archive.extractfile(member)
            return content.read() if content else b""

        for member in archive:
            self._count(0, 1)
            if member.isfile():
                yield member.name, member.size, partial(read, member)
        plain.seek(archive.offset)
        if plain.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("its end is missing")
