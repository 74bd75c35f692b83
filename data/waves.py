"""Find the first wave of a long series, since the models describe one outbreak at a time."""

from datetime import date

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.data.observations import Observations, Series

SHORTEST_DAYS = 120
# A wave is over when its level falls to EBB of its peak and then climbs to REBOUND times the low.
EBB = 0.7
REBOUND = 1.5
SMALLEST_WEEKLY_PEAK = 50  # less is a cluster, unless the whole series is small
QUIET = 0.005  # the share of the peak below which a wave has not begun, or has ended


def first_wave(observations: Observations) -> tuple[date, date] | None:
    """The first and last date of the first wave, or None unless the series has several."""
    found = observations.series
    series = next(
        (found[m] for m in ("cases", "active", "admissions", "deaths") if m in found), None
    )
    if series is None or (series.dates[-1] - series.dates[0]).astype(int) + 1 < SHORTEST_DAYS:
        return None
    days = (series.dates - series.dates[0]).astype(int)
    daily = _daily_level(series, days)
    level = _smooth(daily)
    if (turns := _peak_and_trough(level)) is None:
        return None
    peak, trough = turns
    # Unlike the smoothed level, the week up to each day does not rise before the cases do.
    week = np.convolve(daily, np.ones(7))[: len(daily)]
    quiet_before = np.flatnonzero(week[:peak] <= QUIET * level[peak])
    start = quiet_before[-1] + 1 if len(quiet_before) else int(np.argmin(level[: peak + 1]))
    if not len(quiet_before) and start < 14:
        start = 0
    quiet_after = np.flatnonzero(level[peak:trough] <= QUIET * level[peak])
    end = peak + quiet_after[0] if len(quiet_after) else trough
    first, last = np.minimum(np.searchsorted(days, [start, end]), len(days) - 1)
    return (series.dates[first].item(), series.dates[last].item()) if last - first >= 5 else None


def _daily_level(series: Series, days: np.ndarray) -> Floats:
    every_day = np.arange(days[-1] + 1)
    if series.counts == "active":
        return np.interp(every_day, days, series.total)
    covers = np.diff(days, prepend=-(series.period or 1))
    if series.counts == "new" and series.period:
        return np.interp(every_day, days, np.maximum(series.new, 0) / series.period)
    covers = covers if series.spans is None else series.days_covered()
    rate = np.maximum(np.nan_to_num(series.new), 0) / covers
    return rate[np.searchsorted(days, every_day)]


def _smooth(daily: Floats) -> Floats:
    """The smoothed counts a week. The median removes a backlog, which would look like a wave."""
    windows = np.lib.stride_tricks.sliding_window_view
    weekly = 7 * windows(np.pad(daily, 3, mode="reflect"), 7).mean(axis=1)
    steady = np.median(windows(np.pad(weekly, 8, mode="edge"), 17), axis=1)
    return windows(np.pad(steady, 7, mode="edge"), 15).mean(axis=1)


def _peak_and_trough(level: Floats) -> tuple[int, int] | None:
    smallest = min(SMALLEST_WEEKLY_PEAK, 0.2 * level.max())
    # A series may open on the tail of a wave, which has no rise to fit.
    rising = level >= np.maximum(REBOUND * np.minimum.accumulate(level), smallest)
    if not rising.any() or smallest <= 0:
        return None
    begin = peak = trough = int(np.argmax(rising))
    for day in range(begin, len(level)):
        top, low, now = level[peak], level[trough], level[day]
        # Counts vary by about their square root through chance alone.
        ebbed = low <= EBB * top and top - low > 3 * np.sqrt(top)
        rebounded = now >= max(REBOUND * low, low + 3 * np.sqrt(now), 0.1 * top)
        if ebbed and rebounded:
            return peak, trough
        if now > top:
            peak = trough = day
        elif now < low:
            trough = day
    return None
