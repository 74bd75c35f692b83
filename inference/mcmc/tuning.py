"""Choose where the chains start, how far they step, and epsilon."""

from dataclasses import dataclass, replace

import numpy as np

from flatcurve.values import Floats
from inference.batches import Bench, draw_keys
from inference.mcmc.chains import Walk
from inference.posterior import Posterior, resample
from inference.spec import FitSpec
from inference.watch import Watch

_PILOT_STREAM = 5
_PILOT_RUNS = 400
_PILOT_QUANTILE = 0.8
_SCOUT_PARTICLES = 300
_SCOUT_ACCEPTANCE = 0.15  # a chain's own rate comes out lower still


@dataclass(frozen=True)
class Tuning:
    starts: Floats
    step_root: Floats
    pilot_values: dict[str, float]
    pilot_distances: Floats
    suggested_epsilon: float
    simulations: int
    note: str


def tune(bench: Bench, spec: FitSpec, standstill: float) -> Tuning:
    prior, rng = bench.prior, np.random.default_rng([spec.seed, _PILOT_STREAM])
    names = prior.names
    given = spec.step_size and set(names) <= spec.initial.keys() and (spec.epsilon or spec.pilot)
    starts: dict[str, Floats] = {}
    pilot, step_root, scout = dict(spec.initial), np.eye(len(names)) * (spec.step_size or 0), None
    if not given:
        scout = _scout(bench, spec, standstill)
        chosen, best = resample(scout.weights, spec.chains, rng), np.argmin(scout.distances)
        starts = {name: row[chosen] for name, row in scout.values.items()}
        pilot = {name: float(row[best]) for name, row in scout.values.items()}
        if not spec.step_size:
            step_root = _step_root(bench, scout, rng)
    starts |= {name: np.full(spec.chains, value) for name, value in spec.initial.items()}
    pilot |= {name: value for name, value in spec.pilot.items() if name in names}

    bench.watch.report("Pilot runs", 0.1)
    at_pilot = prior.points({name: np.full(_PILOT_RUNS, pilot[name]) for name in names})
    # The ceiling only spares the runs that explode; they are far beyond any useful epsilon.
    distances = bench.distances(at_pilot, draw_keys(rng, _PILOT_RUNS), 100 * standstill)
    distances = np.minimum(distances, 100 * standstill)
    suggested = float(np.quantile(distances, _PILOT_QUANTILE))
    note = "The suggested epsilon is the 80% quantile of the pilot's distances."
    if scout and not spec.pilot and scout.epsilon:
        suggested = scout.epsilon
        note = (
            "No true values are known, so a short run of ABC-SMC placed the pilot, and its last "
            "epsilon is the one suggested."
        )
    simulations = _PILOT_RUNS + (scout.simulations if scout else 0)
    inside = _inside(bench, prior.points(starts))
    return Tuning(inside, step_root, pilot, distances, suggested, simulations, note)


def _scout(bench: Bench, spec: FitSpec, standstill: float) -> Posterior:
    from inference.smc.run import first_epsilon, run_smc

    bench.watch.report("Finding a place to start", 0.02)
    quiet = replace(bench, watch=Watch(cancelled=bench.watch.cancelled))
    settings = {"particles": _SCOUT_PARTICLES, "min_acceptance": _SCOUT_ACCEPTANCE}
    short = spec.model_copy(update={**settings, "min_epsilon": spec.epsilon or 0})
    return run_smc(quiet, short, first_epsilon(quiet, standstill, spec.seed))


def _inside(bench: Bench, points: Floats) -> Floats:
    """A rounded whole number may sit on its bound, or at zero, where the walk is not defined."""
    prior = bench.prior
    margin = np.where(np.isinf(prior.sd), (prior.high - prior.low) * 1e-3, 0)
    return np.clip(
        points, np.maximum(prior.low + margin, prior.mean - 8 * prior.sd), prior.high - margin
    )


def _step_root(bench: Bench, scout: Posterior, rng: np.random.Generator) -> Floats:
    """Shape the steps like the scout's posterior, at the usual scale for a random walk."""
    prior = bench.prior
    values = {
        name: row + whole * rng.uniform(-0.5, 0.5, len(row))  # undo the rounding
        for (name, row), whole in zip(scout.values.items(), prior.whole, strict=True)
    }
    points = _inside(bench, np.nan_to_num(prior.points(values), nan=-np.inf))
    spread = np.atleast_2d(np.cov(Walk(prior).positions(points), aweights=scout.weights))
    return np.linalg.cholesky(spread + 1e-12 * np.eye(len(spread))) * 1.7 / np.sqrt(len(spread))
