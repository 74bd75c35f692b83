"""Spend particles where the reports are hardest to follow: at the start, and before sharp turns.

A few pilot filters show how much each report thins the particles out. The sizes are settled before
the main filters start, so their likelihood stays unbiased.
"""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.methods.particle.plan import MOST_GROWTH, FilterPlan

_AVERAGE, _LEAST = 0.5, 0.25  # of the size in the last weeks
_FIRST_DAYS = 2
_STEPS = 2  # to each doubling; a filter that changes size copies more


def sizes_for(plan: FilterPlan, effective: Floats) -> np.ndarray:
    """The particles at each stop, from the pilots' `effective` shares, as filters by stops."""
    stops = plan.stops
    thinned = -np.log(np.maximum(effective, 1 / plan.particles)).mean(axis=0)
    # The particles that a report will favour must be there before it shows.
    so_far = np.r_[0, np.cumsum(thinned)]
    ahead = so_far[np.searchsorted(stops, stops + plan.reach, "right")] - so_far[:-1]
    # The variance is a sum of terms like exp(ahead) / size, so it is least at the square roots.
    wanted, days = np.exp((ahead - ahead.max()) / 2), np.maximum(np.diff(stops, prepend=0), 1)
    low, high = -np.log(wanted.max()) - 3, min(-np.log(max(wanted.min(), 1e-300)), 300) + 3
    for _ in range(40):
        middle = (low + high) / 2
        shares = np.clip(wanted * np.exp(middle), _LEAST, MOST_GROWTH)
        low, high = (low, middle) if np.average(shares, weights=days) > _AVERAGE else (middle, high)
    # The first days must find the state among all that the priors allow.
    shares = np.where(stops <= max(stops[0], _FIRST_DAYS), MOST_GROWTH, shares)
    # Today's state is what users act on, and no guide helps there.
    shares = np.where(stops > stops[-1] - 2 * plan.reach, np.maximum(shares, 1), shares)
    shares = 2 ** (np.rint(_STEPS * np.log2(shares)) / _STEPS)
    return np.asarray(np.maximum(np.rint(shares * plan.particles), 20), dtype=int)
