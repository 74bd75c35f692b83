"""Backlogs: counts that stand out because old cases were reported all at once."""

from dataclasses import replace

import numpy as np

from inference.counts.reports import HISTORY_DAYS, WEEK, Reports

BACKLOG_RATIO = 3
BACKLOG_EXCESS = 20  # cases a day


def without_backlogs(reports: Reports) -> Reports:
    """Cut a count down to the highest rate within a week of it, where it is several times that."""
    counts, rates = reports.counts.copy(), reports.counts / reports.spans
    first, near_first = np.searchsorted(
        reports.ends, reports.last_day - HISTORY_DAYS - np.array([0, WEEK]), "right"
    )
    apart = np.abs(reports.ends[first:, None] - reports.ends[near_first:])
    near = np.where((apart > 0) & (apart <= WEEK), rates[near_first:], 0)
    # Weekly reports, and the first cases of an outbreak, are meant to stand out.
    judged = (near > 0).sum(axis=1) >= 4
    usual = near.max(axis=1)
    days = reports.spans[first:] + reports.zero_days_before()[first:-1]
    backlog = judged & (counts[first:] / days > BACKLOG_RATIO * usual + BACKLOG_EXCESS)
    counts[first:][backlog] = (usual * days)[backlog]
    return replace(reports, counts=counts)
