"""Keep a benchmark to one core, with the threads and processes that it goes on to start."""

import os

from threadpoolctl import threadpool_limits


def pin() -> None:
    if not hasattr(os, "sched_setaffinity"):
        raise SystemExit("This benchmark keeps to one core, which needs Linux.")
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    threadpool_limits(1)  # BLAS started its threads earlier, so they are not pinned
