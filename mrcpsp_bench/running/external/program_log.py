"""Keep a program's log, and find in it the line that says why the program crashed."""

import re
from threading import Lock

_HEAD = 2048
_TAIL = 6144
_SEARCHED = 2**18  # A stack trace may be far longer than the part of the log that is stored.
_QUOTED = 200
# These are the ways in which the runtimes of the usual languages, and most tools, name a fault.
_NAMES_FAULT = re.compile(
    r"\s*what\(\):|(?!\s)("
    r".*?((Exception|Error)\b(?!\(|\.\w)|panicked at|terminate called|Assertion.* failed)"
    r"|(?i:(\S+ ){0,3}\W*(error|fatal|panic|exception)\b[^:(]{0,30}[:\]]))"
)
_MOST_LATER_MESSAGES = 4  # After more than these, the program has gone on in spite of the fault.


class Log:
    """A program's output, of which only the start and the end are kept. Threads may share it."""

    def __init__(self) -> None:
        self._head = b""
        self._tail = bytearray()
        self._size = 0
        self._lock = Lock()

    def add(self, data: bytes) -> None:
        """Append output to the log."""
        with self._lock:
            self._head += data[: _HEAD - len(self._head)]
            self._size += len(data)
            self._tail += data
            del self._tail[:-_SEARCHED]

    @property
    def text(self) -> str:
        """The log as text, with a mark where it is cut and for each byte that is not text."""
        lost = self._size - _HEAD - _TAIL
        if lost <= 0:
            return _as_text(bytes(self._tail))
        return _as_text(
            self._head + f"\n[{lost:,} bytes left out]\n".encode() + self._tail[-_TAIL:]
        )

    @property
    def last_line(self) -> str:
        """The end of the last line that is not blank."""
        return self.text.strip().rpartition("\n")[2][-_QUOTED:]

    @property
    def fault(self) -> str:
        """The last line that names an error, if little but a stack trace follows it, or else ""."""
        lines = [line[:1000] for line in _as_text(bytes(self._tail)).split("\n") if line.strip()]
        following = ""
        messages = 0
        while lines:
            line = lines.pop()
            if _NAMES_FAULT.match(line):
                # A line that ends in a colon goes with the next, as Rust's place of a panic does.
                before = lines[-1] if lines and lines[-1].endswith(":") else ""
                before = before if _NAMES_FAULT.match(before) else ""
                after = following if line.rstrip().endswith(":") else ""
                return excerpt(f"{before} {line} {after}".encode())
            is_trace = line[0].isspace() or following[:1].isspace() or line.endswith(":")
            if not is_trace:
                messages += 1
            if messages > _MOST_LATER_MESSAGES:
                break
            following = line
        return ""


def excerpt(output: bytes, length: int = _QUOTED) -> str:
    """Return the start of some output as one line of text."""
    text = " ".join(_as_text(output).split())
    return f"{text[:length]}..." if len(text) > length else text


def _as_text(output: bytes) -> str:
    text = re.sub(r"\x1b\[[\d;]*m", "", output.decode(errors="replace"))  # These set colours.
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "\ufffd", re.sub(r"\r\n?", "\n", text))
