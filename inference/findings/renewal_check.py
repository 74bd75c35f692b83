"""Set a fit's Rt beside the renewal estimate, which follows the counts and assumes no shape."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np

from inference.counts.incomplete import judge_ending
from inference.counts.reports import WEEK, Reports, reports_of
from inference.findings.misses import last_weeks, sporadic_below, stretches
from inference.renewal.estimate import estimate_rt
from inference.renewal.regions import WIDEST_SPACING
from inference.renewal.result import FEWEST_REPORTS
from inference.request.generation_time import assumed_timing
from inference.request.problem import Problem
from inference.result import Band, Miss

RT = "Rt"
_LEVELS = ("q025", "q05", "q25", "median", "q75", "q95", "q975")  # those of a renewal estimate
_SDS, _RATIO, _DAYS = 2.1, 1.1, 5


def _reports(problem: Problem) -> Reports:
    reports = reports_of(problem.observations, problem.window.delayed, problem.end)
    return reports[reports.ends >= problem.start.toordinal()]


def renewal_band(problem: Problem, values: Mapping[str, float]) -> Band | None:
    """From the window's new cases, with the generation time and the delay at these values.

    It is NaN where there are too few counts to go by.
    """
    window, timing = problem.window, assumed_timing(problem.model, values)
    if timing is None or RT not in problem.model.description.fit.track:
        return None
    reports, first = _reports(problem), problem.start.toordinal()
    if len(reports) < FEWEST_REPORTS or reports.spacing > WIDEST_SPACING:
        return None
    try:
        with np.errstate(all="ignore"):
            # The fit's own band carries the doubt about the generation time.
            estimate = estimate_rt(judge_ending(reports, 0), replace(timing, doubt=0))
    except np.linalg.LinAlgError:
        return None
    rows, days = np.full((window.days + 1, len(_LEVELS)), np.nan), estimate.days - first
    shown = estimate.informed & (days >= 0)
    rows[days[shown]] = estimate.rt[shown]
    return Band(**dict(zip(_LEVELS, rows.T, strict=True))) if shown.any() else None


def missed_rt(problem: Problem, fitted: Band, renewal: Band, delay: float) -> list[Miss]:
    """Days in a row on which the two differ by more than their bands allow.

    The infections of the last `delay` days are mostly still to be counted, so those are not judged.
    """
    known = max(problem.window.days - round(delay), 1)
    reports = _reports(problem)
    counted = problem.start.toordinal() + round(delay)
    ends = np.minimum(counted + np.arange(len(fitted.median)) + WEEK // 2, reports.last_day)
    weeks = reports.total_to(ends) - reports.total_to(ends - WEEK)
    higher, lower = _clearly_above(fitted, renewal), _clearly_above(renewal, fitted)
    busy = weeks >= sporadic_below(weeks.max())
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


def _clearly_above(one: Band, other: Band) -> np.ndarray:
    with np.errstate(all="ignore"):
        gap = np.log(one.median / other.median)
        sd = np.hypot(np.log(one.median / one.q025), np.log(other.q975 / other.median)) / 1.96
    return np.asarray((gap > _SDS * sd) & (gap > np.log(_RATIO)))
