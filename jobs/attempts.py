"""One try at a fit, and the place where it runs: here, on a thread of this process."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from data.observations import Observations
from inference.result import FitResult, Progress
from inference.spec import FitSpec


class Interrupted(Exception):
    """The place where the fit ran was lost. The fit goes back in the queue."""


@dataclass
class Attempt:
    """The place fills in `progress` and `outcome`, and heeds `stop`."""

    on_end: Callable[[], object]
    started: float = field(default_factory=time.monotonic)
    stop: threading.Event = field(default_factory=threading.Event)
    progress: Progress | None = None
    recorded: Progress | None = None
    outcome: FitResult | BaseException | None = None
    timed_out: bool = False

    def report(self, progress: Progress) -> None:
        self.progress = progress

    def end(self, outcome: FitResult | BaseException) -> None:
        self.outcome = outcome
        self.on_end()


class Place(Protocol):
    def capacity(self) -> int:
        """How many fits may run at once. Raises InputError if the place cannot be used."""

    def start(self, attempt: Attempt, spec: FitSpec, observations: Observations) -> None: ...

    def tend(self) -> None:
        """Called several times a second."""

    def close(self) -> None: ...


class ThisMachine:
    """One fit at a time, on all cores."""

    def __init__(self) -> None:
        self.warming: threading.Thread | None = None

    def warm_up(self) -> None:
        def load() -> None:
            from inference.fitting import warm_up

            warm_up()

        self.warming = threading.Thread(target=load, daemon=True)
        self.warming.start()

    def capacity(self) -> int:
        return 0 if self.warming and self.warming.is_alive() else 1

    def start(self, attempt: Attempt, spec: FitSpec, observations: Observations) -> None:
        def run() -> None:
            try:
                attempt.report(Progress(stage="Starting", fraction=0))
                from inference.fitting import fit

                stopped = attempt.stop.is_set
                attempt.end(fit(spec, observations, on_progress=attempt.report, cancelled=stopped))
            except BaseException as error:
                attempt.end(error)

        threading.Thread(target=run, daemon=True).start()

    def tend(self) -> None:
        pass

    def close(self) -> None:
        pass


def place_for(scheduler: str | None) -> Place:
    if not scheduler:
        return ThisMachine()
    from jobs.cluster import Cluster

    return Cluster(scheduler)
