"""Take out of a result what it cannot know."""

import numpy as np

from flatcurve.inference.findings.reproduction import last_day_names
from flatcurve.inference.methods import METHODS
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Caution, FitResult, Miss
from flatcurve.models.description import DELAY

_NEAR = 3  # days


def without_estimates(result: FitResult) -> FitResult:
    """For a collapsed sample, whose quantiles are those of a handful of particles."""
    size, method = max(int(result.ess or 0), 1), METHODS[result.method]
    caution = Caution(
        code="collapsed",
        message=f"The effective sample size is only {size}, and an estimate needs at least "
        f"{COLLAPSED_BELOW}. Any interval would rest on those few draws, so none is given.",
        advice=method.small_sample_advice,
    )
    return result.model_copy(
        update={
            "withheld": True,
            "summary": "This fit gives no estimate: its sample rests on too few independent draws.",
            "warnings": (caution, *result.warnings),
            "parameters": dict.fromkeys(result.particles, Band()),
            **dict(method.diagnostics.of(result).without_estimates()),
        }
    )


def without_contradicted_days(problem: Problem, result: FitResult) -> FitResult:
    """The day on which Rt fell is not known if the counts dispute the fit's Rt around then."""

    def is_around(miss: Miss, day: Estimate) -> bool:
        if day.median is None:
            return False
        first, last = ((edge - result.start).days for edge in (miss.start, miss.end))
        earliest, latest = day.q025 or day.median, day.q975 or day.median
        return first <= max(latest, day.median + _NEAR) and last >= min(
            earliest, day.median - _NEAR
        )

    disputed = {
        name
        for name, threshold in problem.model.description.fit.falls_below.items()
        for miss in result.misses
        if miss.quantity == threshold.output and is_around(miss, result.parameters[name])
    }
    return without(result, disputed)


def without(result: FitResult, names: set[str]) -> FitResult:
    """The result with these estimates left empty."""
    return result.model_copy(
        update={
            "particles": {n: row for n, row in result.particles.items() if n not in names},
            "parameters": result.parameters | {n: Band() for n in names & {*result.parameters}},
            "prior_only": tuple(name for name in result.prior_only if name not in names),
        }
    )


def without_today(problem: Problem, result: FitResult) -> FitResult:
    """For a model that misses the last weeks. Its tracks end where the missed infections began."""
    delay = result.best[DELAY] if problem.model.description.timing else 0
    stop = min(
        (miss.start - result.start).days - (0 if miss.quantity in result.tracks else round(delay))
        for miss in result.misses
        if miss.recent
    )
    known = np.arange(len(result.dates)) < stop
    asked = problem.model.description.fit
    today = {*last_day_names(problem), *({*asked.report} & {*asked.track, "Rt"})}
    tracks = {
        name: band.map(lambda row: np.where(known, row, np.nan))
        for name, band in result.tracks.items()
    }
    return without(result, today).model_copy(update={"tracks": tracks, "present": None})
