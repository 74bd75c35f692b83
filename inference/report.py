"""Turn a method's posterior into a result: estimates, curves, warnings and a summary in words."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from data.observations import Measure
from flatcurve.errors import InputError
from flatcurve.values import Floats
from inference import cautions
from inference.batches import draw_keys
from inference.distances import Scorer
from inference.posterior import Posterior, estimate, resample
from inference.prediction import curves_over_data, extrapolate
from inference.problem import Problem
from inference.result import Curves, Estimate, Extrapolation, FitResult, Phases
from inference.wording import MEASURES, day_in_words, figure, listed, with_interval
from models.simulation import simulate

_REPORT_STREAM = 7
_DRAWS = 400
_PRIOR_DRAWS = 200


def build_result(scorer: Scorer, posterior: Posterior, engine_reason: str) -> FitResult:
    problem, model = scorer.problem, scorer.problem.model
    description = model.description
    entries = {**description.parameters, **description.derived, **description.outputs}
    named = [*description.parameters, *description.derived, *description.fit.report]
    result = FitResult(
        method=problem.spec.method,
        engine=scorer.engine,
        engine_reason=engine_reason,
        distance_name=problem.distance,
        cancelled=posterior.cancelled,
        stop_reason=posterior.stop_reason,
        summary="No estimate was found. The warning says why, and what to try.",
        notes=(*problem.notes, *posterior.notes, *filter(None, [description.fit.note])),
        warnings=tuple(posterior.warnings),
        start=problem.start,
        end=problem.end,
        priors=problem.priors,
        fixed=problem.fixed,
        truth=_with_derived_truth(problem),
        particles={},
        weights=posterior.weights,
        distances=posterior.distances,
        parameters={},
        labels={name: entries[name].label for name in named},
        units={name: entries[name].unit for name in named},
        best={},
        distance=posterior.epsilon,
        ess=posterior.ess,
        simulations=posterior.simulations,
        dates=problem.window.day_zero + np.arange(problem.window.days + 1),
        curves={},
        generations=posterior.generations,
        cloud=posterior.cloud,
        chains=posterior.chains,
        phases=_phases(scorer),
    )
    return _with_estimates(result, scorer, posterior) if posterior.values else result


def _with_estimates(result: FitResult, scorer: Scorer, posterior: Posterior) -> FitResult:
    problem, free = scorer.problem, posterior.values
    rng = np.random.default_rng([problem.spec.seed, _REPORT_STREAM])
    particles = {**free, **_quantities(problem, free)}
    parameters = {name: estimate(row, posterior.weights) for name, row in particles.items()}
    best = {name: row[[np.argmin(posterior.distances)]] for name, row in free.items()}

    chosen = resample(posterior.weights, _DRAWS if len(posterior.weights) > 1 else 1, rng)
    draws, keys = {name: row[chosen] for name, row in free.items()}, draw_keys(rng, len(chosen))
    predicted = scorer.curves(draws, keys, problem.targets)
    curves = curves_over_data(scorer, predicted, best, rng)
    notes = result.notes
    try:
        extrapolation = extrapolate(problem, scorer.engine, draws, keys)
    except InputError as error:
        extrapolation, notes = None, (*notes, f"The model cannot be run past the data. {error}")

    prior = problem.joint_prior()
    prior_draws = prior.values(prior.draw(rng, _PRIOR_DRAWS))
    prior_draws |= _reported(problem, prior_draws)
    warnings = (
        *posterior.warnings,
        *cautions.about_the_sample(posterior),
        *cautions.about_the_curves(scorer, predicted),
        *cautions.about_the_priors(problem, replace(posterior, values=particles), prior_draws),
        *cautions.about_the_data(problem, scorer.engine),
        *cautions.about_fizzling(extrapolation.fizzled if extrapolation else 0),
    )
    return result.model_copy(
        update={
            "summary": _summary(problem, parameters, curves, extrapolation),
            "notes": notes,
            "warnings": warnings,
            "particles": particles,
            "parameters": parameters,
            "best": {**problem.fixed, **{name: float(row[0]) for name, row in best.items()}},
            "curves": curves,
            "extrapolation": extrapolation,
        }
    )


def _quantities(problem: Problem, values: Mapping[str, Floats]) -> dict[str, Floats]:
    count = len(next(iter(values.values())))
    return problem.model.derive({**problem.fixed, **values}, count) | _reported(problem, values)


def _reported(problem: Problem, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """The outputs that the model asks to have reported, on the last day of the ODE's solution."""
    model = problem.model
    wanted = {name: model.network.series[name] for name in model.description.fit.report}
    if not wanted:
        return {}
    points, same = np.unique(np.array(list(values.values())), axis=1, return_inverse=True)
    distinct = {**problem.fixed, **dict(zip(values, points, strict=True))}
    days, runs = problem.window.days, points.shape[1]
    solved = simulate(model, distinct, engine="ode", days=days, runs=runs, quantities=wanted)
    return {name: rows[same.ravel(), -1] for name, rows in solved.items()}


def _with_derived_truth(problem: Problem) -> dict[str, float]:
    truth = problem.truth
    if not truth or not problem.window.from_the_outset:
        # A later window starts from another state, of which the recorded values say nothing.
        initial = problem.model.parameters_in(problem.model.network.initial)
        return {name: value for name, value in truth.items() if name not in initial}
    derived = _quantities(problem, {name: np.array([value]) for name, value in truth.items()})
    return truth | {name: float(row[0]) for name, row in derived.items() if np.isfinite(row[0])}


def _phases(scorer: Scorer) -> Phases | None:
    if not scorer.phases:
        return None
    dates = scorer.problem.window.day_zero + scorer.targets["cases"].days[1:]
    d0, d1 = scorer.phases
    return Phases(dates=dates, log_cases=scorer.observed["cases"], d0=d0, d1=d1)


def _summary(
    problem: Problem,
    parameters: Mapping[str, Estimate],
    curves: Mapping[Measure, Curves],
    extrapolation: Extrapolation | None,
) -> str:
    def when(day: float) -> str:
        return day_in_words(problem.start, day, problem.observations.dated)

    sentences = []
    if extrapolation and extrapolation.peak.median and extrapolation.peak_day.median is not None:
        peak, day = figure(extrapolation.peak.median, 2), extrapolation.peak_day.median
        ahead = day > problem.window.days
        sentences.append(
            f"In the fitted model, the number infectious {'would peak' if ahead else 'peaks'} near "
            f"{peak} around {when(day)}" + (", if nothing changed." if ahead else ".")
        )
    else:
        measure = problem.measures[0]
        last = figure(curves[measure].band.median[-1], 2)
        sentences.append(
            f"The fitted model has about {last} {MEASURES[measure]} on {when(problem.window.days)}."
        )
    description = problem.model.description
    entries = {**description.parameters, **description.derived, **description.outputs}
    headline = [name for name in parameters if name not in problem.priors] or list(parameters)
    parts = [
        f"{_mid_sentence(entries[name].label)} is {with_interval(parameters[name])}"
        for name in headline[:3]
        if parameters[name].median is not None
    ]
    if parts:
        sentences.append(f"The estimated {listed(parts)}.")
    return " ".join(sentences)


def _mid_sentence(label: str) -> str:
    return label[0].lower() + label[1:] if label[1:3].islower() and label[1:3].isalpha() else label
