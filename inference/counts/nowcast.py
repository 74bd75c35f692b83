"""Nowcast the last counts: what each will come to, once its late reports are in."""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.quantiles import BAND_90, Band, levels_of

DRAWS = 1000
TAIL_DEGREES = 3  # now and then, a large reporter is missing from a version
LEVEL_WORTH = 4  # how many cases the level of the days before a count is worth, as a prior
LEVEL_DAYS = 10


def draw_final_counts(reports: Reports, draws: int, rng: np.random.Generator) -> Floats:
    """Final counts as [draw, report]. Late cases come at the rate of a count and those before."""
    counts, ages = np.maximum(reports.counts, 0), reports.ends[:, None] - reports.ends
    nearness = np.where(ages >= 0, np.exp(-np.abs(ages) / (LEVEL_DAYS / 2)), 0)
    level = (nearness @ counts + 0.5) / (nearness @ (reports.spans * reports.reported))
    # A version that is short of one count is short of its neighbours too.
    shortness = rng.standard_t(TAIL_DEGREES, (draws, 1)).clip(-12, 12)
    shares = reports.reported * np.exp(np.clip(reports.log_sd * shortness, -2, 2))
    shares = np.minimum(shares, np.where(reports.reported > 0.5, np.inf, 1))
    rates = rng.gamma(counts + LEVEL_WORTH, 1 / (shares + LEVEL_WORTH / (level * reports.spans)))
    late = rng.poisson(np.minimum(rates * np.maximum(1 - shares, 0), 1e15))
    return reports.counts + late - np.rint(counts * np.maximum(1 - 1 / shares, 0))


def filling_in(reports: Reports) -> Reports:
    """The reports from the first that is not final, and a week's before them for their level."""
    unsettled = reports.ends[(reports.reported != 1) | (reports.log_sd > 0)]
    return reports[reports.ends >= unsettled[0] - WEEK] if len(unsettled) else reports[:0]


def as_nowcast(reports: Reports) -> Reports:
    """The reports, with each count that is still filling in at the median of its final value."""
    if not len(recent := filling_in(reports)):
        return reports
    finals = np.median(draw_final_counts(recent, DRAWS, np.random.default_rng(0)), axis=0)
    return Reports(reports.ends, reports.spans, np.r_[reports.counts[: -len(recent)], finals])


def week_nowcast(reports: Reports) -> Band[float] | None:
    """The median and 90% band of the last 7 days, where they are known and not yet final."""
    so_far, recent = reports.weekly(reports.ends[-1:])[0], filling_in(reports)
    if np.isnan(so_far) or not len(recent):
        return None
    late = draw_final_counts(recent, DRAWS, np.random.default_rng(0)) - recent.counts
    in_week = np.clip((WEEK - recent.last_day + recent.ends) / recent.spans, 0, 1)
    week = so_far + np.quantile(late @ in_week, levels_of(BAND_90))
    return Band.of(BAND_90, np.maximum(week, 0).round())
