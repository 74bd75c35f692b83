"""Keep a copy of a published file fresh, and never trade a good one for a bad one.

A copy lies in the home folder. Its time of modification is when it was last known to be current,
so a file that is put there by hand is a copy like any other. Beside it is a record of the last
request, which may be lost without harm.
"""

import hashlib
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar
from urllib.parse import urljoin

from filelock import FileLock, Timeout

from flatcurve.core.files import replacing, write_whole
from flatcurve.core.home import home_folder
from flatcurve.core.values import Value
from flatcurve.data.feeds.catalog import Published
from flatcurve.data.feeds.download import (
    Download,
    DownloadError,
    DownloadLimits,
    Validators,
    download,
    is_url,
)
from flatcurve.data.text import counted

STALE_SECONDS = 6 * 3600
PAUSE_SECONDS = 15 * 60  # after a failure
FIRST_PAUSE_SECONDS = 30  # the same, with no copy to show meanwhile
LONGEST_PAUSE_SECONDS = 24 * 3600  # whatever a server asks for
FIRST_LIMITS = DownloadLimits(silence_seconds=20, file_seconds=90, file_bytes=50_000_000)
REFRESH_LIMITS = replace(FIRST_LIMITS, silence_seconds=10, file_seconds=20)  # one can do without
_UNFRAMED = "the server did not give the file's length, so it may have been cut short"

Content = TypeVar("Content")


@dataclass(frozen=True)
class Copy(Generic[Content]):
    content: Content | None = None
    digest: str = ""
    checked: float = 0  # when it was last known to be current
    arrived: float = 0  # when this content was first seen, so no earlier than it was published
    fault: str = ""  # why a file that is there cannot be used
    failure: str = ""  # why the last request failed
    retry_at: float = 0
    renewed: bool = False  # by a request just now


class _LastRequest(Value):
    format: int = 1
    origin: str = ""
    digest: str = ""  # of the copy that there was afterwards
    arrived: float = 0
    validators: Validators = Validators()
    failure: str = ""
    retry_at: float = 0
    process: int | None = None  # the only one that has to wait until then
    server_asked: bool = False  # for that wait


def origin_of(published: Published) -> str:
    """Return where a file is fetched from: a URL, or a path."""
    source = os.environ.get(published.variable, "").strip()
    if is_url(source):
        return f"{source.rstrip('/')}/{published.file}"
    if source:
        return str(Path(source).expanduser().absolute() / published.file)
    return published.address


def path_of(published: Published) -> Path:
    return home_folder(published.folder) / published.file


def needs_download(published: Published) -> bool:
    return is_url(origin_of(published)) and not path_of(published).is_file()


