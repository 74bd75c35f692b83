"""The two ways to drain the queue: a server's long-lived worker, and the `fit` command."""

import logging
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing

import psutil

from flatcurve.core.errors import InputError
from flatcurve.core.start_up import start_lightly
from flatcurve.jobs import limits
from flatcurve.jobs.attempts import Backend
from flatcurve.jobs.compiling import Compiler
from flatcurve.jobs.presence import STARTING, heartbeat
from flatcurve.jobs.runner import QueueRunner
from flatcurve.jobs.store import Job, Store
from flatcurve.jobs.this_machine import ThisMachine

log = logging.getLogger("flatcurve")
_OVERRUN_SECONDS = 120  # past the time limit, after which a fit is taken to be stuck
_HANDOVER_SECONDS = 0.6  # for which a command leaves its next fit to a server's worker
_FOLLOW_SECONDS = 0.03


def backend_for(scheduler: str | None) -> Backend:
    if not scheduler:
        return ThisMachine()
    from flatcurve.jobs.cluster import Cluster  # loads Dask

    return Cluster(scheduler)


def run_here(
    store: Store,
    ids: Sequence[str],
    on_progress: Callable[[Job], object] | None = None,
    scheduler: str | None = None,
) -> None:
    """Return when these fits have ended. A server's worker, which is warm, gets the first chance.

    `on_progress` gets a job whenever it changes. Ctrl-C cancels the fits, waits for their last
    whole generations, and is raised again.
    """
    unfinished: dict[str, Job | None] = dict.fromkeys(ids)

    def follow(runner: QueueRunner) -> None:
        patience = _HANDOVER_SECONDS if not scheduler and _worker_would_do(store) else 0
        take_over_at = time.monotonic() + patience
        while True:
            jobs = store.list([*unfinished])
            for job in reversed(jobs):
                if on_progress and job != unfinished[job.id]:
                    on_progress(job)
            unfinished.clear()
            unfinished.update({job.id: job for job in jobs if not job.finished})
            if not unfinished:
                return
            if time.monotonic() >= take_over_at:
                runner.step()
                runner.pause()
                continue
            if any(job.status == "running" for job in jobs) and _worker_would_do(store):
                take_over_at = time.monotonic() + patience
            time.sleep(_FOLLOW_SECONDS)

    with closing(QueueRunner(store, backend_for(scheduler), among=[*ids])) as runner:
        try:
            follow(runner)
        except KeyboardInterrupt:
            store.cancel_all(ids)
            follow(runner)
            raise
        except InputError:
            # Otherwise the next server to start would run fits that were reported as refused.
            store.cancel_all(ids)
            raise


def _worker_would_do(store: Store) -> bool:
    """Whether a worker is there, and this command has no time limit that it would ignore."""
    return store.worker_alive() and limits.FIT_SECONDS.variable not in os.environ


def work(lock: int, server: psutil.Process, scheduler: str | None) -> None:
    """Run fits until told to stop, or until the server has gone."""
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: signals.append(received))
    store, backend, problem = Store(), backend_for(scheduler), STARTING
    compiler = Compiler()
    with closing(QueueRunner(store, backend)) as runner:
        if isinstance(backend, ThisMachine) and not runner.claims.next_queued():
            backend.warm_up()
        while not signals and _is_alive(server):
            heartbeat(lock, problem)
            try:
                runner.step()
                compiler.step()
                problem = ""
            except InputError as error:
                if problem != str(error):
                    log.error("%s", problem := str(error))
                time.sleep(0.5)
            if _give_up_on_stuck_fits(runner):
                return
            runner.pause()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def _give_up_on_stuck_fits(runner: QueueRunner) -> bool:
    """Fail any stuck fits, and return whether the worker must end: a thread cannot be killed."""
    latest_start = time.monotonic() - runner.time_limit - _OVERRUN_SECONDS
    stuck = [id for id, attempt in runner.attempts.items() if attempt.started < latest_start]
    for id in stuck:
        error = f"The fit ran past the limit of {runner.time_limit:,} s and did not stop."
        runner.claims.finish(id, "failed", None, error, runner.attempts[id].started)
    return bool(stuck)


def main(lock: str, server: str) -> None:
    logging.basicConfig(format="[%(asctime)s] [%(process)d] [worker] %(message)s")
    log.setLevel(logging.INFO)
    os.set_inheritable(int(lock), False)
    start_lightly()
    os.nice(10)  # pages come before fits
    try:
        work(int(lock), psutil.Process(int(server)), os.environ.get("FLATCURVE_SCHEDULER"))
    except (InputError, psutil.NoSuchProcess) as error:
        log.error("%s", error)
        os._exit(1)
    os._exit(0)  # without waiting for the threads of a fit that has been given back


if __name__ == "__main__":
    main(*sys.argv[1:])
