"""Choose where the chains start, how far they step, and epsilon."""

from dataclasses import dataclass, replace

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.methods.mcmc.fields import McmcSettings
from flatcurve.inference.methods.smc.fields import SmcSettings
from flatcurve.inference.posterior import Sample, resample
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.request.unbounded import Unbounded
from flatcurve.inference.scoring.batches import BatchScorer, draw_keys
from flatcurve.inference.scoring.monitor import Monitor

_PILOT_STREAM = 5
_PILOT_RUNS = 400
_PILOT_QUANTILE = 0.8
_PRELIMINARY_PARTICLES = 300
_PRELIMINARY_ACCEPTANCE = 0.15  # a chain's own rate comes out lower still


@dataclass(frozen=True)
class Tuning:
    starts: Floats  # parameters by chains
    step_cholesky: Floats  # of a step's covariance: parameters by parameters
    pilot_values: dict[str, float]
    pilot_distances: Floats
    suggested_epsilon: float
    simulations: int
    note: str


def tune(scorer: BatchScorer, spec: FitSpec, extinction_distance: float) -> Tuning:
    prior, rng = scorer.prior, np.random.default_rng([spec.seed, _PILOT_STREAM])
    names, settings = prior.names, McmcSettings.of(spec)
    given = (
        settings.step_size
        and set(names) <= settings.initial.keys()
        and (settings.epsilon or settings.pilot)
    )
    starts: dict[str, Floats] = {}
    pilot, preliminary = dict(settings.initial), None
    step_cholesky = np.eye(len(names)) * (settings.step_size or 0)
    if not given:
        preliminary = _preliminary_smc(scorer, spec, extinction_distance)
        chosen = resample(preliminary.weights, settings.chains, rng)
        best = np.argmin(preliminary.distances)
        starts = {name: row[chosen] for name, row in preliminary.values.items()}
        pilot = {name: float(row[best]) for name, row in preliminary.values.items()}
        if not settings.step_size:
            step_cholesky = _step_cholesky(scorer, preliminary, rng)
    starts |= {name: np.full(settings.chains, value) for name, value in settings.initial.items()}
    pilot |= {name: value for name, value in settings.pilot.items() if name in names}

    scorer.monitor.update("Pilot runs", 0.1)
    at_pilot = prior.points({name: np.full(_PILOT_RUNS, pilot[name]) for name in names})
    # The ceiling only spares the runs that explode; they are far beyond any useful epsilon.
    distances = scorer.distances(at_pilot, draw_keys(rng, _PILOT_RUNS), 100 * extinction_distance)
    distances = np.minimum(distances, 100 * extinction_distance)
    suggested = float(np.quantile(distances, _PILOT_QUANTILE))
    note = "The suggested epsilon is the 80% quantile of the pilot's distances."
    if preliminary and not settings.pilot and preliminary.distance:
        suggested = preliminary.distance
        note = (
            "No true values are known, so a short run of ABC-SMC placed the pilot, and its last "
            "epsilon is the one suggested."
        )
    simulations = _PILOT_RUNS + (preliminary.simulations if preliminary else 0)
    inside = _inside(scorer, prior.points(starts))
    return Tuning(inside, step_cholesky, pilot, distances, suggested, simulations, note)


def _preliminary_smc(scorer: BatchScorer, spec: FitSpec, extinction_distance: float) -> Sample:
    from flatcurve.inference.methods.smc.run import first_epsilon, run_smc

    scorer.monitor.update("Finding a place to start", 0.02)
    quiet = replace(scorer, monitor=Monitor(cancelled=scorer.monitor.cancelled))
    # The user's limits on generations and simulations hold for this run too.
    short = SmcSettings.of(spec).model_copy(
        update={
            "particles": _PRELIMINARY_PARTICLES,
            "min_acceptance": _PRELIMINARY_ACCEPTANCE,
            "min_epsilon": McmcSettings.of(spec).epsilon or 0,
        }
    )
    return run_smc(quiet, short, spec.seed, first_epsilon(quiet, extinction_distance, spec.seed))


def _inside(scorer: BatchScorer, points: Floats) -> Floats:
    """A rounded whole number may sit on its bound, or at zero, where the walk is not defined."""
    prior = scorer.prior
    margin = np.where(np.isinf(prior.sd), (prior.high - prior.low) * 1e-3, 0)
    return np.clip(
        points, np.maximum(prior.low + margin, prior.mean - 8 * prior.sd), prior.high - margin
    )


def _step_cholesky(scorer: BatchScorer, preliminary: Sample, rng: np.random.Generator) -> Floats:
    """Shape the steps like the preliminary posterior, at the usual scale for a random walk."""
    prior = scorer.prior
    values = {
        name: row + whole * rng.uniform(-0.5, 0.5, len(row))  # undo the rounding
        for (name, row), whole in zip(preliminary.values.items(), prior.whole, strict=True)
    }
    points = _inside(scorer, np.nan_to_num(prior.points(values), nan=-np.inf))
    spread = np.atleast_2d(np.cov(Unbounded(prior).positions(points), aweights=preliminary.weights))
    return np.linalg.cholesky(spread + 1e-12 * np.eye(len(spread))) * 1.7 / np.sqrt(len(spread))
