"""Download files. No other module of `sets` touches the network."""

import logging
import sys
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import urlsplit

import pooch

from mrcpsp_bench.model.errors import InputError

MAX_DOWNLOAD_BYTES = 2**30
RETRIES = 2
_TIMEOUT_SECONDS = 30


class _PermanentError(Exception):
    """A failure that a retry would not mend. pooch retries the usual exceptions, but not this."""


class _SizeLimitedFile:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.flush = file, file.flush

    def write(self, chunk: bytes) -> None:
        if self._file.tell() + len(chunk) > MAX_DOWNLOAD_BYTES:
            raise _PermanentError(f"it exceeds the limit of {MAX_DOWNLOAD_BYTES // 2**20:,} MiB")
        self._file.write(chunk)


class Downloads:
    """A downloader that asks each address once, with retries, and keeps the files in `scratch`."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._done: dict[str, Path] = {}
        self._failed: dict[str, str] = {}  # By address, or by host if that cannot be reached.
        pooch.get_logger().setLevel(logging.ERROR)

    def get(self, url: str, large: bool = False) -> Path:
        """Return the path of the downloaded file. A large one gets a progress bar on a terminal."""
        host = urlsplit(url).netloc
        if not (url in self._done or url in self._failed or host in self._failed):
            try:
                self._done[url] = self._download(url, large and sys.stderr.isatty())
            except (OSError, ValueError, _PermanentError) as error:
                unreachable, cause = _explain(error)
                self._failed[host if unreachable else url] = cause
        if url not in self._done:
            cause = self._failed.get(url) or self._failed[host]
            raise InputError(f"{without_credentials(url)}: {cause}")
        return self._done[url]

    def _download(self, url: str, bar: bool) -> Path:
        http = pooch.HTTPDownloader(progressbar=bar, chunk_size=2**16, timeout=_TIMEOUT_SECONDS)

        def download(address: str, target: str, owner: Any) -> None:
            try:
                with open(target, "wb") as file:
                    http(address, _SizeLimitedFile(file), owner)
            except OSError as error:
                status = _status(error)
                if 400 <= status < 500 and status not in (408, 429):
                    raise _PermanentError(_explain(error)[1]) from None
                raise

        name = str(len(self._done))
        files = pooch.Pooch(self._scratch, "", {name: None}, {name: url}, retry_if_failed=RETRIES)
        return Path(files.fetch(name, downloader=download))


def without_credentials(url: str) -> str:
    """Return a URL without any user name and password."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _status(error: Exception) -> int:
    return getattr(getattr(error, "response", None), "status_code", 0)


def _explain(error: Exception) -> tuple[bool, str]:
    """Return whether a failure means that the host is unreachable, and its cause in plain words."""
    if status := _status(error):
        return False, f"the server answers with status {status}"
    kind = type(error).__name__
    if kind in ("ChunkedEncodingError", "ContentDecodingError") or "aborted" in str(error):
        return False, "the download was cut short"
    causes = {
        "ProxyError": "the proxy cannot be reached, or refuses it",
        "SSLError": "no secure connection could be made; its certificate may be at fault",
        "ConnectTimeout": "the server does not answer",
        "ReadTimeout": "the server does not answer",
        "ConnectionError": "the server cannot be reached",
    }
    return kind in causes, causes.get(kind, str(error))
