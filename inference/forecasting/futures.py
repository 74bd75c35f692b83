"""Draw the daily counts to come, and those of the last days where they are not yet complete."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.data.text import counted
from flatcurve.inference.counts.backlogs import without_backlogs
from flatcurve.inference.counts.incomplete import REAL_DROP, Ending
from flatcurve.inference.counts.nowcast import draw_final_counts, filling_in
from flatcurve.inference.counts.reports import HISTORY_DAYS, WEEK, Reports
from flatcurve.inference.counts.weekdays import weekday_pattern
from flatcurve.inference.forecasting.blending import blend, network_weight, widened
from flatcurve.inference.forecasting.network.peers import Advice
from flatcurve.inference.forecasting.network.weeks import LEAST_REPORTED
from flatcurve.inference.forecasting.paths import (
    DRAWS,
    LONGEST_DAYS,
    draw_rates,
    expected_reports,
    outbreak_age,
    outlook,
)
from flatcurve.inference.forecasting.pooling import Pools, pool
from flatcurve.inference.forecasting.trend import filter_trend

FEWEST_REPORTS = 3
REAL_IF_YOUNG, LONG_DROP, YOUNG = 0.8, 6, 35  # a share of paths, and days
WEIGHED = 0.55  # of paths, times its weight, in which the network judges a suspect week itself
SETTLED = 0.08  # a count whose 90% band is narrower than this share of it is taken as final
LONGEST_GAP = 56  # days between the last sound count and the last count

Adviser = Callable[[int], Advice | None]  # what the network says from a day


@dataclass(frozen=True)
class Futures:
    """Draws of the counts that are still to come or to be completed, as [draw, day]."""

    past: Floats  # the days up to the last report whose counts are not final; there may be none
    ahead: Floats  # LONGEST_DAYS of them, so that a shorter forecast is the start of a longer one
    pools: Pools
    backlogs: Reports  # what the trend left out of each count
    regions: int  # whose counts the network read; none where it had no say


def recent_reports(reports: Reports) -> Reports:
    return reports[(reports.ends > reports.last_day - HISTORY_DAYS) & (reports.counts >= 0)]


def is_enough(reports: Reports) -> bool:
    usable = recent_reports(reports) if len(reports) else reports
    return len(usable) >= FEWEST_REPORTS and usable.spans.sum() >= WEEK


def draw_futures(ending: Ending, rng: np.random.Generator, adviser: Adviser) -> Futures:
    """Draws of the future. After a suspect ending, the paths are shared among its readings."""
    published = ending.published
    futures = _carried_on(ending.sound, published, rng, adviser)
    if not ending.suspect:
        return futures
    if ending.shared:  # waves often do turn everywhere at once, so each reading gets half
        real = DRAWS // 2
        futures.ahead[:real] = _carried_on(published, published, rng, adviser).ahead[:real]
        futures.past[:real] = _by_day(published, published.counts, futures.past.shape[1])
        return futures
    # A young outbreak that has been falling for about a week is more likely under control.
    young = ending.days_left_out >= LONG_DROP and outbreak_age(published) < YOUNG
    real = round(DRAWS * (REAL_IF_YOUNG if young and published.spacing < WEEK else REAL_DROP))
    # The network doubts any sudden fall, so only the trend can take one as real.
    futures.ahead[:real] = _carried_on(published, published, rng, lambda day: None).ahead[:real]
    futures.past[:real] = _by_day(published, published.counts, futures.past.shape[1])
    if published.spacing >= WEEK:
        weighed = _carried_on(published, published, rng, adviser)
        share = WEIGHED * network_weight(published) if weighed.regions else 0
        paths = slice(real, real + round(DRAWS * share))
        futures.ahead[paths] = weighed.ahead[paths]
    return futures


def _carried_on(
    sound: Reports, published: Reports, rng: np.random.Generator, adviser: Adviser
) -> Futures:
    """The trend of the sound reports, nowcast where they fill in, through the rest and beyond."""
    recent = filling_in(published)
    finals = draw_final_counts(recent, DRAWS, rng) if len(recent) else np.empty((DRAWS, 0))
    expected = np.r_[published.counts[: len(published) - len(recent)], np.median(finals, axis=0)]
    well = np.flatnonzero(sound.reported >= LEAST_REPORTED)
    basis = replace(published, counts=expected)[: well[-1] + 1 if len(well) else 0]
    if not is_enough(basis) or published.last_day - basis.last_day > LONGEST_GAP:
        raise InputError(
            f"Without the incomplete counts, {counted(len(basis), 'count')} remain. A forecast "
            f"needs {FEWEST_REPORTS}, covering {WEEK} days, within {LONGEST_GAP} days of the end."
        )
    gap = published.last_day - basis.last_day

    steady = without_backlogs(basis)
    pattern = weekday_pattern(steady)
    pools = pool(steady, pattern)
    trend = filter_trend(pools)
    days = LONGEST_DAYS + WEEK * math.ceil(gap / WEEK)
    rates = draw_rates(outlook(basis, pools, trend, days), trend, rng)
    last_week = (recent.ends <= basis.last_day) & (recent.ends > basis.last_day - WEEK)
    level = finals[:, last_week].clip(0).sum(axis=1, keepdims=True) + 10
    means = expected_reports(rates * level / np.median(level), pattern, pools, basis.last_day, rng)
    weight = network_weight(basis)
    advice = adviser(basis.last_day) if weight else None
    if advice:
        counts = blend(means, widened(advice.levels, np.log(level).std()), weight, rng)
    else:
        counts = rng.poisson(means).astype(float)

    widths = np.ptp(np.quantile(finals, [0.05, 0.95], axis=0), axis=0)
    varying = recent[widths > SETTLED * np.abs(recent.counts)]
    back = max(published.last_day - varying.first_day + 1 if len(varying) else 0, gap)
    past = np.tile(_by_day(published, published.counts, back), (DRAWS, 1))
    if len(recent):
        past += _by_day(recent, finals - recent.counts, back)
    past[:, back - gap :] = _topped_up(_by_day(published, published.counts, gap), counts[:, :gap])
    backlogs = replace(basis, counts=basis.counts - steady.counts)
    ahead = counts[:, gap : gap + LONGEST_DAYS]
    return Futures(past, ahead, pools, backlogs, advice.regions if advice else 0)


def _topped_up(so_far: Floats, drawn: Floats) -> Floats:
    """The drawn counts, none below what has come. A day that is over makes up for those short."""
    short = np.maximum(drawn - so_far, 0)
    owed = np.maximum((drawn - so_far).sum(axis=1, keepdims=True), 0)
    return so_far + short * owed / np.maximum(short.sum(axis=1, keepdims=True), 1e-9)


def _by_day(reports: Reports, counts: Floats, days: int) -> Floats:
    """Counts whose last axis is by report, spread evenly over the last `days` days."""
    before_end = reports.ends[:, None] - (reports.last_day + np.arange(1 - days, 1))
    spans = reports.spans[:, None]
    return counts @ (((before_end >= 0) & (before_end < spans)) / spans)
