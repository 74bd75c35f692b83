"""Backlogs: counts that stand out because old cases were reported all at once."""

from dataclasses import replace

import numpy as np

from inference.counts.reports import HISTORY_DAYS, WEEK, Reports

BACKLOG_RATIO = 3
BACKLOG_EXCESS = 20  # cases a day


def without_backlogs(reports: Reports) -> Reports:
    """Cut a count down to the highest rate within a week of it, where it is several times that."""
    counts, rates = reports.counts.copy(), reports.counts / reports.spans
    zero_days = reports.zero_days_before()
    for i in np.flatnonzero(reports.ends > reports.last_day - HISTORY_DAYS):
        near = np.abs(reports.ends - reports.ends[i]) <= WEEK
        near[i] = False
        if (rates[near] > 0).sum() < 4:
            continue  # weekly reports, and the first cases of an outbreak, are meant to stand out
        usual, days = rates[near].max(), reports.spans[i] + zero_days[i]
        if counts[i] / days > BACKLOG_RATIO * usual + BACKLOG_EXCESS:
            counts[i] = usual * days
    return replace(reports, counts=counts)
