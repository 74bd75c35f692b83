"""Whether a window starts by rising, and so which of a model's two growth parameters is fitted.

A doubling time suits the start of an outbreak, but cannot describe level or falling counts. A
growth rate describes any start. So a wrong "no" costs little, and the test for "yes" is strict.
"""

import math
from collections.abc import Mapping

import numpy as np

from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.request.window import Window
from flatcurve.models.model import Model

_CLEAR_RATIO, _CLEAR_SDS = 1.3, 3  # between two weeks' counts; the sds are Poisson's
_FEW = 20  # cases: an outbreak with so few may smoulder or pause before it takes off
_LATEST_RISE = 10  # days after a first week of more cases; a later rise follows a level start


def rises_first(window: Window) -> bool:
    """Whether the first clear move from the first week's new counts is upward."""
    series = window.series.get("cases") or window.series[window.measures[0]]
    days = (series.dates - series.dates[0]).astype(int)
    if days[-1] <= WEEK:
        return False
    levels = np.interp(np.arange(days[-1] + 1), days, series.total)
    if series.counts == "active":  # these go on rising for a while after new cases have turned
        return bool(levels[WEEK] > 2 * levels[0] + _FEW)
    weeks = np.lib.stride_tricks.sliding_window_view(np.diff(levels), WEEK)
    totals = np.maximum(weeks.sum(axis=1), 0)
    # A backlog is no rise, so one must also show without each week's largest day.
    trimmed = totals - weeks.max(axis=1)
    first = totals[0]
    clear = np.abs(totals - first) > _CLEAR_SDS * np.sqrt(totals + first)
    up = clear & (totals > _CLEAR_RATIO * first) & (trimmed > _CLEAR_RATIO * trimmed[0])
    if first < _FEW and levels[0] < _FEW:
        return bool(up.any())
    down = clear & (totals < first / _CLEAR_RATIO)
    moves = np.flatnonzero((up | down)[: _LATEST_RISE + 1])
    return bool(len(moves) and up[moves[0]])


def idle_growth(spec: FitSpec, window: Window, usual: Mapping[str, float]) -> dict[str, float]:
    """The growth parameter that is out of play, at its value, unless the user has set it."""
    description = spec.model.description
    if (growth := description.fit.growth) is None:
        return {}
    given = {*spec.priors, *spec.fixed, *(spec.free or ())}
    usually_fitted = description.fit.free is None or growth.doubling_time in description.fit.free
    open_choice = usually_fitted and spec.free is None and growth.doubling_time not in given
    if growth.rate in given or (open_choice and not rises_first(window)):
        return {growth.doubling_time: _never(spec.model, growth.doubling_time)}
    return {growth.rate: usual[growth.rate]}


def _never(model: Model, doubling_time: str) -> float:
    return model.description.parameters[doubling_time].limits[1]


def true_growth(
    model: Model, truth: Mapping[str, float], fixed: Mapping[str, float]
) -> dict[str, float]:
    """Simulated data's values, with all the growth in the rate if the doubling time is idle."""
    growth = model.description.fit.growth
    if growth is None or not {growth.rate, growth.doubling_time} <= truth.keys():
        return dict(truth)
    if fixed.get(growth.doubling_time) != (never := _never(model, growth.doubling_time)):
        return dict(truth)
    rate = truth[growth.rate] + math.log(2) * (1 / truth[growth.doubling_time] - 1 / never)
    return {**truth, growth.rate: rate, growth.doubling_time: never}


def growth_notes(spec: FitSpec, window: Window, fixed: Mapping[str, float]) -> list[str]:
    growth = spec.model.description.fit.growth
    if growth is None or rises_first(window):
        return []
    fitted = ", so a growth rate, which may be negative, is fitted in place of the doubling time"
    swapped = growth.rate not in fixed and growth.doubling_time in fixed
    return [
        f"The counts do not clearly start by rising{fitted * swapped}. R0 is the reproduction "
        "number at the window's start, and not the disease's own."
    ]
