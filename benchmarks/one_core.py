"""Keep a benchmark to one core, with its threads and the processes that it goes on to start."""

import os
from contextlib import suppress

import psutil
from threadpoolctl import threadpool_limits


def pin() -> None:
    if not hasattr(os, "sched_setaffinity"):
        raise SystemExit("This benchmark keeps to one core, which needs Linux.")
    core = max(os.sched_getaffinity(0))
    for thread in psutil.Process().threads():
        with suppress(ProcessLookupError):  # it has just ended
            os.sched_setaffinity(thread.id, {core})
    threadpool_limits(1)
