"""Unpack files in a process of their own, which is ended if it takes too much memory or time.

No check of a format can foresee all that a library will allocate, and one that runs out of memory
ends its process. The process is a new interpreter, since the web's threads make a fork unsafe. It
forks a worker and watches it, since macOS enforces no limit on memory, and the work holds the GIL.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from flatcurve.core.errors import InputError
from flatcurve.core.interpreter import module_command, module_environment
from flatcurve.data.reading import limits

Answer = TypeVar("Answer")
_OVER_MEMORY, _OVER_TIME = 3, 4  # exit statuses


def confined(name: str, size: int, unpack: Callable[..., Answer], *arguments: Any) -> Answer:
    """Return `unpack(*arguments)`, within the memory that files of `size` bytes are allowed."""
    memory, seconds = limits.unpacking_memory(size), limits.UNPACKING_SECONDS
    try:
        with tempfile.TemporaryDirectory() as scratch:  # a worker that is killed cannot tidy up
            done = subprocess.run(
                [*module_command(__name__), str(memory), str(seconds)],
                env=module_environment() | {"TMPDIR": scratch},
                input=pickle.dumps((unpack, arguments)),
                capture_output=True,
            )
    except OSError as error:
        raise InputError(f"Cannot unpack {name}: {error.strerror}.") from error
    if done.returncode:
        cause = {
            _OVER_MEMORY: f"needs over {memory // 1_000_000:,} MB of memory, its limit",
            _OVER_TIME: f"takes over the limit of {seconds} seconds",
        }.get(done.returncode, "failed, for lack of memory or because it is damaged")
        raise InputError(
            f"Unpacking {name} {cause}. Delete stray cells far from the table, "
            "and rows and columns that you do not need, or save it as CSV."
        )
    if isinstance(answer := pickle.loads(done.stdout), Exception):
        raise answer
    return answer


def _work() -> None:
    try:
        unpack, arguments = pickle.load(sys.stdin.buffer)
        answer = unpack(*arguments)
    except MemoryError:
        raise
    except Exception as error:
        answer = error
    pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    sys.stdout.buffer.flush()
    os._exit(0)  # quicker than freeing every cell


def _watch(memory: int, seconds: int) -> int:
    """Run the worker, and return 0 if it answered. Time is the processor's, so load is no fault."""
    import psutil

    if not (worker := os.fork()):
        _work()
    process = psutil.Process(worker)
    while not (ended := os.waitpid(worker, os.WNOHANG))[0]:
        with suppress(psutil.Error):  # it has just ended
            late = sum(process.cpu_times()[:2]) > seconds
            if late or process.memory_info().rss > memory:
                os.kill(worker, signal.SIGKILL)
                os.waitpid(worker, 0)
                return _OVER_TIME if late else _OVER_MEMORY
        time.sleep(0.005)
    return int(ended[1] != 0)


if __name__ == "__main__":
    sys.exit(_watch(*map(int, sys.argv[1:])))