class Keeper(Generic[Content]):
    """The keeper of one file's copy. `parse` and `compare` refuse a file with a ValueError."""

    def __init__(
        self,
        published: Published,
        parse: Callable[[bytes], Content],
        compare: Callable[[Content, Content], None] = lambda kept, new: None,
        needed: bool = True,
    ) -> None:
        self.published, self.parse, self.compare, self.needed = published, parse, compare, needed
        self.origin, self.path = origin_of(published), path_of(published)
        self.record = self.path.with_name(f"{published.file}.json")

    def kept(self) -> Copy[Content]:
        try:
            checked, content = self.path.stat().st_mtime, self.path.read_bytes()
            copy = Copy(self.parse(content), hashlib.sha256(content).hexdigest(), checked)
            return replace(copy, arrived=self._last_request(copy).arrived or checked)
        except FileNotFoundError:
            return Copy()
        except (OSError, ValueError) as error:
            return Copy(fault=_reason(error))

    def current(self, refresh: bool = False) -> Copy[Content]:
        """The copy, renewed if it is stale. `refresh` asks anyway, unless told to wait."""
        copy = self.kept()
        if answer := self._without_asking(copy, refresh):
            return answer
        try:
            # Whoever has a copy uses it, and does not wait for another's refresh.
            with FileLock(f"{self.path}.lock", timeout=0 if copy.digest and not refresh else -1):
                copy = self.kept()
                return self._without_asking(copy, refresh) or self._refreshed(copy)
        except Timeout:
            return copy
        except OSError as error:
            return replace(copy, failure=f"{self.path.parent} cannot be written ({_reason(error)})")

    def _last_request(self, copy: Copy[Content]) -> _LastRequest:
        """Return the record of the request that left this copy, unless it was put there by hand."""
        with suppress(OSError, ValueError):
            last = _LastRequest.model_validate_json(self.record.read_bytes())
            if last.digest == copy.digest:
                return last
        return _LastRequest(origin=self.origin, digest=copy.digest)

    def _without_asking(self, copy: Copy[Content], refresh: bool) -> Copy[Content] | None:
        """Return the copy to use, or None if a request is due."""
        last, now = self._last_request(copy), time.time()
        if last.origin != self.origin:
            return None
        if not is_url(self.origin):  # a look at a folder costs nothing, so every change is seen
            same = copy.digest and last.validators == _stamp(Path(self.origin))
            return replace(copy, failure=last.failure) if same else None
        if refresh and not last.server_asked:
            return None
        if last.failure:
            waits = 0 < last.retry_at - now <= LONGEST_PAUSE_SECONDS
            waits &= last.process in (None, os.getpid())
            return replace(copy, failure=last.failure, retry_at=last.retry_at) if waits else None
        return copy if copy.digest and abs(now - copy.checked) < STALE_SECONDS else None

    def _refreshed(self, copy: Copy[Content]) -> Copy[Content]:
        last = self._last_request(copy)
        known = last.validators if last.origin == self.origin and copy.digest else Validators()
        try:
            if is_url(self.origin):
                answer, arrived = self._download(copy, known), time.time()
                # A table cut between two rows reads well. Parquet ends in a footer.
                if not answer.framed and self.path.suffix != ".parquet":
                    raise ValueError(_UNFRAMED)
            else:
                known = _stamp(Path(self.origin))  # so that a bad file is parsed only once
                answer = Download(Path(self.origin).read_bytes(), known)
                arrived = Path(self.origin).stat().st_mtime
            copy = self._accepted(answer.content, copy, arrived)
        except (OSError, ValueError) as error:
            return self._failed(copy, known, error)
        self._note(copy, validators=answer.validators)
        return replace(copy, renewed=True)

    def _download(self, copy: Copy[Content], known: Validators) -> Download:
        limits = FIRST_LIMITS if self.needed and not copy.digest else REFRESH_LIMITS
        try:
            return download(self.origin, limits, known)
        except DownloadError as error:
            subfolder = self.published.subfolder
            if error.status != 404 or not subfolder or self.origin == self.published.address:
                raise
            return download(urljoin(self.origin, f"{subfolder}/{self.path.name}"), limits, known)

    def _accepted(
        self, content: bytes | None, copy: Copy[Content], arrived: float
    ) -> Copy[Content]:
        if content is None or hashlib.sha256(content).hexdigest() == copy.digest:
            os.utime(self.path)
            return replace(copy, checked=time.time())
        parsed = self.parse(content)
        if copy.content is not None:
            self.compare(copy.content, parsed)
        write_whole(self.path, content)
        return Copy(parsed, hashlib.sha256(content).hexdigest(), time.time(), arrived)

    def _failed(self, copy: Copy[Content], known: Validators, error: Exception) -> Copy[Content]:
        asked = min(getattr(error, "retry_after", 0), LONGEST_PAUSE_SECONDS)
        pause = asked or (PAUSE_SECONDS if copy.digest else FIRST_PAUSE_SECONDS)
        request = self._note(
            copy,
            validators=known,
            failure=_reason(error),
            retry_at=time.time() + pause if is_url(self.origin) else 0,
            # Someone who has nothing, and runs the command again, means to try again.
            process=None if asked or copy.digest else os.getpid(),
            server_asked=bool(asked),
        )
        return replace(copy, failure=request.failure, retry_at=request.retry_at)

    def _note(self, copy: Copy[Content], **outcome: Any) -> _LastRequest:
        request = _LastRequest(
            origin=self.origin, digest=copy.digest, arrived=copy.arrived, **outcome
        )
        with suppress(OSError), replacing(self.record) as partial:
            partial.write_text(request.model_dump_json(), "utf-8")
        return request


def _stamp(path: Path) -> Validators:
    try:
        status = path.stat()
    except OSError:
        return Validators("absent")
    return Validators(f"{status.st_ino}-{status.st_size}-{status.st_ctime_ns}")


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def next_try(copy: Copy[Any], longer_than: float = 0) -> str:
    """Return a sentence on when a failed request may be made again, if that is a while off."""
    if (wait := copy.retry_at - time.time()) <= longer_than:
        return ""
    return f" It can be tried again in {duration_in_words(60 * math.ceil(wait / 60))}."


def duration_in_words(seconds: float) -> str:
    for unit, length in (("day", 86400), ("hour", 3600)):
        if seconds >= 2 * length:
            return counted(int(seconds // length), unit)
    return counted(int(seconds // 60), "minute") if seconds >= 60 else "under a minute"
