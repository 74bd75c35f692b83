"""How a running fit reports progress, hears that it is cancelled, and uses the cores."""

import math
import os
import time
from collections.abc import Callable
from pathlib import Path

from inference.result import Generation, Progress

_REPORT_EVERY = 0.25  # seconds, within one stage


class Cancelled(Exception):
    """The fit was cancelled before it had anything to keep."""


class Watch:
    def __init__(
        self,
        on_progress: Callable[[Progress], object] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.on_progress = on_progress
        self.cancelled = cancelled or (lambda: False)
        self.progress = Progress(stage="", fraction=0)
        self.reported_at = 0.0

    def report(
        self, stage: str, fraction: float = 0, generations: tuple[Generation, ...] | None = None
    ) -> None:
        now, last = time.monotonic(), self.progress
        if stage == last.stage and generations is None and now < self.reported_at + _REPORT_EVERY:
            return
        self.reported_at = now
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


def available_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores this process may use: a container's CPU limit does not show in the core count."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / f).read_text() for f in files).split())
        except (OSError, ValueError):  # no such file, or the quota is "max"
            continue
        if quota > 0:
            return min(cores or 1, math.ceil(quota / period))
    return cores or 1
