"""Reports that do not measure the outbreak: days of no report, corrections and lone jumps."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from flatcurve.inference.counts.backlogs import confirmed_backlogs
from flatcurve.inference.counts.reports import WEEK, Reports

LONGEST_CATCH_UP = 35  # days of zeros that one report can make up for
# Zeros are not believed where the days around them lead one to expect this many cases. It takes
# more at the end, where no later count bears that out, and more still once they last a week.
UNLIKELY, UNLIKELY_AT_END, UNLIKELY_FOR_LONG = 7, 12, 60
OUTLIER_RATIO, WEEKLY_OUTLIER_RATIO = 2, 3
OUTLIER_SDS, OUTLIER_EXCESS = 4, 20


def merge_catch_ups(reports: Reports) -> Reports:
    """Join unlikely zeros to the report that makes up for them, and leave corrections out.

    Unlikely zeros that nothing makes up for, as at the end, are left out too.
    """
    edges = np.flatnonzero(np.diff(reports.counts == 0, prepend=False, append=False))
    starts, stops = edges.reshape(-1, 2)[edges[::2] > 0].T
    kept, spans = reports.counts >= 0, reports.spans.copy()
    if not len(starts):
        return reports[kept]
    positive = replace(reports, counts=np.maximum(reports.counts, 0))
    seen = np.cumsum(reports.spans * reports.reported)
    exposure, before = seen[stops - 1] - seen[starts - 1], reports.ends[starts - 1]
    days, at_end = reports.ends[stops - 1] - before, stops == len(reports)
    # Looking as far back as the zeros last finds the last report of a place that seldom reports.
    back = np.where(at_end, WEEK, np.maximum(WEEK, days))
    ahead = np.maximum(np.minimum(np.maximum(2 * WEEK, days + 1), reports.last_day - before), 1)
    so_far = positive.total_to(before)
    rate = (so_far - positive.total_to(before - back)) / back
    rate = np.where(
        at_end, rate, np.minimum(rate, (positive.total_to(before + ahead) - so_far) / ahead)
    )
    least = np.where(at_end, np.where(days < WEEK, UNLIKELY_AT_END, UNLIKELY_FOR_LONG), UNLIKELY)
    # An outbreak that was petering out is not expected to have gone on for months.
    exposure = np.where(at_end, np.minimum(exposure, 2 * WEEK), exposure)
    for start, stop in np.c_[starts, stops][rate * exposure > least]:
        kept[start:stop] = False
        if stop < len(reports):
            covered = reports.spans[start : stop + 1].sum()
            unbroken = covered == reports.ends[stop] - reports.ends[start] + reports.spans[start]
            kept[stop] &= covered <= LONGEST_CATCH_UP
            spans[stop] = covered if unbroken else spans[stop]
    return replace(reports, spans=spans)[kept]


def outliers(reports: Reports) -> NDArray[np.bool_]:
    """The reports that stand far from the running median, as a backlog or a holiday does.

    A running median follows any steady rise or fall. The last report can only be too high here:
    one that is too low is a matter for `suspect_days`.
    """
    weekly = np.median(reports.spans) >= WEEK
    half = 2 if weekly else 3
    if len(reports) < 2 * half + 2:
        return np.zeros(len(reports), dtype=bool)
    logs = np.log((reports.counts + 0.5) / (reports.spans * reports.reported))

    def from_median(values: NDArray[np.float64]) -> NDArray[np.float64]:
        size = 2 * half + 1
        rise = max(np.median(values[-size:]) - np.median(values[-2 * size : -size]), 0) / size
        later = np.median(values[-size:]) + rise * (half + np.arange(1, half + 1))
        padded = np.concatenate([values[1 : half + 1], values, later])
        return values - np.median(sliding_window_view(padded, size), axis=1)

    gaps, weekdays = from_median(logs), reports.ends % WEEK
    usual = [np.median(own) if len(own := gaps[weekdays == day]) > 2 else 0 for day in range(WEEK)]
    gaps = from_median(logs - np.array(usual)[weekdays])
    sd = np.quantile(np.abs(gaps), 0.75) / 1.15  # as for a normal variable
    ratio = WEEKLY_OUTLIER_RATIO if weekly else OUTLIER_RATIO
    expected = (reports.counts + 0.5) / np.exp(gaps)
    found = np.abs(gaps) > max(np.log(ratio), OUTLIER_SDS * sd)
    found &= np.abs(reports.counts - expected) > OUTLIER_EXCESS + 3 * np.sqrt(expected)
    found[-half:] &= gaps[-half:] > 0
    # A rise that the next report bears out is real, and weekly counts are meant to leap.
    found[-half:] &= not weekly and (gaps[-half:] > np.log(ratio)).sum() == 1
    found[-half:] |= confirmed_backlogs(reports)[-half:]
    return found & (reports.reported > 0.5)
