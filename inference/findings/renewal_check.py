"""Set a fit's Rt beside the renewal estimate, which follows the counts and assumes no shape."""

from datetime import timedelta

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.findings.misses import last_weeks, sporadic_below, stretches
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Miss
from flatcurve.inference.scoring.renewal_band import RT, leading_reports

_SDS, _RATIO, _DAYS = 2.1, 1.1, 5
_ENDING = 0.3


def missed_rt(
    problem: Problem, fitted: Band[Floats], renewal: Band[Floats], delay: float
) -> list[Miss]:
    """Days in a row on which the two differ by more than their bands allow.

    The infections of the last `delay` days are mostly still to be counted, so those are not judged.
    """
    known = max(problem.window.days - round(delay), 1)
    reports = leading_reports(problem)
    counted = problem.start.toordinal() + round(delay)
    ends = np.minimum(counted + np.arange(len(fitted.median)) + WEEK // 2, reports.last_day)
    weeks = reports.total_to(ends) - reports.total_to(ends - WEEK)
    higher, lower = _clearly_above(fitted, renewal), _clearly_above(renewal, fitted)
    busy = weeks >= sporadic_below(weeks.max())
    if problem.drifting:  # a walk has a floor, under which an outbreak is ending either way
        busy &= np.maximum(fitted.median, renewal.median) > _ENDING
    return [
        Miss(
            quantity=RT,
            start=problem.start + timedelta(int(days[0])),
            end=problem.start + timedelta(int(days[-1])),
            modelled=float(fitted.median[days].mean()),
            observed=float(renewal.median[days].mean()),
            recent=bool(days[-1] >= known - last_weeks(problem.window.days)),
        )
        for days in stretches(((higher.astype(int) - lower) * busy)[:known])
        if len(days) >= _DAYS
    ]


def _clearly_above(band: Band[Floats], other: Band[Floats]) -> np.ndarray:
    with np.errstate(all="ignore"):
        gap = np.log(band.median / other.median)
        sd = np.hypot(np.log(band.median / band.q025), np.log(other.q975 / other.median)) / 1.96
    return np.asarray((gap > _SDS * sd) & (gap > np.log(_RATIO)))
