"""Scores for quantile forecasts, and the baseline that they are set against."""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.quantiles import FULL_BAND, levels_of

SCORED_LEVELS = np.sort(levels_of(FULL_BAND))
BASELINE_CHANGES = 56


def weighted_interval_score(observed: Floats, quantiles: Floats, levels: Floats) -> Floats:
    """The WIS of Bracher and others (2021), for levels symmetric about a median. Lower is better.

    It equals twice the mean pinball loss over the levels, which run along the last axis.
    """
    errors = np.asarray(observed)[..., None] - quantiles
    return 2 * np.maximum(levels * errors, (levels - 1) * errors).mean(axis=-1)


def log_score(observed: Floats, quantiles: Floats) -> Floats:
    """WIS on log(x + 1), so that missing by half counts alike in large and small outbreaks."""
    return weighted_interval_score(np.log1p(observed), np.log1p(quantiles), SCORED_LEVELS)


def baseline_quantiles(reports: Reports, weeks_ahead: int) -> Floats | None:
    """The last 7 days again, give or take their past changes. None where no change is known."""
    days = np.arange(reports.last_day - BASELINE_CHANGES - WEEK + 1, reports.last_day + 1)
    weekly = np.log1p(reports.weekly(days))
    changes = weekly[WEEK:] - weekly[:-WEEK]
    changes = changes[np.isfinite(changes)]
    if not len(changes) or np.isnan(weekly[-1]):
        return None
    spread = np.quantile(np.concatenate([changes, -changes]), SCORED_LEVELS)
    return np.maximum(np.expm1(weekly[-1] + spread * np.sqrt(weeks_ahead)), 0)
