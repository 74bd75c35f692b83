"""New counts beside the model's, which a running total of several waves would hide."""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.reported import Reported
from flatcurve.inference.result import NewCounts

_WEEK = 7
_MOST_DAILY = 250  # days; over more, a chart of daily counts shows little but their weekdays


def new_counts(reported: Reported, totals: Floats, day_zero: np.datetime64) -> NewCounts:
    """`totals` is paths by days: the running totals that the model would have reported."""
    days, spans = reported.days, reported.spans
    period, firsts = max(int(np.median(spans)), 1), np.arange(len(days))
    if period < _WEEK and days[-1] - days[0] > _MOST_DAILY:
        period, firsts = _WEEK, np.flatnonzero(np.diff((days[-1] - days) // _WEEK, prepend=-1))
    scale = period / np.add.reduceat(spans, firsts)
    modelled = np.add.reduceat(totals[:, days] - totals[:, days - spans], firsts, axis=1)
    return NewCounts(
        period=period,
        dates=day_zero + np.maximum.reduceat(days, firsts),
        observed=(np.add.reduceat(reported.counts, firsts) * scale).round(2),
        band=Band.of_draws((modelled * scale).round(2)),
    )
