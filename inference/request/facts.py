"""The size of each compared measure, for priors to scale with. Any other measure's is 0."""

import numpy as np

from flatcurve.core.measures import MEASURES
from flatcurve.data.observations import Series
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.request.targets import between
from flatcurve.inference.request.window import Window
from flatcurve.models.description import COUNT_FACTS, STAND_INS

_YEAR = 365
_LEAST = 0.1


def facts_of_the_counts(window: Window) -> dict[str, float]:
    facts = {f"{fact}_{measure}": 0.0 for fact in COUNT_FACTS for measure in MEASURES}
    facts |= {f"{m}_as_cases": float(window.stand_in == m) for m in STAND_INS}
    compared = [window.series[measure] for measure in window.measures]
    shared = max(own.dates[0] for own in compared), min(own.dates[-1] for own in compared)
    for measure in window.measures:
        series, daily = window.series[measure], _daily(window.series[measure])
        # A level is wanted on day zero, but new counts need a week to even out their weekdays.
        first = daily[: 1 if series.counts == "active" else WEEK]
        if len(first) == WEEK and first.max() > 20 + 0.8 * first.sum():
            first = np.sort(daily[: 2 * WEEK])[:-1]  # a backlog opens the series
        so_far = np.cumsum(np.r_[np.zeros(_YEAR), daily])
        if series.dates[0] - min(own.dates[0] for own in compared) <= np.timedelta64(WEEK):
            facts[f"first_{measure}"] = max(float(first.mean()), _LEAST)
        both = between(series, *shared)
        facts[f"mean_{measure}"] = max(
            float(_daily(both if len(both.dates) else series).mean()), _LEAST
        )
        facts[f"yearly_{measure}"] = max(float((so_far[_YEAR:] - so_far[:-_YEAR]).max()), _LEAST)
    return facts


def _daily(series: Series) -> np.ndarray:
    """Each day's level, or its part of the report that covers it."""
    days = series.dates.astype(int)
    if series.counts == "active":
        return np.asarray(np.interp(np.arange(days[0], days[-1] + 1), days, series.total))
    known = np.isfinite(series.new) & (series.days_covered() > 0)
    spans = series.days_covered()[known]
    return np.repeat(np.maximum(series.new[known], 0) / spans, spans) if len(spans) else np.zeros(1)
