"""Turn a method's sample into a result: estimates, curves, warnings and a summary in words."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure, accumulates, noun
from flatcurve.core.values import Floats
from flatcurve.inference.findings import cautions
from flatcurve.inference.findings.filtered import (
    about_the_last_counts,
    about_the_susceptible,
    filtered_curves,
    is_sporadic,
    rounded_band,
)
from flatcurve.inference.findings.judgement import about_the_misses, find_misses
from flatcurve.inference.findings.prediction import curves_over_data, extrapolate, without_fizzles
from flatcurve.inference.findings.reproduction import reproduction_labels, reproduction_numbers
from flatcurve.inference.findings.summary import summarise
from flatcurve.inference.findings.tracks import reported_values, solve_outputs
from flatcurve.inference.findings.withholding import (
    without_contradicted_days,
    without_estimates,
    without_today,
)
from flatcurve.inference.methods import METHODS
from flatcurve.inference.posterior import COLLAPSED_BELOW, Sample, estimate, resample
from flatcurve.inference.preparation.flat_fields import flat_fields
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.timing_notes import timing_notes
from flatcurve.inference.result import FitResult, Phases
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.inference.scoring.curves import simulate_curves
from flatcurve.inference.scoring.distances import PhaseDistance
from flatcurve.inference.scoring.renewal_band import RT
from flatcurve.models.description import Derived, Engine, Output, Parameter

_FINDINGS_STREAM = 7
_DRAWS = 400
_PRIOR_DRAWS, _PRIOR_RUNS = 1000, 200


def build_result(problem: Problem, engine: Engine, sample: Sample, engine_reason: str) -> FitResult:
    description, asked = problem.model.description, problem.model.description.fit
    entries: dict[str, Parameter | Derived | Output] = {
        **description.parameters, **description.derived, **description.outputs
    }  # fmt: skip
    named = [*description.parameters, *description.derived, *asked.report, *asked.track]
    days = {name: threshold.label for name, threshold in asked.falls_below.items()}
    reproduction = reproduction_labels(problem)
    measures = {m: _expected_label(problem, m) for m in description.observe if sample.paths}
    model_notes = [*filter(None, [asked.note]), *problem.model.formulas.notices]
    result = FitResult(
        method=problem.spec.method,
        engine=engine,
        engine_reason=engine_reason,
        distance_name=problem.distance,
        cancelled=sample.cancelled,
        stop_reason=sample.stop_reason,
        summary="No estimate was found. The warning says why, and what to try.",
        notes=(*problem.notes, *sample.notes, *timing_notes(problem), *model_notes),
        assumptions=tuple(timing_notes(problem)),
        warnings=tuple(sample.warnings),
        start=problem.start,
        end=problem.end,
        priors=problem.priors,
        fixed=problem.fixed,
        truth=_with_derived_truth(problem),
        particles={},
        weights=sample.weights,
        distances=sample.distances,
        parameters={},
        labels=measures | {name: entries[name].label for name in named} | reproduction | days,
        units={m: "people a day" if accumulates(m) else "people" for m in measures}
        | {name: entries[name].unit for name in named}
        | dict.fromkeys(reproduction, "")
        | dict.fromkeys(days, "day"),
        best={},
        distance=sample.distance,
        ess=sample.ess,
        simulations=sample.simulations,
        dates=problem.window.day_zero + np.arange(problem.window.days + 1),
        curves={},
        phases=_phases(problem),
        **flat_fields("diagnostics", problem.spec.method, dict(sample.diagnostics)),
    )
    if not (sample.values or sample.paths):
        return result
    solved = sample.paths.outputs if sample.paths else solve_outputs(problem, sample.values)
    # With every parameter fixed, there is nothing to derive a posterior of.
    derived = _derived(problem, sample.values) if sample.values else {}
    particles = {**sample.values, **derived, **reported_values(problem, solved)}
    particles = {name: np.asarray(row, dtype=float) for name, row in particles.items()}
    result = result.model_copy(update={"particles": particles})
    if sample.ess is not None and sample.ess < COLLAPSED_BELOW:
        return without_estimates(result)
    result = without_contradicted_days(problem, _with_estimates(result, problem, sample, solved))
    result = without_today(problem, result) if result.misses_the_end else result
    return result.model_copy(update={"summary": summarise(problem, result)})


def _with_estimates(
    result: FitResult, problem: Problem, sample: Sample, solved: Mapping[str, Floats]
) -> FitResult:
    method, engine, free = METHODS[result.method], result.engine, sample.values
    rng = np.random.default_rng([problem.spec.seed, _FINDINGS_STREAM])
    posterior = replace(sample, values=result.particles)
    parameters = {name: estimate(row, sample.weights) for name, row in result.particles.items()}
    best = {name: row[[np.argmin(sample.distances)]] for name, row in free.items()}

    chosen = resample(sample.weights, _DRAWS if len(sample.weights) > 1 else 1, rng)
    draws, keys = {name: row[chosen] for name, row in free.items()}, draw_keys(rng, len(chosen))
    if paths := sample.paths:
        predicted: Mapping[Measure, Floats] = {m: rows.T for m, rows in paths.reports.items()}
        curves = {m: filtered_curves(problem, m, paths) for m in problem.targets}
        tracks = {name: rounded_band(rows) for name, rows in solved.items()}
    else:
        runs = simulate_curves(problem, engine, draws, keys, problem.targets)
        predicted = without_fizzles(problem, runs)
        curves = curves_over_data(problem, engine, predicted, best, rng)
        tracks = {
            name: Band.of_draws(solved[name][chosen])
            for name in problem.model.description.fit.track
        }
    notes = result.notes
    try:
        # A fresh run is not the outbreak that was followed, nor would it drift the same way.
        extrapolation = (
            None if paths or problem.drifting else extrapolate(problem, engine, draws, keys)
        )
    except InputError as error:
        extrapolation, notes = None, (*notes, f"The model cannot be run past the data. {error}")

    medians = problem.fixed | {name: parameters[name].median or 0 for name in free}
    misses, renewal = find_misses(problem, engine, curves, predicted, tracks, medians, bool(paths))
    prior_draws = {n: row for n, row in _prior_draws(problem, rng).items() if n in parameters}
    warnings = (
        *sample.warnings,
        *cautions.about_the_sample(sample, method),
        *about_the_misses(problem, misses, bool(paths)),
        *cautions.about_the_priors(problem, posterior, prior_draws),
        *cautions.about_the_assumptions(problem, posterior),
        *cautions.about_the_ending(problem),
        *cautions.about_the_data(problem),
        *(about_the_last_counts(problem) if paths else ()),
        *(about_the_susceptible(problem, paths.present) if paths else ()),
        *method.cautions(problem, engine),
        *cautions.about_fizzling(extrapolation.fizzled if extrapolation else 0),
    )
    return result.model_copy(
        update={
            "notes": notes,
            "warnings": warnings,
            "prior_only": cautions.only_the_prior(problem, posterior, prior_draws)
            + (RT,) * (RT in parameters and bool(paths) and is_sporadic(problem)),
            "misses": misses,
            "parameters": parameters,
            "best": {**problem.fixed, **{name: float(row[0]) for name, row in best.items()}},
            "curves": curves,
            "extrapolation": extrapolation,
            "tracks": tracks,
            "renewal": renewal,
            "present": paths and paths.present,
            "evidence": paths and paths.evidence,
        }
    )


def _prior_draws(problem: Problem, rng: np.random.Generator) -> dict[str, Floats]:
    """The free parameters, what is derived from them, and the outputs that are reported."""
    if not problem.priors:
        return {}
    prior, reported = problem.joint_prior(), problem.model.description.fit.report
    values = prior.values(prior.draw(rng, _PRIOR_DRAWS))
    found = values | _derived(problem, values)
    if reported and not problem.drifting:  # which takes a run for each draw
        few = {name: row[:_PRIOR_RUNS] for name, row in values.items()}
        from_prior = reported_values(problem, solve_outputs(problem, few))
        found |= {name: from_prior[name] for name in reported}
    return found


def _derived(problem: Problem, values: Mapping[str, Floats]) -> dict[str, Floats]:
    count = len(next(iter(values.values())))
    derived = problem.model.derive({**problem.fixed, **values}, count)
    for formula in problem.model.formulas.confirmed:
        for name in derived.keys() & {formula.name, *formula.dependents}:
            if np.isnan(derived[name]).any():  # the transitions contradict it there
                del derived[name]
    return reproduction_numbers(problem, values) | derived


def _with_derived_truth(problem: Problem) -> dict[str, float]:
    truth = problem.truth
    began = min(s.dates[0] for s in problem.observations.series.values() if len(s.dates))
    if not truth or not (problem.window.from_the_outset or problem.window.day_zero == began):
        # A later window starts from another state, of which the recorded values say nothing.
        initial = problem.model.parameters_in(problem.model.network.initial)
        return {name: value for name, value in truth.items() if name not in initial}
    values = {name: np.array([value]) for name, value in truth.items()}
    derived = _derived(problem, values)
    if not problem.drifting:  # with drift, the known values do not settle the outputs
        derived |= reported_values(problem, solve_outputs(problem, values))
    return truth | {name: float(row[0]) for name, row in derived.items() if np.isfinite(row[0])}


def _expected_label(problem: Problem, measure: Measure) -> str:
    return f"Expected {'new ' * accumulates(measure)}{noun(problem.window.source_of(measure))}"


def _phases(problem: Problem) -> Phases | None:
    if problem.distance != "phases" or "phases" not in METHODS[problem.spec.method].distances:
        return None
    distance = PhaseDistance(problem)
    dates = problem.window.day_zero + distance.targets["cases"].days[1:]
    d0, d1 = distance.phases
    return Phases(dates=dates, log_cases=distance.observed["cases"], d0=d0, d1=d1)
