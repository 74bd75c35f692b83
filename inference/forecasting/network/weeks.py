"""All regions' counts on one grid of weeks, which is all that the network sees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flatcurve.values import Floats
from inference.counts.backlogs import without_backlogs
from inference.counts.reports import WEEK, Reports

MOST_WEEKS = 260
LATE_DAYS = 3  # the end of a week, which shows a turn before the week's total does
LEAST_REPORTED = 0.3  # a count with less of its final value is forecast, and not used


@dataclass(frozen=True)
class Weeks:
    """Arrays are [region, week], oldest first, and NaN where a count is unknown."""

    counts: Floats
    late: Floats  # those of each week's last days, where counts are daily
    populations: Floats  # [region]


def weeks_to(day: int, regions: Sequence[Reports], populations: Floats) -> Weeks:
    """The weeks that end on `day` and before it. No report may be later."""
    first = min(one.first_day for one in regions if len(one))
    ends = day - WEEK * np.arange(np.clip((day - first + 1) // WEEK, 1, MOST_WEEKS))[::-1]
    counts, late = np.full((2, len(regions), len(ends)), np.nan)
    for row, reports in enumerate(map(_as_final, regions)):
        if len(reports):
            counts[row] = reports.weekly(ends)
            if reports.spacing == 1:
                late[row] = reports.total_to(ends) - reports.total_to(ends - LATE_DAYS)
    return Weeks(counts, np.where(np.isnan(counts), np.nan, late.clip(0)), populations)


def _as_final(reports: Reports) -> Reports:
    """Grossed up where they still fill in, and without backlogs or corrections."""
    corrected = (reports.counts < 0) & (reports.spans >= WEEK)
    reports = reports[(reports.reported >= LEAST_REPORTED) & ~corrected]
    if not len(reports):
        return reports
    return without_backlogs(replace(reports, counts=reports.counts.clip(0) / reports.reported))
