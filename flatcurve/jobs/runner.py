"""Take fits from the queue, follow them, and store how they end."""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from flatcurve.core.errors import InputError
from flatcurve.inference.result import FitResult, Progress
from flatcurve.inference.scoring.monitor import Cancelled
from flatcurve.jobs import limits
from flatcurve.jobs.attempts import Backend, FitAttempt, Interrupted
from flatcurve.jobs.claims import Claims
from flatcurve.jobs.database import StoreError
from flatcurve.jobs.store import Status, Store

log = logging.getLogger("flatcurve")
_STEP_SECONDS = 0.2


class QueueRunner:
    def __init__(self, store: Store, backend: Backend, among: Sequence[str] | None = None) -> None:
        self.store, self.backend, self.among = store, backend, among
        self.time_limit = limits.FIT_SECONDS.value
        self.claims = Claims(store)
        self.attempts: dict[str, FitAttempt] = {}
        self.wake = threading.Event()

    def step(self) -> None:
        """Follow and start fits. While the store or backend fails, it raises InputError."""
        self.wake.clear()
        self.backend.tend()
        if self.attempts:
            self._follow()
        self.claims.recover()
        capacity = self.backend.capacity()
        while len(self.attempts) < capacity and (id := self.claims.next_queued(self.among)):
            if id in self.attempts:  # queued anew while its last attempt is still stopping
                break
            if self.claims.claim(id):
                self._start(id)

    def pause(self) -> None:
        self.wake.wait(_STEP_SECONDS)

    def close(self) -> None:
        """Put unfinished fits back in the queue."""
        for id, attempt in self.attempts.items():
            attempt.stop.set()
            with suppress(StoreError):  # the next runner will recover it
                self.claims.release(id)
        self.claims.close()
        self.backend.close()

    def _start(self, id: str) -> None:
        attempt = self.attempts[id] = FitAttempt(self.wake.set)
        try:
            self.backend.start(attempt, *self.store.request(id))
        except StoreError:
            attempt.end(Interrupted())
        except InputError as error:
            attempt.end(error)

    def _follow(self) -> None:
        # Taken before the progress, so that a fit's last generation is recorded before it ends.
        ended = [id for id, attempt in self.attempts.items() if attempt.outcome is not None]
        wanted = self.claims.wanted()
        changed: dict[str, Progress] = {}
        for id, attempt in self.attempts.items():
            if id not in wanted:
                attempt.stop.set()
            elif id not in ended and time.monotonic() - attempt.started > self.time_limit:
                attempt.timed_out = True
                attempt.stop.set()
            if (latest := attempt.progress) and latest is not attempt.recorded:
                changed[id] = attempt.recorded = latest
        if changed:
            with suppress(StoreError):  # not worth holding up a result for
                self.claims.record(changed)
        for id in ended:
            self._finish(id, self.attempts[id])
            del self.attempts[id]
            self.wake.set()  # whoever waits for this fit need not sit out the next pause

    def _finish(self, id: str, attempt: FitAttempt) -> None:
        if isinstance(attempt.outcome, Interrupted):
            self.claims.release(id)
            return
        status, error = self._verdict(id, attempt)
        result = attempt.outcome if isinstance(attempt.outcome, FitResult) else None
        try:
            self.claims.finish(id, status, result, error, attempt.started)
        except StoreError as failure:
            error = f"The result could not be stored. {failure}"
            self.claims.finish(id, status := "failed", None, error, attempt.started)
        log.info("Fit %s: %s. %s", id, status, error or "")

    def _verdict(self, id: str, attempt: FitAttempt) -> tuple[Status, str | None]:
        outcome = attempt.outcome
        if isinstance(outcome, FitResult) and not outcome.cancelled:
            return "done", None
        if isinstance(outcome, FitResult | Cancelled):
            if not attempt.timed_out:
                return "cancelled", None
            return "failed", (
                f"The fit was stopped at the limit of {self.time_limit:,} s. Use fewer particles "
                f"or a shorter window, or raise {limits.FIT_SECONDS.variable}."
            )
        if isinstance(outcome, InputError):
            return "failed", str(outcome)
        if isinstance(outcome, MemoryError):
            return "failed", "The fit ran out of memory. Use fewer particles or a shorter window."
        log.error("Fit %s raised an error", id, exc_info=outcome)
        return "failed", f"The fit stopped on an error: {type(outcome).__name__}: {outcome}"
