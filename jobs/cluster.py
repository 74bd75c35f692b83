"""Run fits on a Dask cluster, one to each worker thread.

Requests, progress and results all travel through the scheduler, so no disk is shared.
"""

import secrets
import threading
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass

from distributed import Client, Event, Future, KilledWorker, get_worker

from data.observations import Observations
from flatcurve.errors import InputError
from inference.request.spec import FitSpec
from inference.result import FitResult, Progress
from jobs.attempts import FitAttempt, Interrupted

_PROGRESS_SECONDS = 0.4
_WAIT_FOR_WORKERS = 20  # seconds, before a cluster with none is called faulty


def fit_on_worker(spec: str, observations: str, key: str, topic: str) -> str:
    """JSON in and JSON out, so that both ends check what they are given."""
    from threadpoolctl import threadpool_limits

    from inference.fitting import fit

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
            FitSpec.model_validate_json(spec),
            Observations.model_validate_json(observations),
            on_progress=attempt.update,
            cancelled=attempt.stop.is_set,
            threads=1,
        ).model_dump_json()
    finally:
        over.set()
        send_progress()


@dataclass
class _Task:
    attempt: FitAttempt
    future: Future
    stop: Event | None = None


class Cluster:
    def __init__(self, address: str) -> None:
        self.address = address
        self.topic = f"flatcurve-{secrets.token_hex(6)}"
        self.client: Client | None = None
        self.tasks: dict[str, _Task] = {}
        self.workers_seen = time.monotonic()

    def capacity(self) -> int:
        try:
            if self.client is None:
                self.client = Client(self.address, timeout=5, set_as_default=False)
                self.client.subscribe_topic(self.topic, self._receive_progress)
            threads: int = sum(self.client.nthreads(callback_timeout=20).values())
        except Exception as error:  # a wrong address alone can raise half a dozen kinds
            self.close()
            raise InputError(
                "Cannot reach the Dask scheduler. Check that it is running, and that its address "
                "is right, like tcp://HOST:8786."
            ) from error
        if threads:
            self.workers_seen = time.monotonic()
        elif time.monotonic() > self.workers_seen + _WAIT_FOR_WORKERS:
            raise InputError("The Dask scheduler has no workers. Start some with `dask worker`.")
        return threads

    def start(self, attempt: FitAttempt, spec: FitSpec, observations: Observations) -> None:
        assert self.client is not None
        key = f"fit-{secrets.token_hex(8)}"
        request = spec.model_dump_json(), observations.model_dump_json()
        attempt.update(Progress(stage="Starting on the cluster", fraction=0))
        future = self.client.submit(fit_on_worker, *request, key, self.topic, key=key)
        self.tasks[key] = _Task(attempt, future)

    def tend(self) -> None:
        try:
            for key, task in list(self.tasks.items()):
                if task.future.done():
                    task.attempt.end(_outcome(task.future))
                    del self.tasks[key]
                    if task.stop:
                        task.stop.clear()
                elif task.attempt.stop.is_set() and not task.stop:
                    task.stop = Event(key, client=self.client)
                    task.stop.set()
        except TimeoutError:
            pass  # a finished result was lost with its worker, and is being made again
        except (OSError, RuntimeError, AttributeError):  # Dask's ways to say that it has closed
            self.close()

    def close(self) -> None:
        for task in self.tasks.values():
            task.attempt.end(Interrupted())
        self.tasks.clear()
        if self.client is not None:
            with suppress(OSError):
                self.client.close(timeout=2)
            self.client = None

    def _receive_progress(self, event: tuple[float, list[str]]) -> None:
        key, progress = event[1]
        if task := self.tasks.get(key):
            task.attempt.update(Progress.model_validate_json(progress))


def _outcome(future: Future) -> FitResult | BaseException:
    if future.cancelled():
        return Interrupted()
    try:
        return FitResult.model_validate_json(future.result(timeout=10))
    except KilledWorker as error:
        return InputError(
            f"{error.allowed_failures + 1} Dask workers died while running this fit, so it was not "
            "started again. They may have run out of memory, or lack this version of Flatcurve."
        )
    except CancelledError:
        return Interrupted()
    except Exception as error:
        if future.status != "error":
            raise  # not the fit's failure, but the connection's
        return error
