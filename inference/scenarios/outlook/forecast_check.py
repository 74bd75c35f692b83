"""The first weeks of "no change" beside the forecast: the same series, cutoff, weeks and noise."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK, reports_of
from flatcurve.inference.quantiles import BAND_90, Band, levels_of
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.models.evaluate import evaluate

WEEKS = 3
_FORECAST = ("admissions", "cases")
_NOT_FITTED = "Only new cases or admissions can be forecast, and neither was fitted."
_NOISE_STREAM = 23
_RATIO, _FEW = 1.15, 5  # medians nearer than this agree, however narrow the bands
_DAMPED = 2  # the forecast damps a trend by design, so its own median may stray this far


@dataclass(frozen=True)
class ForecastCheck:
    measure: Measure
    days: np.ndarray  # the fit's days on which the weeks end
    forecast: Band[Floats]  # the median and 90% band of each week
    model: Band[Floats]  # likewise
    alone: bool = True  # the forecast read no other region

    @property
    def apart(self) -> np.ndarray:
        """The weeks in which the median of one lies outside the other's 90% band."""
        ours, theirs = self.model.median, self.forecast.median
        gap = abs(np.log((ours + _FEW) / (theirs + _FEW)))
        ours_out = (ours < self.forecast.q05) | (ours > self.forecast.q95)
        theirs_out = (theirs < self.model.q05) | (theirs > self.model.q95)
        return np.asarray(ours_out & (gap > np.log(_RATIO)) | theirs_out & (gap > np.log(_DAMPED)))


@lru_cache(maxsize=16)
def forecast_check(baseline: PresentBaseline) -> ForecastCheck | str:
    """The model's first weeks beside the forecast's, or the reason that they cannot be compared.

    The forecast may start after the fit's last day, where the last counts are incomplete.
    """
    try:
        made = baseline.forecast(WEEKS * WEEK)
    except InputError as error:
        return str(error)
    problem, end, source = baseline.problem, baseline.result.end, made.measure
    fitted = (m for m in _FORECAST if m in problem.measures)
    measure = next((m for m in fitted if problem.window.source_of(m) == source), None)
    if measure is None:
        return _NOT_FITTED
    fan = made.weekly.whole_weeks()
    ahead = fan.days_ahead - (end - made.reference_date).days
    if not (usable := ahead >= WEEK).any():
        return f"The counts of {source} stop too long before the fit does."
    daily = baseline.run((), max(int(ahead.max()), WEEKS * WEEK))[f"new-{measure}"]
    weeks = np.stack([daily[:, day - WEEK : day] for day in ahead[usable]], axis=1)
    if reports_of(problem.observations, source, end).spacing > 1:
        weeks = weeks.sum(axis=2, keepdims=True)
    totals = _as_reported(baseline, measure, weeks).sum(axis=2)
    model = Band.of(BAND_90, np.quantile(totals, levels_of(BAND_90), axis=0).T)
    days = baseline.calendar.last_day + ahead[usable]
    return ForecastCheck(source, days, fan.band[usable], model, alone=made.regions == 1)


def _as_reported(baseline: PresentBaseline, measure: Measure, means: Floats) -> Floats:
    """Reports from `means`, draws by weeks by reports. A binomial's scatter is taken as Poisson."""
    draws = baseline.draws
    rng = np.random.default_rng([baseline.problem.spec.seed, _NOISE_STREAM])
    reporting = draws.model.network.likelihoods.get(measure)
    if reporting and reporting.size is not None:
        rows = draws.model.parameter_rows(draws.values, len(draws))
        size = np.reshape(evaluate(reporting.size, rows), (-1, 1, 1))
        means = means * rng.gamma(size, 1 / size, means.shape)
    return np.asarray(rng.poisson(means.clip(0)), dtype=float)
