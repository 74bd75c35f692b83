"""Locks between processes, and the lock that keeps a fork from copying one.

The system frees a file lock when its holder dies, however it dies, so a held lock proves life.
"""

import fcntl
import os
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# SQLite keeps its lock state in process memory. A child forked while another thread is inside a
# transaction would wait for that transaction for ever, so a fork waits for this lock instead.
NO_FORK = threading.RLock()
_LONGEST_IMPORT_SECONDS = 60


def _before_fork() -> None:
    """Wait for other threads' imports too: a child would wait for ever on a half-made module."""
    NO_FORK.acquire()
    deadline = time.monotonic() + _LONGEST_IMPORT_SECONDS
    while _another_thread_is_importing() and time.monotonic() < deadline:
        time.sleep(0.01)


def _another_thread_is_importing() -> bool:
    return any(
        frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        for thread, innermost in sys._current_frames().items()
        if thread != threading.get_ident()
        for frame, _ in traceback.walk_stack(innermost)
    )


os.register_at_fork(
    before=_before_fork, after_in_parent=NO_FORK.release, after_in_child=NO_FORK.release
)


def try_lock(path: Path) -> int | None:
    """A descriptor that holds the lock until it is closed, or None if another holds it."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        return None
    return descriptor


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Wait for the lock on this file, and keep out the other threads and any fork as well."""
    with NO_FORK, path.open("ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def is_locked(path: Path) -> bool:
    try:
        with NO_FORK, path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False
