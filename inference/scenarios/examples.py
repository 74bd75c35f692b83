"""The start and the capacity that scenarios open with, where the user has given none."""

import numpy as np

from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.scenarios.outcomes import Comparison
from flatcurve.inference.scenarios.present import days_left_out

_EARLY_SHARE, _OVER_SHARE = 0.1, 0.1  # of the largest count


def capacity_under_peak(comparison: Comparison) -> float:
    """A round number under the baseline's peak, and not yet reached if that peak is to come."""
    outcome, last_day = comparison.outcomes[0], comparison.baseline.calendar.last_day
    peak = outcome.peak.median or 0
    to_come = (outcome.peak_day.median or 0) > last_day
    now = outcome.curves[comparison.watch].median[last_day] if to_come else 0
    return max(float(f"{0.8 * peak + 0.2 * now:.2g}") // 1, 1)


def suggested_start(fit: FinishedFit) -> tuple[int, bool]:
    """The day on which an example starts, and whether the outbreak is over.

    That is the last count's day, unless it is over: only an early change would then show.
    """
    result = fit.result
    if result.present:
        left_out = days_left_out(prepare(fit.spec, fit.observations))
        return (result.end - result.start).days + left_out, False
    name = "cases" if "cases" in result.curves else next(iter(result.curves))
    curves = result.curves[name]
    days = (curves.observed_dates - np.datetime64(result.start)).astype(int)
    counts = curves.observed
    if name != "active":
        counts = counts - np.interp(days - 7, days, counts)
    if counts[-1] > _OVER_SHARE * counts.max():
        return (result.end - result.start).days, False
    return int(days[np.argmax(counts >= _EARLY_SHARE * counts.max())]), True
