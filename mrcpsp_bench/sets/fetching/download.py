"""Download files. No other module of `sets` touches the network."""

import logging
import time
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from email.message import Message
from email.utils import collapse_rfc2231_value, parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import requests
from requests.utils import get_auth_from_url
from tqdm import tqdm
from urllib3.exceptions import HTTPError, ReadTimeoutError

from mrcpsp_bench.model.errors import InputError

_log = logging.getLogger(__name__)

MAX_DOWNLOAD_BYTES = 2**30
MAX_WAIT_SECONDS = 60
RETRIES = 2
_TIMEOUT_SECONDS = 30
_CHUNK_BYTES = 2**16
_WHOLE_FILE = (200, 203)  # No other status comes with all of the file.

# The failures that concern a whole host. A subclass stands before its base class.
_UNREACHABLE = {
    requests.exceptions.ProxyError: "the proxy cannot be reached, or refuses the request",
    requests.exceptions.SSLError: "the TLS connection failed; check the server's certificate",
    requests.ConnectTimeout: "the server does not answer",
    requests.ConnectionError: "the server cannot be reached",
}


_Login = tuple[str, str]


class Download(NamedTuple):
    """A downloaded file, with its address after any redirects."""

    path: Path
    url: str
    offered_name: str  # The name in Content-Disposition, if any. It may be anything at all.


class _DownloadError(Exception):
    """A failed attempt. Its message is the cause, in plain words."""

    def __init__(self, cause: str, *, retry: bool = True, wait: float = 0, host: str = "") -> None:
        super().__init__(cause)
        self.retry = retry
        self.wait = wait  # The seconds that the server asks us to wait.
        self.host = host  # The host, if it cannot be reached at all.


class Downloads:
    """A downloader that asks each address once, with retries, and keeps the files in `scratch`."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._logins: dict[str, _Login] = {}  # By the address that held it.
        self._done: dict[str, Download] = {}
        self._failed: dict[str, str] = {}  # By address, and by host if that cannot be reached.

    def get(self, url: str, large: bool = False) -> Download:
        """Download a file. A large one gets a progress bar on a terminal.

        A user name and a password in an address also serve for later addresses on its server.
        """
        given = urlsplit(url).username and get_auth_from_url(url)
        url = without_credentials(url)
        if given:
            self._logins[url] = given
        host = urlsplit(url).netloc
        is_foreign = requests.Session().should_strip_auth
        known = (login for at, login in reversed(self._logins.items()) if not is_foreign(at, url))
        if not (url in self._done or url in self._failed or host in self._failed):
            try:
                path = self._scratch / str(len(self._done))
                self._done[url] = _download(url, given or next(known, None), path, large)
            except _DownloadError as error:
                self._failed[url] = self._failed[error.host or url] = str(error)
        if url not in self._done:
            cause = self._failed.get(url) or self._failed[host]
            raise InputError(f"{url}: {cause}")
        return self._done[url]

    def path(self, url: str, large: bool = False) -> Path:
        """Download a file, and return its path."""
        return self.get(url, large).path


def without_credentials(url: str) -> str:
    """Return a URL without any user name and password."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _download(url: str, login: _Login | None, path: Path, large: bool) -> Download:
    for attempt in range(1, RETRIES + 1):
        try:
            return _attempt(url, login, path, large)
        except _DownloadError as error:
            if not error.retry:
                raise
            if error.wait:
                _log.info(f"Waiting {error.wait:.0f} s, as {urlsplit(url).hostname} asks.")
            time.sleep(max(attempt, error.wait))
    return _attempt(url, login, path, large)


