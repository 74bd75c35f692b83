"""Widen or narrow the network's bands, by how often they held in the user's own data."""

import numpy as np

from flatcurve.values import Floats
from inference.forecasting.network.layers import LEVELS, MEDIAN

BAND = 0.9
HELD = 0.86  # less than the band claims, since the blend with the trend widens it again
MEMORY_WEEKS = 40
TRUSTED_WEEKS = 10  # of errors, which count for as much as the bands as they were trained
SIZABLE = 20  # the band of a smaller count is mostly chance, and says little of the method
NARROWEST, WIDEST = 0.8, 1.3
_EDGES = np.searchsorted(LEVELS, [(1 - BAND) / 2 - 1e-9, (1 + BAND) / 2 - 1e-9])


def stretch(predicted: Floats, outcomes: Floats, counts: Floats, ages: Floats) -> float:
    """The factor that would have made past 90% bands hold as they should, shrunk towards 1.

    `predicted` is [forecast, horizon, level] and `outcomes` [forecast, horizon], NaN if unknown.
    Each forecast started from one of `counts`, `ages` weeks ago.
    """
    errors = outcomes - predicted[..., MEDIAN]
    below, above = (predicted[..., edge] - predicted[..., MEDIAN] for edge in _EDGES)
    needed = errors / np.where(errors < 0, below, above)
    sizable, fading = counts / (counts + SIZABLE), np.exp(-ages / MEMORY_WEEKS)
    weights = np.isfinite(needed) * (sizable * fading)[:, None]
    if not weights.any():
        return 1.0
    best = np.quantile(np.nan_to_num(needed), HELD, weights=weights, method="inverted_cdf")
    # Regions err together, so a week is one piece of evidence however many there are.
    weeks = np.minimum(np.bincount(ages.astype(int), weights.mean(axis=1)) / 3, 1)
    evidence = np.minimum(weeks, np.exp(-np.arange(len(weeks)) / MEMORY_WEEKS)).sum()
    trust = evidence / (evidence + TRUSTED_WEEKS)
    return float(np.clip(max(best, 1e-3) ** trust, NARROWEST, WIDEST))
