"""Notice counts that taper away at the end, as those by date of onset do when reports take weeks.

The fall begins too long ago to be abrupt. But it keeps steepening, until counts shrink from day to
day faster than they would if all transmission had stopped.
"""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK, Reports

FASTEST_REAL = 0.2  # decline a day
CLEAR = 2.5  # the standard deviations by which a taper passes that
WINDOWS = (1, 2, 3, 5, 7)  # days; a slow taper has too few counts in a short one
LONGEST = 28  # days
SAGGING = 0.2  # how far the log of a week's growth lies below the usual, halfway through a taper


def taper_days(reports: Reports, exposures: Floats, scatter: float) -> int:
    """The days of a taper, or 0. `scatter` is a day's squared relative sd, beyond Poisson."""
    if len(reports) < 3 * WEEK or (reports.spans[-2 * WEEK :] > 1).any():
        return 0
    counts, exposures = reports.counts[::-1], exposures[::-1]

    def log_rate(age: int, days: int) -> tuple[float, float]:
        """The log of the daily rate over some days, and its variance."""
        total = counts[age : age + days].sum() + 0.5
        return np.log(total / exposures[age : age + days].sum()), 1 / total + scatter / days

    def is_steep(days: int) -> bool:
        (last, variance), (before, other) = log_rate(0, days), log_rate(days, days)
        variance += other + reports.log_sd[-1] ** 2
        return bool(last - before + FASTEST_REAL * days < -CLEAR * np.sqrt(variance))

    if not any(map(is_steep, WINDOWS)):
        return 0
    ages = range(min(LONGEST, len(counts) - 2 * WEEK) + 1)
    growth = np.array([log_rate(age, WEEK)[0] - log_rate(age + WEEK, WEEK)[0] for age in ages])
    usual = min(np.median(growth[len(growth) * 2 // 3 :]), 0.3)  # faster growth may level off
    return min(2 * int(np.argmax(growth > usual - SAGGING)), LONGEST, len(counts) - 2 * WEEK)
