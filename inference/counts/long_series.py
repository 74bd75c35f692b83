"""Weekday shares and outliers over years, in which a region's way of reporting changes."""

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.values import Floats
from flatcurve.inference.counts.irregular import outliers
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.counts.weekdays import shares_against

_OUTLIER_DAYS, _OUTLIER_MARGIN = 120, 40  # judged together, with this many more on each side
_PATTERN_DAYS, _PATTERN_MARGIN = 2 * WEEK, 5 * WEEK  # likewise


def _stretches(reports: Reports, days: int, margin: int) -> list[tuple[int, NDArray[np.bool_]]]:
    """The last day of each stretch, counted back from the end, and the reports around it."""
    found = []
    for last in range(reports.last_day, reports.first_day - 1, -days):
        stop = min(max(last, reports.first_day + days + margin) + margin, reports.last_day)
        found.append((last, (reports.ends <= stop) & (reports.ends > stop - days - 2 * margin)))
    return found


def local_outliers(reports: Reports) -> NDArray[np.bool_]:
    found = np.zeros(len(reports), dtype=bool)
    for last, near in _stretches(reports, _OUTLIER_DAYS, _OUTLIER_MARGIN):
        if near.any():
            own = near & (reports.ends <= last) & (reports.ends > last - _OUTLIER_DAYS)
            found[own] = outliers(reports[near])[own[near]]
    return found


def local_weekday_shares(reports: Reports) -> Floats:
    """Each day's share, from the reports' first day to their last. A week's have a mean of 1."""
    days = np.arange(reports.first_day, reports.last_day + 1)
    shares = np.ones(len(days))
    around = reports.weekly(reports.ends + WEEK // 2) / WEEK * reports.spans
    for last, near in _stretches(reports, _PATTERN_DAYS, _PATTERN_MARGIN):
        known = near & (around > 0) & (reports.reported > 0.9)
        own = (days <= last) & (days > last - _PATTERN_DAYS)
        shares[own] = shares_against(reports[known], around[known])[days[own] % WEEK]
    return shares
