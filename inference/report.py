"""Turn a method's posterior into a result: estimates, curves, warnings and a summary in words."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from flatcurve.errors import InputError
from flatcurve.values import Floats
from inference import cautions
from inference.batches import draw_keys
from inference.distances import Scorer
from inference.posterior import Posterior, band, estimate, resample
from inference.prediction import curves_over_data, extrapolate, without_fizzles
from inference.problem import Problem
from inference.reproduction import reproduction_labels, reproduction_numbers
from inference.result import FitResult, Phases
from inference.summary import summarise
from inference.tracks import reported_values, solve_outputs
from models.description import Derived, Output, Parameter

_REPORT_STREAM = 7
_DRAWS = 400
_PRIOR_DRAWS = 200


def build_result(scorer: Scorer, posterior: Posterior, engine_reason: str) -> FitResult:
    problem, model = scorer.problem, scorer.problem.model
    description, asked = model.description, model.description.fit
    entries: dict[str, Parameter | Derived | Output] = {
        **description.parameters, **description.derived, **description.outputs
    }  # fmt: skip
    named = [*description.parameters, *description.derived, *asked.report, *asked.track]
    days = {name: threshold.label for name, threshold in asked.falls_below.items()}
    reproduction = reproduction_labels(problem)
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
        labels={name: entries[name].label for name in named} | reproduction | days,
        units={name: entries[name].unit for name in named}
        | dict.fromkeys(reproduction, "")
        | dict.fromkeys(days, "day"),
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
    solved = solve_outputs(problem, free)
    particles = {**free, **_quantities(problem, free, solved)}
    parameters = {name: estimate(row, posterior.weights) for name, row in particles.items()}
    best = {name: row[[np.argmin(posterior.distances)]] for name, row in free.items()}

    chosen = resample(posterior.weights, _DRAWS if len(posterior.weights) > 1 else 1, rng)
    draws, keys = {name: row[chosen] for name, row in free.items()}, draw_keys(rng, len(chosen))
    predicted = without_fizzles(problem, scorer.curves(draws, keys, problem.targets))
    curves = curves_over_data(scorer, predicted, best, rng)
    notes = result.notes
    try:
        extrapolation = extrapolate(problem, scorer.engine, draws, keys)
    except InputError as error:
        extrapolation, notes = None, (*notes, f"The model cannot be run past the data. {error}")

    prior = problem.joint_prior()
    prior_draws = prior.values(prior.draw(rng, _PRIOR_DRAWS))
    if reported := problem.model.description.fit.report:
        from_prior = reported_values(problem, solve_outputs(problem, prior_draws))
        prior_draws |= {name: from_prior[name] for name in reported}
    warnings = (
        *posterior.warnings,
        *cautions.about_the_sample(posterior),
        *cautions.about_the_curves(scorer, predicted),
        *cautions.about_the_priors(problem, replace(posterior, values=particles), prior_draws),
        *cautions.about_the_data(problem, scorer.engine),
        *cautions.about_fizzling(extrapolation.fizzled if extrapolation else 0),
    )
    result = result.model_copy(
        update={
            "notes": notes,
            "warnings": warnings,
            "particles": particles,
            "parameters": parameters,
            "best": {**problem.fixed, **{name: float(row[0]) for name, row in best.items()}},
            "curves": curves,
            "extrapolation": extrapolation,
            "tracks": {n: band(solved[n][chosen]) for n in problem.model.description.fit.track},
        }
    )
    return result.model_copy(update={"summary": summarise(problem, result)})


def _quantities(
    problem: Problem, values: Mapping[str, Floats], solved: Mapping[str, Floats]
) -> dict[str, Floats]:
    count = len(next(iter(values.values())))
    derived = problem.model.derive({**problem.fixed, **values}, count)
    return reproduction_numbers(problem, values) | derived | reported_values(problem, solved)


def _with_derived_truth(problem: Problem) -> dict[str, float]:
    truth = problem.truth
    began = min(
        series.dates[0] for series in problem.observations.series.values() if len(series.dates)
    )
    if not truth or not (problem.window.from_the_outset or problem.window.day_zero == began):
        # A later window starts from another state, of which the recorded values say nothing.
        initial = problem.model.parameters_in(problem.model.network.initial)
        return {name: value for name, value in truth.items() if name not in initial}
    values = {name: np.array([value]) for name, value in truth.items()}
    derived = _quantities(problem, values, solve_outputs(problem, values))
    return truth | {name: float(row[0]) for name, row in derived.items() if np.isfinite(row[0])}


def _phases(scorer: Scorer) -> Phases | None:
    if not scorer.phases:
        return None
    dates = scorer.problem.window.day_zero + scorer.targets["cases"].days[1:]
    d0, d1 = scorer.phases
    return Phases(dates=dates, log_cases=scorer.observed["cases"], d0=d0, d1=d1)
