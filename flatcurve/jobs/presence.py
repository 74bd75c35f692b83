"""How the one worker of a home folder shows that it is there.

It holds the lock on `worker.lock`, touches that file as its heartbeat, and writes into it whatever
keeps it from running fits.
"""

import os
import time
from contextlib import suppress
from pathlib import Path

from flatcurve.jobs.locks import is_locked

SILENT_SECONDS = 30
STARTING = "The worker is starting."
ABSENT = "The worker is not running."
SILENT = "The worker has stopped answering."


def lock_path(home: Path) -> Path:
    return home / "worker.lock"


def heartbeat(descriptor: int, problem: str) -> None:
    with suppress(OSError):  # a failing disk shows in the store's own check
        if (before := os.pread(descriptor, 1000, 0)) != (text := problem.encode()):
            # Overwritten and then cut, since a file that is empty for a moment says "all is well".
            os.pwrite(descriptor, text.ljust(len(before)), 0)
            os.ftruncate(descriptor, len(text))
        os.utime(descriptor)


def worker_problem(home: Path) -> str | None:
    path = lock_path(home)
    if not is_locked(path):
        return ABSENT
    if problem := path.read_text(errors="replace").strip():
        return problem
    if time.time() - path.stat().st_mtime > SILENT_SECONDS:
        return SILENT
    return None