def _attempt(url: str, login: _Login | None, path: Path, large: bool) -> Download:
    try:
        with requests.get(
            url,
            auth=login,
            headers={"Accept-Encoding": "gzip"},
            stream=True,
            timeout=_TIMEOUT_SECONDS,
        ) as reply:
            _check_status(reply)
            _save(reply, path, large)
    except requests.ReadTimeout:  # The host is there, and may well serve its other files.
        raise _DownloadError(f"the server did not answer within {_TIMEOUT_SECONDS} s") from None
    except (OSError, ValueError) as error:
        if "aborted" in str(error):
            raise _DownloadError("the server closed the connection without an answer") from None
        for kind, cause in _UNREACHABLE.items():
            if isinstance(error, kind):  # After a redirect, the host is not that of `url`.
                host = urlsplit(getattr(error.request, "url", url)).netloc
                raise _DownloadError(cause, host=host) from None
        raise _DownloadError(str(error), retry=False) from None
    return Download(path, reply.url, _offered_name(reply.headers.get("Content-Disposition", "")))


def _check_status(reply: requests.Response) -> None:
    if reply.status_code in _WHOLE_FILE:
        return
    status = reply.status_code
    wait = _seconds_to_wait(reply.headers.get("Retry-After", ""))
    cause = f"the server answers with status {status}"
    if reply.ok:
        sent = "only a part of the file" if status == 206 else "neither the file nor a new address"
        cause += f", and sends {sent}"
    if wait > MAX_WAIT_SECONDS:
        raise _DownloadError(f"{cause}, and asks for a pause of {wait:,.0f} s", retry=False)
    raise _DownloadError(cause, retry=status >= 500 or status in (408, 429) or wait > 0, wait=wait)


def _seconds_to_wait(retry_after: str) -> float:
    """Return the wait that a Retry-After header asks for, in seconds or as a date, or else 0."""
    if retry_after.strip().replace(".", "", 1).isdecimal():
        return float(retry_after)
    try:
        then = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return max(0, (then.replace(tzinfo=then.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


def _save(reply: requests.Response, path: Path, large: bool) -> None:
    size = reply.raw.length_remaining
    hidden = None if large else True
    with (
        path.open("wb") as file,
        tqdm(total=size, unit="B", unit_scale=True, disable=hidden) as bar,
    ):
        try:
            for chunk in _content(reply):
                if file.tell() + len(chunk) > MAX_DOWNLOAD_BYTES:
                    limit = f"{MAX_DOWNLOAD_BYTES // 2**20:,} MiB"
                    raise _DownloadError(f"the file exceeds the limit of {limit}", retry=False)
                bar.update(file.write(chunk))
        except ReadTimeoutError:
            silence = f"the server began to send, and then sent nothing for {_TIMEOUT_SECONDS} s"
            raise _DownloadError(f"the download stalled: {silence}") from None
        except (HTTPError, EOFError):
            raise _DownloadError("the download was cut short") from None
        except zlib.error:
            raise _DownloadError("the download is damaged, since it cannot be unpacked") from None


def _content(reply: requests.Response) -> Iterator[bytes]:
    """Yield the body, unpacked. The library would not notice that a packed body ends too early."""
    if reply.headers.get("Content-Encoding", "").lower() not in ("gzip", "x-gzip", "deflate"):
        yield from reply.raw.stream(_CHUNK_BYTES, decode_content=True)
        return
    any_header = zlib.MAX_WBITS | 32
    member = zlib.decompressobj(any_header)
    for packed in reply.raw.stream(_CHUNK_BYTES, decode_content=False):
        while packed:
            if member.eof:  # A gzip file may have several members.
                member = zlib.decompressobj(any_header)
            yield member.decompress(packed, _CHUNK_BYTES)
            packed = member.unused_data if member.eof else member.unconsumed_tail
    yield member.flush()
    if not member.eof:
        raise EOFError


def _offered_name(disposition: str) -> str:
    """Return the file name in a Content-Disposition header. Its encoded form goes first."""
    header = Message()
    header["Content-Disposition"] = f"attachment; {disposition}"
    try:
        parameters = header.get_params([], "Content-Disposition")
        names = [value for key, value in parameters if key.lower() == "filename"]
        return collapse_rfc2231_value(names[-1]) if names else ""
    except (ValueError, TypeError):
        return ""
