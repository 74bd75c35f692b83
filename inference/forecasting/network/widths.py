"""Widen or narrow the network's bands, by how often they held in the user's own data."""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.forecasting.network.layers import LEVELS, MEDIAN

# What the 90% band should hold in each week ahead. The blend with the trend widens it again.
HELD_WEEKLY, HELD_DAILY = (0.86, 0.86, 0.86, 0.86), (0.79, 0.85, 0.87, 0.88)
MEMORY_WEEKS = 40
TRUSTED_WEEKS = 10  # of errors, which count for as much as the bands as they were trained
SIZABLE = 20  # the band of a smaller count is mostly chance, and says little of the method
FULL_WEEK = 3  # sizable regions. They err together, so more are no more evidence
NARROWEST, WIDEST = 0.75, 1.3
_EDGES = np.searchsorted(LEVELS, [0.05, 0.95])


def width_factors(
    predicted: Floats, outcomes: Floats, counts: Floats, ages: Floats, held: float
) -> float:
    """The factor that would have made past 90% bands hold a share `held`, shrunk towards 1.

    `predicted` is [forecast, level], and an outcome is NaN if it is unknown. Each forecast
    started from one of `counts`, `ages` weeks ago.
    """
    errors = outcomes - predicted[:, MEDIAN]
    below, above = (predicted[:, edge] - predicted[:, MEDIAN] for edge in _EDGES)
    needed = errors / np.where(errors < 0, below, above)
    sizable = np.isfinite(needed) * counts / (counts + SIZABLE)
    if not sizable.any():
        return 1.0
    weights = sizable * np.exp(-ages / MEMORY_WEEKS)
    best = np.quantile(np.nan_to_num(needed), held, weights=weights, method="inverted_cdf")
    weeks = np.minimum(np.bincount(ages.astype(int), sizable) / FULL_WEEK, 1)
    evidence = weeks @ np.exp(-np.arange(len(weeks)) / MEMORY_WEEKS)
    trust = evidence / (evidence + TRUSTED_WEEKS)
    return float(np.clip(max(best, 1e-3) ** trust, NARROWEST, WIDEST))
