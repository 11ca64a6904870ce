"""The append-only file of finished work: a JSON line per record, each with a checksum."""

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
# Neighbouring records mostly agree in these, and then share one object.
_REPEATED = ("instance", "digest", "content", "indicators", "stocom_scheme", "elite", "match")


def read_journal(path: Path, kind: type[TaskResult]) -> Iterator[TaskResult]:
    """The whole records. One that is cut or damaged is passed over, and so done again."""
    if not path.exists():
        return
    repeated = [name for name in _REPEATED if name in kind._fields]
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
                yield kind(**values)


def journal_line(record: TaskResult) -> bytes:
    """A record as it is stored."""
    body = _ENCODER.encode(record._asdict()).encode()
    return _HEAD % zlib.crc32(body) + body + _TAIL


class Journal:
    """Each record reaches the system as it is appended, so that kill -9 loses none."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("a+b", buffering=0)
        self._synced = time.monotonic()
        if self._file.seek(0, os.SEEK_END):
            self._file.seek(-1, os.SEEK_END)
            if self._file.read(1) != b"\n":  # Keep the next record apart from a cut one.
                self._write(b"\n")

    def append(self, record: TaskResult) -> None:
        """Write one record."""
        self._write(journal_line(record))
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        """Put what is written beyond the reach of a power cut."""
        os.fsync(self._file.fileno())
        self._synced = time.monotonic()

    def close(self) -> None:
        """Release the file."""
        self._file.close()

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]
