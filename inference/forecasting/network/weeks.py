"""All regions' counts on one grid of weeks, which is all that the network sees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.values import Floats
from flatcurve.inference.counts.backlogs import without_backlogs
from flatcurve.inference.counts.reports import WEEK, Reports

MOST_WEEKS = 260
LATE_DAYS = 3  # the end of a week, which shows a turn before the week's total does
LEAST_REPORTED = 0.3  # a count with less of its final value is forecast, and not used
OUTLIER_RATIO, OUTLIER_COUNT = 5, 50  # a factor, and the least count on its larger side


@dataclass(frozen=True)
class WeeklyCounts:
    """Weekly counts as [region, week], oldest first, and NaN where a count is unknown."""

    counts: Floats
    late: Floats  # those of each week's last days, where counts are daily
    populations: Floats  # [region]


def weeks_to(day: int, regions: Sequence[Reports], populations: Floats) -> WeeklyCounts:
    """The weeks that end on `day` and before it. Each region has reports, none later."""
    first = min(region.first_day for region in regions)
    ends = day - WEEK * np.arange(np.clip((day - first + 1) // WEEK, 1, MOST_WEEKS))[::-1]
    counts, late = np.full((2, len(regions), len(ends)), np.nan)
    for row, reports in enumerate(map(_as_final, regions)):
        if len(reports):
            counts[row] = reports.weekly(ends)
            if reports.spacing == 1:
                late[row] = reports.total_to(ends) - reports.total_to(ends - LATE_DAYS)
    counts[is_outlier(counts), -1] = np.nan
    # An earlier spike stands out from the weeks on both sides.
    around = np.maximum(counts[:, :-2], counts[:, 2:])
    counts[:, 1:-1][counts[:, 1:-1] > np.maximum(OUTLIER_RATIO * around, OUTLIER_COUNT)] = np.nan
    return WeeklyCounts(counts, np.where(np.isnan(counts), np.nan, late.clip(0)), populations)


def is_outlier(counts: Floats) -> NDArray[np.bool_]:
    """Whether the last week is far from both before it, as a slip or a missed report would be."""
    last, before = counts[..., -1], counts[..., -3:-1]
    if before.shape[-1] < 2:
        return np.zeros_like(last, dtype=bool)
    high, low = np.fmax.reduce(before, axis=-1), np.fmin.reduce(before, axis=-1)
    return (last > np.maximum(OUTLIER_RATIO * high, OUTLIER_COUNT)) | (
        low > np.maximum(OUTLIER_RATIO * last, OUTLIER_COUNT)
    )


def _as_final(reports: Reports) -> Reports:
    """The reports, grossed up where they still fill in, and without backlogs or corrections."""
    corrected = (reports.counts < 0) & (reports.spans >= WEEK)
    reports = reports[(reports.reported >= LEAST_REPORTED) & ~corrected]
    if not len(reports):
        return reports
    return without_backlogs(replace(reports, counts=reports.counts.clip(0) / reports.reported))
