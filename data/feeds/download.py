"""Fetch one file over HTTP, whole and within a deadline, or say why not."""

import http.client
import ssl
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import Future
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import certifi


@dataclass(frozen=True)
class DownloadLimits:
    silence_seconds: float
    file_seconds: float
    file_bytes: int


class Validators(NamedTuple):
    """What a server said of a file, by which it can later tell that nothing has changed."""

    etag: str = ""
    last_modified: str = ""


class Download(NamedTuple):
    content: bytes | None  # None if the file is the one that the validators describe
    validators: Validators
    framed: bool = True  # or else the server only hung up, as it would on a file cut short


class DownloadError(OSError):
    def __init__(self, reason: str, status: int | None = None, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.status, self.retry_after = status, retry_after


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def download(url: str, limits: DownloadLimits, known: Validators | None = None) -> Download:
    # A socket's timeout covers neither a name lookup nor headers that trickle in; a thread does.
    answer = Future[Download]()

    def run() -> None:
        try:
            answer.set_result(_request(url, limits, known or Validators()))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=run, name="download", daemon=True).start()
    try:
        return answer.result(limits.file_seconds)
    except TimeoutError as error:
        raise DownloadError("the request timed out") from error
    except http.client.IncompleteRead as error:
        raise DownloadError("the connection closed before the end of the file") from error
    except urllib.error.HTTPError as error:
        wait = _seconds_to_wait(error.headers.get("Retry-After", ""))
        reason = f"the server answered {error.code} {error.reason[:60]}".strip()
        raise DownloadError(reason, error.code, wait) from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        raise DownloadError(str(getattr(cause, "strerror", None) or cause)[:200]) from error


def _request(url: str, limits: DownloadLimits, known: Validators) -> Download:
    conditions = {"If-None-Match": known.etag, "If-Modified-Since": known.last_modified}
    request = urllib.request.Request(url, headers={k: v for k, v in conditions.items() if v})
    deadline, content = time.monotonic() + limits.file_seconds, bytearray()
    # Left to itself, urllib would ask macOS for its proxies, which can crash a forked process.
    proxies = urllib.request.ProxyHandler(urllib.request.getproxies_environment())
    # python.org's build for macOS has no certificates. The system's stay, for a firm's own proxy.
    trust = ssl.create_default_context()
    trust.load_verify_locations(certifi.where())
    opener = urllib.request.build_opener(proxies, urllib.request.HTTPSHandler(context=trust))
    try:
        response = opener.open(request, timeout=limits.silence_seconds)
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == 304 and any(known):
            return Download(None, known)
        raise
    with response:
        framed = response.chunked or response.length is not None
        while chunk := response.read1(1 << 16):
            content += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(content) > limits.file_bytes:
                raise ValueError(f"the answer is over {limits.file_bytes / 1e6:g} MB")
        if response.length:
            raise http.client.IncompleteRead(b"")
    headers = response.headers
    validators = Validators(headers.get("ETag", ""), headers.get("Last-Modified", ""))
    return Download(bytes(content), validators, framed)


def _seconds_to_wait(retry_after: str) -> float:
    """Return the wait that a Retry-After header gives, in seconds or as a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return 0
