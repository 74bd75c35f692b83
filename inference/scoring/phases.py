"""The 13 summary statistics of Tredennick and Drake (2020).

They describe x = log(new cases + 10) in three phases, which the observed series sets: before
growth starts on day d0, from d0 to the turn on day d1, and after d1. Days count from 1.
"""

import numpy as np

from flatcurve.core.values import Floats

_GROWING, _FALLING = 0.1, -0.01


def find_phases(x: Floats) -> tuple[int, int]:
    """The days d0 and d1. With no take-off, d0 is the first day. With no turn, d1 is the last."""
    trend = np.full(len(x), np.nan)
    if len(x) > 5:
        trend[2:-3] = (x[5:] - x[:-5]) / 5  # the centred 5-day mean of the differences
    growing = np.flatnonzero(trend > _GROWING)
    d0 = int(growing[0]) + 1 if len(growing) else 1
    falling = np.flatnonzero(trend[d0 - 1 :] < _FALLING)
    return d0, (d0 + int(falling[0]) + 1 if len(falling) else len(x))


def statistics(x: Floats, d0: int, d1: int) -> Floats:
    """For x as days by runs: each phase's maximum, then sum; the overall maximum, its day, and
    the maximum over (its day - d0); each phase's slope; and the overall sum.

    An empty phase gives zeros, one day has no slope, and a peak on d0 counts as one day after it.
    """
    runs = np.ascontiguousarray(x.T)  # sums along a row do not depend on how many rows there are
    found = np.zeros((13, len(runs)))
    for index, phase in enumerate((runs[:, : d0 - 1], runs[:, d0 - 1 : d1], runs[:, d1:])):
        days = phase.shape[1]
        if days:
            found[index], found[3 + index] = phase.max(axis=1), phase.sum(axis=1)
        if days > 1:
            centred = np.arange(days) - (days - 1) / 2
            found[9 + index] = (phase * centred).sum(axis=1) * 12 / (days**3 - days)
    found[6], found[7], found[12] = runs.max(axis=1), runs.argmax(axis=1) + 1, runs.sum(axis=1)
    found[8] = found[6] / (found[7] - d0 + (found[7] == d0))
    return found
