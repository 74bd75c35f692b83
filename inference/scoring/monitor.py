"""How a running fit tells of its progress, and learns that it is cancelled."""

import time
from collections.abc import Callable

from flatcurve.inference.result import Generation, Progress

_UPDATE_EVERY = 0.25  # seconds, within one stage


class Cancelled(Exception):
    """The fit was cancelled before it had anything to keep."""


class Monitor:
    def __init__(
        self,
        on_progress: Callable[[Progress], object] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.on_progress = on_progress
        self.cancelled = cancelled or (lambda: False)
        self.progress = Progress(stage="", fraction=0)
        self.updated_at = 0.0

    def update(
        self, stage: str, fraction: float = 0, generations: tuple[Generation, ...] | None = None
    ) -> None:
        now, last = time.monotonic(), self.progress
        if stage == last.stage and generations is None and now < self.updated_at + _UPDATE_EVERY:
            return
        self.updated_at = now
        self.progress = Progress(
            stage=stage,
            fraction=min(max(fraction, last.fraction), 1),
            generations=last.generations if generations is None else generations,
        )
        if self.on_progress:
            self.on_progress(self.progress)

    def stop_if_cancelled(self) -> None:
        if self.cancelled():
            raise Cancelled
