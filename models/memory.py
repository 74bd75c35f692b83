"""Refuse a simulation that would not fit in memory, before any of it is made."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from flatcurve.core.errors import InputError
from flatcurve.models.model import Model
from flatcurve.models.network import Observable

_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_BYTES = 8  # of a number


@cache
def machine_memory() -> int:
    """The memory in bytes. A container may be allowed less than its machine has."""
    sizes = [int(psutil.virtual_memory().total)]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes)


def numbers_a_day(model: Model, quantities: Mapping[str, Observable]) -> int:
    """The most numbers that a run holds a day: its slots, its quantities, and a copy of those."""
    return len(model.network.initial) + 2 * len(quantities)


def check_room(runs: int, days: int, numbers: int) -> None:
    """Refuse runs that would not fit in memory, with so many `numbers` on each of their days."""
    most = machine_memory() // (_BYTES * (days + 1) * numbers)
    if runs > most:
        raise InputError(
            f"{runs:,} runs of {days:,} days would not fit in this machine's "
            f"{machine_memory() / 1e9:.1f} GB of memory. Ask for fewer days, or for at most "
            f"{most:,} runs."
        )
