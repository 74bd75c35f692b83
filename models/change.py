"""A change to the rates on a lever. It stands apart so that pages can use it without numba."""

import math
from dataclasses import dataclass

from models.description import Lever


@dataclass(frozen=True)
class Change:
    """Multiply the rates on a lever by `factor` while start <= t < end."""

    lever: Lever
    factor: float
    start: int = 0
    end: float = math.inf
