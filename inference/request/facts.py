"""The size of each compared measure, for priors to scale with. Any other measure's is 0."""

import numpy as np

from data.observations import Series
from flatcurve.measures import MEASURES
from inference.request.window import Window

_WEEK, _YEAR = 7, 365
_LEAST = 0.1


def facts_of_the_counts(window: Window) -> dict[str, float]:
    facts = {f"{fact}_{measure}": 0.0 for fact in ("first", "yearly") for measure in MEASURES}
    for measure in window.measures:
        series, daily = window.series[measure], _daily(window.series[measure])
        # A level is wanted on day zero, but new counts need a week to even out their weekdays.
        first = daily[: 1 if series.counts == "active" else _WEEK]
        if len(first) == _WEEK and first.max() > 20 + 0.8 * first.sum():
            first = np.sort(daily[: 2 * _WEEK])[:-1]  # a backlog opens the series
        so_far = np.cumsum(np.r_[np.zeros(_YEAR), daily])
        facts[f"first_{measure}"] = max(float(first.mean()), _LEAST)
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
