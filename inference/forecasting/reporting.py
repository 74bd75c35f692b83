"""Separate how a region reports from how many are falling ill.

Weekday shares describe the regular pattern. Backlogs are cut down, and pooling does the rest:
days of no report join the report that makes up for them, and small counts join their neighbours
until a logarithm of them means something.
"""

from dataclasses import dataclass, replace

import numpy as np

from flatcurve.values import Floats
from inference.forecasting.reports import WEEK, Reports

HISTORY_DAYS = 70
PATTERN_WEEKS = 8
PATTERN_MEMORY = 0.75  # the weight of each week's pattern, against that of the week after it
SMALLEST_POOL = 12  # cases
LONGEST_SILENCE = 13  # days; a longer run of zeros is believed
BACKLOG_RATIO = 3
BACKLOG_EXCESS = 20  # cases a day


@dataclass(frozen=True)
class Pattern:
    shares: Floats  # by day number modulo 7, with mean 1
    scatter: float  # a day's squared coefficient of variation around its share, beyond Poisson


@dataclass(frozen=True)
class Pools:
    """Counts that measure the rate of new cases, oldest first."""

    times: Floats  # the middle of each, in days from the last report
    spans: Floats
    exposures: Floats  # days, weighted by their weekday shares
    counts: Floats
    silent_days: int  # the zeros at the end that are read as reports still to come
    owed: float  # the exposure of those days


def without_backlogs(reports: Reports) -> Reports:
    """Cut a count down to the highest rate within a week of it, where it is several times that."""
    counts, rates = reports.counts.copy(), reports.counts / reports.spans
    zero_days = _zero_days_before(reports)
    for i in np.flatnonzero(reports.ends > reports.last_day - HISTORY_DAYS):
        near = np.abs(reports.ends - reports.ends[i]) <= WEEK
        near[i] = False
        if (rates[near] > 0).sum() < 4:
            continue  # weekly reports, and the first cases of an outbreak, are meant to stand out
        usual, days = rates[near].max(), reports.spans[i] + zero_days[i]
        if counts[i] / days > BACKLOG_RATIO * usual + BACKLOG_EXCESS:
            counts[i] = usual * days
    return replace(reports, counts=counts)


def _zero_days_before(reports: Reports) -> list[int]:
    """The length of the run of zeros before each report."""
    days = [0]
    for span, count in zip(reports.spans.tolist(), reports.counts.tolist(), strict=True):
        days.append(days[-1] + span if count == 0 else 0)
    return days


def weekday_pattern(reports: Reports) -> Pattern:
    """Compare each day with the week around it, and trust the result as far as it repeats."""
    reports = reports[reports.counts >= 0]
    reports = reports[reports.ends > reports.last_day - WEEK * (PATTERN_WEEKS + 1)]
    single = reports[reports.spans == 1]
    around = reports.weekly(single.ends + 3) / WEEK
    usable = around > 0
    if usable.sum() < 2 * WEEK:
        return Pattern(np.ones(WEEK), _scatter_between_neighbours(single))
    days, around = single.ends[usable], around[usable]
    ratios = np.minimum(single.counts[usable] / around, WEEK)
    weights = PATTERN_MEMORY ** ((days[-1] - days) / WEEK) * around / (around + 10)
    weekdays = days % WEEK
    weight = np.bincount(weekdays, weights, WEEK) + 1e-12
    means = (np.bincount(weekdays, weights * ratios, WEEK) + 1e-12) / weight
    repeats = max(weights.sum() ** 2 / (weights**2).sum() / WEEK, 1.5)
    within = np.average((ratios - means[weekdays]) ** 2, weights=weights) * repeats / (repeats - 1)
    trust = np.clip(1 - within / repeats / (means.var() + 1e-12), 0, 1)
    shares = 1 + trust * (means - 1)
    # Shrinking would put cases on a weekday that never has any, though chance cannot explain it.
    shares[(means < 1e-6) & (np.bincount(weekdays, np.minimum(around, 4), WEEK) >= 12)] = 0
    shares = shares / shares.mean() if shares.any() else np.ones(WEEK)
    excess = (ratios - shares[weekdays]) ** 2 * repeats / (repeats - 1) - shares[weekdays] / around
    return Pattern(shares, max(float(np.average(excess, weights=weights)), 0.0))


def _scatter_between_neighbours(single: Reports) -> float:
    """For a history too short to show a pattern."""
    counts = single.counts[-2 * WEEK :] + 1
    if len(counts) < 3:
        return 0.1
    return max(float(np.mean(np.diff(np.log(counts)) ** 2 / 2 - 1 / counts[1:])), 0.02)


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
    heard = len(reports) - silent
    groups = _group(reports[:heard])
    ends = np.array([reports.ends[group.stop - 1] for group in groups])
    spans = np.array([reports.spans[group].sum() for group in groups], dtype=float)
    return Pools(
        times=ends - (spans - 1) / 2 - last_day,
        spans=spans,
        # A report on a weekday that is usually empty must not look like a vast rate.
        exposures=np.maximum([exposures[group].sum() for group in groups], 0.25 * spans),
        counts=np.array([reports.counts[group].sum() for group in groups]),
        silent_days=int(reports.spans[heard:].sum()),
        owed=float(exposures[heard:].sum()),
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
    zero_days = _zero_days_before(reports)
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
