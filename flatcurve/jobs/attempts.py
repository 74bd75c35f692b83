"""One try at a fit, and what the runner asks of the backend that runs it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from flatcurve.data.observations import Observations
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult, Progress


class Interrupted(Exception):
    """The backend where the fit ran was lost. The fit goes back in the queue."""


@dataclass
class FitAttempt:
    """One try at a fit. The backend fills in `progress` and `outcome`, and heeds `stop`."""

    on_end: Callable[[], object]
    started: float = field(default_factory=time.monotonic)
    stop: threading.Event = field(default_factory=threading.Event)
    progress: Progress | None = None
    recorded: Progress | None = None
    outcome: FitResult | BaseException | None = None
    timed_out: bool = False

    def update(self, progress: Progress) -> None:
        self.progress = progress

    def end(self, outcome: FitResult | BaseException) -> None:
        self.outcome = outcome
        self.on_end()


class Backend(Protocol):
    def capacity(self) -> int:
        """How many fits may run at once. Raises InputError if the backend cannot be used."""

    def start(self, attempt: FitAttempt, spec: FitSpec, observations: Observations) -> None: ...

    def tend(self) -> None:
        """Look after the running fits. It is called several times a second."""

    def close(self) -> None: ...
