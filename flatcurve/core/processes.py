"""Spread many small tasks over the cores, where Python's own work leaves threads no gain."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from flatcurve.core.cores import available_cores
from flatcurve.core.progress import OnProgress, silent

Task = TypeVar("Task")
Answer = TypeVar("Answer")
WORTH_A_PROCESS = 10  # tasks
_work: Any = None  # each forked process inherits it, so what it refers to is never pickled


def end_with(parent: int) -> None:
    """A fork inherits gunicorn's port and signal handlers, and would hold the port after a stop."""
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        sys.stderr.flush()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _take_on(work: Callable[[Any], Any], parent: int) -> None:
    global _work
    _work = work
    end_with(parent)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # no traceback where the parent was cancelled


def _answer(task: Any) -> Any:
    return _work(task)


def for_each(
    work: Callable[[Task], Answer],
    tasks: Sequence[Task],
    fork: bool = True,
    progress: OnProgress = silent,
) -> Iterator[Answer]:
    """The answers to some tasks, in order. A process with other threads at work must not `fork`."""
    processes = min(available_cores(), len(tasks) // WORTH_A_PROCESS)
    with threadpool_limits(1), ExitStack() as stack:  # BLAS's own threads slow small matrices down
        answers: Iterator[Answer] = map(work, tasks)
        if processes > 1 and fork and sys.platform == "linux":
            # Unlike multiprocessing's own pool, this does not wait for ever on a process that died.
            context = multiprocessing.get_context("fork")
            pool = ProcessPoolExecutor(processes, context, _take_on, (work, os.getpid()))
            stack.callback(pool.shutdown, cancel_futures=True)
            answers = pool.map(_answer, tasks, chunksize=4)
        for done, answer in enumerate(answers, start=1):
            progress(done, len(tasks))
            yield answer
