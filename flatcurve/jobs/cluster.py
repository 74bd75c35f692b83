"""Run fits on a Dask cluster, one to each worker thread.

Requests, progress and results all travel through the scheduler, so no disk is shared.
"""

import logging
import secrets
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, Event, Future, KilledWorker

from flatcurve.core.errors import InputError
from flatcurve.core.version import code_version
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.flat_fields import parse_result
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult, Progress
from flatcurve.inference.scoring.monitor import Cancelled
from flatcurve.jobs.attempts import FitAttempt, Interrupted
from flatcurve.jobs.cluster_task import Refusal, fit_on_this_version

log = logging.getLogger("flatcurve")
_WAIT_FOR_WORKERS = 20  # seconds, before a cluster with none is called faulty
_WAIT_FOR_STOP = 30  # seconds, for a cancelled fit's last generation
_LOOK_SECONDS = 1.0  # between lists of the workers, which are long on a large cluster
_MORE_MEMORY = "Give each worker more with `dask worker --memory-limit`."


@dataclass
class _Task:
    attempt: FitAttempt
    future: Future
    allowed: set[str] | None  # the workers that may run it, unless all may
    begun: bool = False
    stop: Event | None = None
    stopped_at: float = 0


class Cluster:
    def __init__(self, address: str) -> None:
        self.address = address
        self.topic = f"flatcurve-{secrets.token_hex(6)}"
        self.client: Client | None = None
        self.tasks: dict[str, _Task] = {}
        self.workers: dict[str, dict[str, Any]] = {}  # by address
        self.refused: dict[str, str] = {}  # why, by address
        self.workers_seen, self.next_look = time.monotonic(), 0.0
        self.checked_fit = fit_on_this_version()

    def capacity(self) -> int:
        if self.client is None or time.monotonic() >= self.next_look:
            self._look()
        usable = [worker for address, worker in self.workers.items() if address not in self.refused]
        if self.workers and not usable:
            raise InputError(" ".join([*self.refused.values()][:3]))
        # Dask pauses a worker that is near its memory limit. It may end a fit, but starts none.
        threads: int = sum(worker["nthreads"] for worker in usable if worker["status"] != "paused")
        if threads or (usable and any(task.begun for task in self.tasks.values())):
            self.workers_seen = time.monotonic()
        elif time.monotonic() > self.workers_seen + _WAIT_FOR_WORKERS:
            raise InputError(
                f"Dask has paused every worker for want of memory. {_MORE_MEMORY}"
                if usable
                else "The Dask scheduler has no workers. Start some with `dask worker`."
            )
        return threads

    def _look(self) -> None:
        try:
            if self.client is None:
                self.client = Client(self.address, timeout=5, set_as_default=False)
                self.client.subscribe_topic(self.topic, self._receive_progress)
            ask = self.client.scheduler.identity
            self.workers = self.client.sync(ask, n_workers=-1, callback_timeout=20)["workers"]
        except Exception as error:  # a wrong address alone can raise half a dozen kinds
            self.close()
            raise InputError(
                "Cannot reach the Dask scheduler. Check that it is running, and that its address "
                "is right, like tcp://HOST:8786."
            ) from error
        self.refused = {at: why for at, why in self.refused.items() if at in self.workers}
        self.next_look = time.monotonic() + _LOOK_SECONDS

    def start(self, attempt: FitAttempt, spec: FitSpec, observations: Observations) -> None:
        assert self.client is not None
        key = f"fit-{secrets.token_hex(8)}"
        request = spec.model_dump_json(), observations.model_dump_json(), key, self.topic
        attempt.update(Progress(stage="Starting on the cluster", fraction=0))
        allowed = self.workers.keys() - self.refused if self.refused else None
        future = self.client.submit(self.checked_fit, *request, key=key, workers=allowed)
        self.tasks[key] = _Task(attempt, future, allowed)

    def tend(self) -> None:
        try:
            for key, task in list(self.tasks.items()):
                if (outcome := self._outcome_of(key, task)) is not None:
                    task.attempt.end(outcome)
                    del self.tasks[key]
                    task.future.release()  # so that one which is still waiting never starts
                    if task.stop:
                        task.stop.clear()
        except TimeoutError:
            pass  # a finished result was lost with its worker, and is being made again
        except (OSError, RuntimeError, AttributeError):  # Dask's ways to say that it has closed
            self.close()

    def _outcome_of(self, key: str, task: _Task) -> FitResult | BaseException | None:
        if task.future.done():
            outcome = _outcome(task.future)
            return self._refuse(outcome) if isinstance(outcome, tuple) else outcome
        if task.attempt.stop.is_set():
            if not task.stop:
                task.stop, task.stopped_at = Event(key, client=self.client), time.monotonic()
                task.stop.set()
            # Only a fit that is under way on a living worker will answer.
            will_answer = task.begun and self.workers.keys() - self.refused
            if not will_answer or time.monotonic() > task.stopped_at + _WAIT_FOR_STOP:
                return Cancelled()
        if task.allowed is not None and not task.allowed & self.workers.keys():
            return Interrupted()
        return None

    def _refuse(self, refusal: Refusal) -> Interrupted:
        """Give this worker no more fits, and put its fit back in the queue."""
        address, name, theirs = refusal
        if address not in self.refused:
            who = address if name == address else f"'{name}' at {address}"
            self.refused[address] = (
                f"The Dask worker {who} is refused: it has {theirs} of Flatcurve, and this is "
                f"version {code_version()}. Install the same there, and start it again."
            )
            if self.workers.keys() - self.refused:  # or else `capacity` says it
                log.warning("%s", self.refused[address])
        return Interrupted()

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
            task.begun = True
            task.attempt.update(Progress.model_validate_json(progress))


def _outcome(future: Future) -> FitResult | Refusal | BaseException:
    if future.cancelled():
        return Interrupted()
    try:
        answer = future.result(timeout=10)
        return answer if isinstance(answer, tuple) else parse_result(answer)
    except KilledWorker as error:
        return InputError(
            f"{error.allowed_failures + 1} Dask workers died while running this fit, so it was not "
            f"started again. They may have run out of memory. {_MORE_MEMORY}"
        )
    except CancelledError:
        return Interrupted()
    except Exception as error:
        if future.status != "error":
            raise  # not the fit's failure, but the connection's
        return error
