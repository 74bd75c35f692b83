"""A change to the rates on a lever. It stands apart so that pages can use it without numba."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flatcurve.models.description import Lever
from flatcurve.models.network import LEVERS


@dataclass(frozen=True)
class Change:
    """Multiply the rates on a lever by `factor` while start <= t < end."""

    lever: Lever
    factor: float
    start: int = 0
    end: float = math.inf


def levers_on(day: int, changes: Sequence[Change]) -> dict[Lever, float]:
    """Each lever's factor on a day. Changes that overlap multiply."""
    current = [change for change in changes if change.start <= day < change.end]
    return {n: math.prod(c.factor for c in current if c.lever == n) for n in LEVERS}
