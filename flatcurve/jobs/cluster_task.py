"""What runs on a Dask worker: one fit, if the worker has this version of Flatcurve."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress

from distributed import Event, get_worker

from flatcurve.core.version import code_version
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.flat_fields import parse_spec
from flatcurve.jobs.attempts import FitAttempt

_PROGRESS_SECONDS = 0.4
Refusal = tuple[str, str, str]  # a worker's address, its name, and what it has in place of our code


def fit_on_this_version() -> Callable[..., str | Refusal]:
    """The task, as a closure: that travels by value, to a worker with any Flatcurve or none."""
    ours = code_version()

    def checked_fit(*request: str) -> str | tuple[str, str, str]:
        from importlib.util import find_spec

        from distributed import get_worker

        try:
            from flatcurve.core.version import code_version

            theirs = f"version {code_version()}"
        except ImportError:
            theirs = "an earlier version" if find_spec("flatcurve") else "no version"
        if theirs != f"version {ours}":
            return get_worker().address, str(get_worker().name), theirs
        from flatcurve.jobs.cluster_task import fit_on_worker

        return fit_on_worker(*request)

    return checked_fit


def fit_on_worker(spec: str, observations: str, key: str, topic: str) -> str:
    """Run a fit from JSON to JSON, so that both ends check what they are given."""
    from threadpoolctl import threadpool_limits

    from flatcurve.inference.fitting import fit

    threadpool_limits(1)  # for good: a fit on another thread must not restore a higher limit
    worker, asked_to_stop = get_worker(), Event(key)
    attempt, over = FitAttempt(lambda: None), threading.Event()

    def send_progress() -> None:
        if (latest := attempt.progress) and latest is not attempt.recorded:
            attempt.recorded = latest
            worker.log_event(topic, [key, latest.model_dump_json()])

    def relay() -> None:
        with suppress(OSError, CancelledError, RuntimeError):  # the scheduler has gone
            while not over.wait(_PROGRESS_SECONDS):
                send_progress()
                # Dask lets a task run on when its client has gone, but does mark it.
                task = worker.state.tasks.get(key)
                if task is None or task.state == "cancelled" or asked_to_stop.is_set():
                    break
        attempt.stop.set()

    asked_to_stop.is_set()  # finds its client, which only the task's own thread can do
    threading.Thread(target=relay, daemon=True).start()
    try:
        return fit(
            parse_spec(spec),
            Observations.model_validate_json(observations),
            on_progress=attempt.update,
            cancelled=attempt.stop.is_set,
            threads=1,
        ).model_dump_json()
    finally:
        over.set()
        send_progress()
