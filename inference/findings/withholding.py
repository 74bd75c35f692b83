"""Take out of a result what it cannot know, or what its own model contradicts."""

import re

import numpy as np

from flatcurve.inference.findings.reproduction import last_day_names
from flatcurve.inference.methods import METHODS
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Caution, FitResult, Miss
from flatcurve.models.description import DELAY
from flatcurve.models.formulas import agree
from flatcurve.models.model import Model

_NEAR = 3  # days


def without_estimates(result: FitResult) -> FitResult:
    """The result of a collapsed sample, whose quantiles are those of a handful of particles."""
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
    """The result without the day on which Rt fell, if the counts dispute its Rt around then."""

    def is_around(miss: Miss, day: Estimate) -> bool:
        if day.median is None:
            return False
        first, last = ((edge - result.start).days for edge in (miss.start, miss.end))
        earliest = min(day.q025 or day.median, day.median - _NEAR)
        return last >= earliest and first <= max(day.q975 or day.median, day.median + _NEAR)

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
    """The result of a model that misses the last weeks. Tracks end where those infections began."""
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


def contradicted_names(model: Model, result: FitResult) -> list[str]:
    """The estimates and tracks that the transitions contradict, even once they are withheld."""
    formulas = model.formulas
    checked = {
        name for formula in formulas.confirmed for name in (formula.name, *formula.dependents)
    }
    names = [n for n in result.parameters | result.tracks if n in {*formulas.left_out, *checked}]
    if not (names and result.priors and result.priors.keys() <= result.particles.keys()):
        return names
    # A formula parts from the matrix past some threshold, so the outermost particles show it.
    free = np.array([result.particles[name] for name in result.priors])
    shown = np.array([*free, *(result.particles[n] for n in names if n in result.particles)])
    outermost = np.unique([shown.argmin(axis=1), shown.argmax(axis=1)])
    values = {**result.fixed, **dict(zip(result.priors, free[:, outermost], strict=True))}
    today = model.derive(values, len(outermost))
    if model.reproduction and not model.reproduction.varies:
        today["R0"] = model.reproduction_number(values, len(outermost))
    known = today.keys() & result.particles.keys()
    holding = {
        name for name in known if agree(result.particles[name][outermost], today[name]).all()
    }
    return [name for name in names if name not in holding]


def without_contradicted(model: Model, result: FitResult) -> FitResult:
    """The result with those figures withheld, and with no sentence that quotes one."""
    if not (names := contradicted_names(model, result)):
        return result
    words = "|".join(re.escape(word) for name in names for word in (name, result.labels[name]))
    quotes = re.compile(rf"(?<!\w)({words})(?!\w)", re.IGNORECASE).search

    def without_quotes(text: str) -> str:
        return " ".join(
            sentence for sentence in re.split(r"(?<=\.) ", text) if not quotes(sentence)
        )

    warnings = [
        caution.model_copy(update={"message": without_quotes(caution.message)})
        if caution.code == "misses-data"
        else caution
        for caution in result.warnings
    ]
    summary = f"{without_quotes(result.summary)} Some figures are withheld: see the warnings."
    return without(result, {*names}).model_copy(
        update={
            "summary": summary.strip(),
            "warnings": tuple(warnings),
            "misses": tuple(miss for miss in result.misses if miss.quantity not in names),
            "tracks": {name: band for name, band in result.tracks.items() if name not in names},
            "truth": {name: value for name, value in result.truth.items() if name not in names},
        }
    )
