"""Keep exactly one worker running for a home folder.

Every web process watches the worker's lock. Whichever finds it free takes it and hands it to a new
interpreter. That worker lasts as long as the server does, whatever becomes of the web process.
"""

import inspect
import logging
import os
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from flatcurve.core.home import home_folder
from flatcurve.core.interpreter import module_command, module_environment
from flatcurve.jobs.locks import NO_FORK, try_lock
from flatcurve.jobs.presence import STARTING, heartbeat, lock_path

log = logging.getLogger("flatcurve")
_COMMAND = module_command("flatcurve.jobs.worker")
_LOOK_SECONDS = 0.5
_SILENT_LOOKS = 240  # counted, not timed, so that a laptop's sleep kills nothing


def supervise_under_gunicorn() -> None:
    """Start supervising if gunicorn is importing the app. Anything else may import it freely."""
    callers = {
        frame.function
        for frame in inspect.stack(0)
        if frame.frame.f_globals.get("__name__", "").startswith("gunicorn.")
    }
    if "init_process" in callers:
        supervise(os.getppid())
    elif "setup" in callers:  # --preload: this is the master, and its forks are the web processes
        master = os.getpid()
        os.register_at_fork(after_in_child=lambda: supervise(master))


def supervise(server: int) -> None:
    if os.getppid() == server:  # a web process, and not a background callback's fork of one
        threading.Thread(target=_watch, args=(home_folder(), server), daemon=True).start()


def _watch(home: Path, server: int) -> None:
    path = lock_path(home)
    worker: subprocess.Popen[bytes] | None = None
    last_beat, silent_looks = 0.0, 0
    while True:
        if worker and worker.poll() is not None:
            if worker.returncode:
                log.warning("The worker ended with status %s.", worker.returncode)
            time.sleep(5 if worker.returncode > 0 else 0)  # it may fail the same way again
            worker = None
        with suppress(OSError):  # the health check reports an unusable home folder
            worker = worker or _start_if_absent(path, server)
            last_beat, before = path.stat().st_mtime, last_beat
            silent_looks = silent_looks + 1 if last_beat == before else 0
        if worker and silent_looks > _SILENT_LOOKS:
            worker.kill()
        time.sleep(_LOOK_SECONDS)


def _start_if_absent(path: Path, server: int) -> subprocess.Popen[bytes] | None:
    with NO_FORK:
        if os.getppid() != server or (lock := try_lock(path)) is None:
            return None
        try:
            heartbeat(lock, STARTING)
            return subprocess.Popen(
                [*_COMMAND, str(lock), str(server)],
                env=module_environment(),
                stdin=subprocess.DEVNULL,
                pass_fds=[lock],
            )
        finally:
            os.close(lock)


def workers_of(server: int) -> list[psutil.Process]:
    """A server's workers, by their arguments: each outlives the web process that started it."""
    return [
        process
        for process in psutil.process_iter(["cmdline"])
        if (words := process.info["cmdline"] or [])[1:4] == _COMMAND[1:]
        and words[-1] == str(server)
    ]


def stop_worker(server: int) -> None:
    """Return once the server's worker has put its fit back in the queue and gone."""
    for worker in workers_of(server):
        with suppress(psutil.NoSuchProcess):
            for stop, seconds in (worker.terminate, 5), (worker.kill, 2):
                stop()
                deadline = time.monotonic() + seconds
                while not _has_gone(worker) and time.monotonic() < deadline:
                    time.sleep(0.02)


def _has_gone(worker: psutil.Process) -> bool:
    # A zombie keeps its lock on the home folder until its last thread has ended.
    return worker.status() == psutil.STATUS_ZOMBIE and worker.num_threads() <= 1
