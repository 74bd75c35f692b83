"""Keep slow requests from taking every thread of a web process, and so from starving the rest."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from flatcurve.core.errors import InputError

LONG = 100  # regions, which take about two seconds
MOST_THREADS = 3  # of a process's eight, for long requests; and as many for a backlog of short ones
RETRY_SECONDS = 5
_lock = threading.Lock()
_at_work: list[tuple[Hashable, int]] = []


class Busy(InputError):
    def __init__(self) -> None:
        super().__init__("The server is busy with other requests. Try again in a moment.")


@contextmanager
def turn(regions: int, shared_answer: Hashable = None) -> Iterator[None]:
    """Hold this thread for work on so many regions, or raise Busy at once.

    Requests with one `shared_answer` wait for the same work, so a class that asks for one small
    table is never refused.
    """
    own = (shared_answer or object(), regions)
    with _lock:
        alike = [other for other in _at_work if (other[1] >= LONG) == (regions >= LONG)]
        if len(alike) >= MOST_THREADS and sum(dict([*alike, own]).values()) >= LONG:
            raise Busy
        _at_work.append(own)
    try:
        yield
    finally:
        with _lock:
            _at_work.remove(own)
