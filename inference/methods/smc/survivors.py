"""For few parameters: the particles that are already within the next epsilon stay.

With their weights they are a sample of the next generation, and so are fresh runs. About half stay,
so a generation needs half the simulations for as many particles.
"""

from dataclasses import replace

import numpy as np

from flatcurve.inference.methods.smc.rejection import Accepted

_MOST = 0.75  # of the particles; the acceptance rate is measured on the others


def survivors(last: Accepted | None, epsilon: float, count: int) -> np.ndarray:
    """Their indices in the last generation."""
    within = np.flatnonzero(last.distances <= epsilon) if last else np.empty(0, dtype=int)
    return within[: int(_MOST * count)]


def joined(fresh: Accepted, last: Accepted, kept: np.ndarray) -> Accepted:
    """Each of the two samples counts by its size."""
    old = last.weights[kept] * (len(kept) / (last.weights[kept].sum() or 1))
    weights = np.concatenate([fresh.weights * len(fresh.weights), old])
    return replace(
        fresh,
        points=np.hstack([fresh.points, last.points[:, kept]]),
        weights=weights / weights.sum(),
        distances=np.concatenate([fresh.distances, last.distances[kept]]),
        chances=1.0,
    )
