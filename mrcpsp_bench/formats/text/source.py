"""Read files and decode them, however they were saved. All readers get their text here."""

import codecs
import logging
import re
from os import PathLike
from typing import NamedTuple

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.values import MAX_FILE_BYTES

_log = logging.getLogger(__name__)

FilePath = str | PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAVE_AS_CSV = "export its table of tasks as CSV, and give that file"

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_WORKBOOK = "this is a workbook; save its sheet as CSV, and give that file"
_DOCUMENT = "this is a document; copy its table into a spreadsheet, and save that as CSV"
_ARCHIVE = "this is an archive; unpack it, and give the file that it holds"
# Each kind of binary file has a signature at its start, and may have a mark anywhere within.
_BINARY_KINDS = (
    (_OLD_OFFICE, b"MSProject", f"this is an MS Project file (.mpp); {SAVE_AS_CSV}"),
    (_OLD_OFFICE, "WordDocument".encode("utf-16-le"), _DOCUMENT),
    (_OLD_OFFICE, b"", _WORKBOOK),
    (_ZIP, b"xl/workbook.", _WORKBOOK),
    (_ZIP, b"opendocument.spreadsheet", _WORKBOOK),
    (_ZIP, b"Index/Tables/", _WORKBOOK),
    (_ZIP, b"word/document.", _DOCUMENT),
    (_ZIP, b"", _ARCHIVE),
    (b"\x1f\x8b", b"", _ARCHIVE),
    (b"%PDF-", b"", _DOCUMENT),
    (b"\xac\xed\x00\x05", b"proj", f"this is a ProjectLibre file (.pod); {SAVE_AS_CSV}"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_ODD_SPACES = re.compile("[\u00a0\u2007\u202f]")


class FileError(InputError):
    """An error in a file. Its message has the form `file:line: cause`."""

    def __init__(self, name: str, line: int | None, cause: str) -> None:
        super().__init__(f"{name}: {cause}" if line is None else f"{name}:{line}: {cause}")
        self.line = line
        self.cause = cause


class Source(NamedTuple):
    """The text of a file, with plain line ends, and the name to call it in messages."""

    name: str
    text: str
    encoding_guessed: bool = False  # True if it was not Unicode, and was read as Windows-1252.
    quiet: bool = False  # True if its warnings are left to another reading of the same file.

    def error(self, line: int | None, cause: str) -> FileError:
        """Return an error that names this file and a line."""
        return FileError(self.name, line, cause)

    def warn(self, line: int, cause: str) -> None:
        """Warn of something in a line that can be read, but may not be what was meant."""
        if not self.quiet:
            _log.warning(f"Warning: {self.name}:{line}: {cause}")

    def warn_if_guessed(self) -> None:
        """Warn that names may be garbled, if the file's encoding had to be guessed."""
        if self.encoding_guessed and not self.quiet:
            advice = "if its names look wrong, save it as UTF-8"
            _log.warning(f"Warning: {self.name} was read as Windows-1252; {advice}.")

    def lines(self) -> list[tuple[int, str]]:
        """Return the lines that are not blank, stripped, each after its number."""
        numbered = enumerate(map(str.strip, self.text.split("\n")), 1)
        return [(number, line) for number, line in numbered if line]

    @property
    def last_line(self) -> int:
        """The number of the last line that is not blank."""
        return self.text.rstrip().count("\n") + 1


def read_bytes(path: FilePath) -> bytes:
    """Return the content of a file, and refuse a file above the size limit."""
    try:
        with open(path, "rb") as file:
            content = file.read(2**16)  # Asking for the limit at once would allocate it.
            if len(content) == 2**16:
                content += file.read(MAX_FILE_BYTES)
    except OSError as error:
        raise FileError(str(path), None, f"cannot be read: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise FileError(str(path), None, f"exceeds the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return content


def read_source(path: FilePath, may_be_empty: bool = False) -> Source:
    """Read a file and decode it."""
    return decode(str(path), read_bytes(path), may_be_empty)


def decode(name: str, content: bytes, may_be_empty: bool = False) -> Source:
    """Decode a file's content as UTF-8, UTF-16 or UTF-32, or failing those as Windows-1252."""
    is_named_mpp = name.lower().endswith(".mpp")
    for signature, mark, cause in _BINARY_KINDS:
        if content.startswith(signature) and (mark in content or is_named_mpp):
            raise FileError(name, 1, cause)
    encoding = _wide_encoding(content)
    encoding_guessed = False
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            raise FileError(name, line, f"the {encoding.upper()} text is damaged") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
        encoding_guessed = True
    # DOS ends a file with Ctrl-Z, and a text-mode copy on Windows doubles the returns.
    text = text.rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError(name, line, "the file has a zero byte, so it is damaged or is not text")
    if not text.isascii():
        text = _ODD_SPACES.sub(" ", _INVISIBLE.sub("", text))
    if not (text.strip() or may_be_empty):
        raise FileError(name, 1, "the file is empty")
    return Source(name, text, encoding_guessed)


def _wide_encoding(content: bytes) -> str | None:
    """Return the encoding if the content is UTF-16 or UTF-32, and otherwise None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = content[:400:2], content[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return encoding
    return None
