"""Backlogs: counts that stand out because old cases were reported all at once."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import HISTORY_DAYS, WEEK, Reports

BACKLOG_RATIO = 3
BACKLOG_EXCESS = 20  # cases a day, or in all where later reports have fallen back


def without_backlogs(reports: Reports) -> Reports:
    """Cut a count down to the highest rate within a week of it, where it is several times that."""
    usual, among_many, passed = _spikes(reports)
    return replace(reports, counts=np.where(among_many | passed, usual, reports.counts))


def confirmed_backlogs(reports: Reports) -> NDArray[np.bool_]:
    """Recent backlogs that a later report has shown up. The return from one is not a fall."""
    return _spikes(reports)[2]


def _spikes(reports: Reports) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_]]:
    """Each report's count at the highest rate near it, and two grounds for calling it a backlog."""
    usual = reports.counts.astype(float)
    among_many, passed = np.zeros((2, len(reports)), dtype=bool)
    first, near_first = np.searchsorted(
        reports.ends, reports.last_day - HISTORY_DAYS - np.array([0, WEEK]), "right"
    )
    recent, rates = reports[first:], reports.counts / reports.spans
    later = reports.ends[near_first:] - recent.ends[:, None]
    near = np.where((later != 0) & (np.abs(later) <= WEEK), rates[near_first:], 0)
    days = recent.spans + reports.zero_days_before()[first:-1]
    usual[first:] = level = near.max(axis=1) * days

    # Weekly reports, and the first cases of an outbreak, are meant to stand out,
    among_many[first:] = (near > 0).sum(axis=1) >= 4
    among_many[first:] &= recent.counts > BACKLOG_RATIO * level + BACKLOG_EXCESS * days

    # unless the growth before does not lead up to them, and the next report falls back.
    edges = recent.ends - recent.spans - WEEK * np.arange(2, -1, -1)[:, None]
    earlier, before = np.diff(reports.total_to(edges), axis=0).clip(0)
    foretold = np.maximum(earlier, before * (before + 1) / (earlier + 1)) * days / WEEK
    passed[first:] = ((near > 0) & (later > 0)).any(axis=1) & (earlier + before > 0)
    passed[first:] &= recent.counts > BACKLOG_RATIO * np.maximum(level, foretold) + BACKLOG_EXCESS
    return usual, among_many, passed
