"""Pool reports until each measures the rate of new cases.

Days of no report join the report that makes up for them, and small counts join their neighbours
until a logarithm of them means something.
"""

from dataclasses import dataclass

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import HISTORY_DAYS, WEEK, Reports
from flatcurve.inference.counts.weekdays import Pattern

SMALLEST_POOL = 12  # cases
LONGEST_SILENCE = 13  # days; a longer run of zeros is believed


@dataclass(frozen=True)
class Pools:
    """Counts that measure the rate of new cases, oldest first."""

    times: Floats  # the middle of each, in days from the last report
    spans: Floats
    exposures: Floats  # days, weighted by their weekday shares
    counts: Floats
    silent_days: int  # the zeros at the end that are read as reports still to come
    owed: float  # the exposure of those days


def pool(reports: Reports, pattern: Pattern) -> Pools:
    last_day = reports.last_day
    reports = reports[reports.ends > last_day - HISTORY_DAYS]
    exposures = np.array(
        [
            pattern.shares[np.arange(end - span + 1, end + 1) % WEEK].sum()
            for end, span in zip(reports.ends, reports.spans, strict=True)
        ]
    )
    silent = _awaited(reports)
    received = len(reports) - silent
    groups = _group(reports[:received])
    ends = np.array([reports.ends[group.stop - 1] for group in groups])
    spans = np.array([reports.spans[group].sum() for group in groups], dtype=float)
    return Pools(
        times=ends - (spans - 1) / 2 - last_day,
        spans=spans,
        # A report on a weekday that is usually empty must not look like a vast rate.
        exposures=np.maximum([exposures[group].sum() for group in groups], 0.25 * spans),
        counts=np.array([reports.counts[group].sum() for group in groups]),
        silent_days=int(reports.spans[received:].sum()),
        owed=float(exposures[received:].sum()),
    )


def _awaited(reports: Reports) -> int:
    """How many of the last reports are zeros too sudden to be true."""
    positive = np.flatnonzero(reports.counts > 0)
    if not len(positive):
        return 0
    last = np.flatnonzero(reports.counts)[-1]
    silence = reports.last_day - reports.ends[last]
    recent = reports[: positive[-1] + 1]
    recent = recent[(recent.ends > recent.last_day - WEEK) & (recent.counts >= 0)]
    expected = silence * recent.counts.sum() / recent.spans.sum()
    sudden = expected > (SMALLEST_POOL if silence < WEEK else 5 * SMALLEST_POOL)
    return len(reports) - 1 - int(last) if sudden and silence <= LONGEST_SILENCE else 0


def _group(reports: Reports) -> list[slice]:
    """Work back from the latest report. A correction, like a gap, says nothing about the rate."""
    ends, spans, counts = reports.ends.tolist(), reports.spans.tolist(), reports.counts.tolist()
    zero_days = reports.zero_days_before()
    groups, stop = [], len(counts)
    while stop > 0:
        start = stop - 1
        if counts[start] >= 0:
            count, span = counts[start], spans[start]
            while (
                start and counts[start - 1] >= 0 and ends[start - 1] == ends[start] - spans[start]
            ):
                makes_up = count >= SMALLEST_POOL and 0 < zero_days[start] <= LONGEST_SILENCE
                too_small = count < SMALLEST_POOL and span < WEEK
                if not (too_small or (makes_up and span <= LONGEST_SILENCE)):
                    break
                start -= 1
                count, span = count + counts[start], span + spans[start]
            groups.append(slice(start, stop))
        stop = start
    return groups[::-1]
