"""The journal, an append-only file with a line of JSON and a checksum for each finished task."""

import json
import os
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mrcpsp_bench.store.results import TaskResult

_HEAD = b'{"crc":"%08x","record":'
_HEAD_LENGTH = len(_HEAD % 0)
_TAIL = b"}\n"
_SYNC_SECONDS = 2.0
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)
_DECODER = json.JSONDecoder()
# Neighbouring results mostly agree in these fields, and then share one object to save memory.
_REPEATED = ("instance", "digest", "content", "indicators", "stocom_scheme", "elite", "match")


def read_journal(path: Path, result_type: type[TaskResult]) -> Iterator[TaskResult]:
    """Yield a journal's results. A cut or damaged line is skipped, so its task is run again."""
    if not path.exists():
        return
    repeated = [name for name in _REPEATED if name in result_type._fields]
    last: dict[str, Any] = {}
    with path.open("rb") as file:
        for line in file:
            body = line.rstrip(b"\r\n")[_HEAD_LENGTH:-1]
            if line.startswith(_HEAD % zlib.crc32(body)) and body:
                values = _DECODER.raw_decode(body.decode())[0]
                for name in repeated:
                    if name in last and values.get(name) == last[name]:
                        values[name] = last[name]
                last = values
                yield result_type(**values)


def journal_line(result: TaskResult) -> bytes:
    """Return the line that stores a result."""
    fields = result._asdict()
    fields.pop("proof_content", None)
    body = _ENCODER.encode(fields).encode()
    return _HEAD % zlib.crc32(body) + body + _TAIL


class Journal:
    """A journal that is open for appending. It is unbuffered, so that kill -9 loses no result."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("a+b", buffering=0)
        self._synced = time.monotonic()
        if self._file.seek(0, os.SEEK_END):
            self._file.seek(-1, os.SEEK_END)
            if self._file.read(1) != b"\n":  # Keep the next line apart from a cut one.
                self._write(b"\n")

    def append(self, result: TaskResult) -> None:
        """Write one result, and sync the file if the last sync was a while ago."""
        self._write(journal_line(result))
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        """Force the written results to the disk, so that a power cut loses none."""
        os.fsync(self._file.fileno())
        self._synced = time.monotonic()

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]
