"""Download files. No other module of `sets` touches the network."""

import time
from pathlib import Path
from urllib.parse import urlsplit

import requests
from tqdm import tqdm

from mrcpsp_bench.model.errors import InputError

MAX_DOWNLOAD_BYTES = 2**30
RETRIES = 2
_TIMEOUT_SECONDS = 30


class Downloads:
    """A downloader that asks each address once, with retries, and keeps the files in `scratch`."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._done: dict[str, Path] = {}
        self._failed: dict[str, str] = {}  # By address, or by host if that cannot be reached.

    def get(self, url: str, large: bool = False) -> Path:
        """Return the path of the downloaded file. A large one gets a progress bar on a terminal."""
        host = urlsplit(url).netloc
        if not (url in self._done or url in self._failed or host in self._failed):
            try:
                self._done[url] = _download(url, self._scratch / str(len(self._done)), large)
            except (OSError, ValueError) as error:
                unreachable, cause = _explain(error)
                self._failed[host if unreachable else url] = cause
        if url not in self._done:
            cause = self._failed.get(url) or self._failed[host]
            raise InputError(f"{without_credentials(url)}: {cause}")
        return self._done[url]


def _download(url: str, path: Path, large: bool, attempt: int = 0) -> Path:
    try:
        reply = requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS)
        with reply, path.open("wb") as file:
            reply.raise_for_status()
            size, hidden = reply.raw.length_remaining, None if large else True
            with tqdm(total=size, unit="B", unit_scale=True, disable=hidden) as bar:
                for chunk in reply.iter_content(2**16):
                    if file.tell() + len(chunk) > MAX_DOWNLOAD_BYTES:
                        raise OSError(f"it exceeds the limit of {MAX_DOWNLOAD_BYTES >> 20:,} MiB")
                    bar.update(file.write(chunk))
        return path
    except requests.RequestException as error:
        if attempt == RETRIES or (400 <= _status(error) < 500 and _status(error) not in (408, 429)):
            raise
    time.sleep(attempt + 1)
    return _download(url, path, large, attempt + 1)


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
