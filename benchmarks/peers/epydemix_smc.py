"""Hunan to one epsilon: Epydemix's ABC-SMC, which runs on one core, with its own SIR model.

That model leaps a whole day at a time, with the chances 1 - exp(-rate). Growth is then slower than
in continuous time, and the same curve takes a higher beta. So ours is given the same leaps, priors,
distance, particles and last epsilon, which make the same posterior. The library's `sir`, which
takes events one by one, is shown beside it.
"""

import time
from typing import Any, NamedTuple

import numpy as np
from epydemix import load_predefined_model, simulate
from epydemix.calibration import ABCSampler
from epydemix.utils import compute_simulation_dates
from scipy import stats

from benchmarks import hunan, one_core
from flatcurve.core.values import Floats
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import model_text, named_model
from flatcurve.models.model import Model, parse_model

PARTICLES, EPSILON = 200, 90
_STANDARD_ERRORS = 3.5


class _Mean(NamedTuple):
    value: float
    error: float  # from Monte Carlo


def _means(particles: Any, weights: Floats) -> dict[str, _Mean]:
    shares, found = weights / weights.sum(), {}
    for name in hunan.BOUNDS:
        values = np.asarray(particles[name])
        mean = float(shares @ values)
        found[name] = _Mean(mean, float(np.linalg.norm(shares * (values - mean))))
    return found


def _their_fit(observed: Floats, particles: int) -> tuple[float, float, dict[str, _Mean]]:
    model, first = load_predefined_model("SIR"), observed[0, 0]
    dates = compute_simulation_dates("2020-01-23", "2020-03-28", dt=1)
    model.compute_contact_reductions(dates)
    # Worked out once, as Epydemix does for its own batches of runs.
    shared = {"simulation_dates": dates, "contact_matrices": [model.Cs[day] for day in dates]}

    def run(p: dict[str, Any]) -> dict[str, Floats]:
        start = {"Susceptible": round(p["S0"]), "Infected": first, "Recovered": 0}
        model.population.Nk = np.array([sum(start.values())])
        found = simulate(
            model,
            initial_conditions_dict={name: np.array([count]) for name, count in start.items()},
            resample_frequency=None,
            transmission_rate=p["beta"],
            recovery_rate=p["gamma"],
            rng=p["rng"],
            **shared,
        ).compartments
        later = np.column_stack([found["Infected_total"], found["Recovered_total"]])
        return {"data": np.vstack([observed[:1], later])}

    priors = {name: stats.uniform(low, high - low) for name, (low, high) in hunan.BOUNDS.items()}
    sampler = ABCSampler(
        run,
        priors,
        {},
        observed,
        lambda data, simulation: hunan.distance(data["data"], simulation["data"]),
        rng=1,
    )
    began = time.perf_counter()
    results = sampler.calibrate(
        "smc", num_particles=particles, num_generations=60, minimum_epsilon=EPSILON, verbose=False
    )
    seconds = time.perf_counter() - began
    means = _means(results.get_posterior_distribution(), np.array(results.get_weights()))
    return seconds, float(np.max(results.get_distances())), means


def _daily_sir() -> Model:
    text = model_text("sir").replace('name = "sir"', 'name = "daily-sir"\nstep = 1')
    for rate in ("I * (beta / (S0 + I0))", "gamma"):
        assert f'rate = "{rate}"' in text
        text = text.replace(f'rate = "{rate}"', f'rate = "1 - exp(-{rate})"')
    return parse_model(text)


def _our_fits(model: Model, engine: str, epsilon: float) -> tuple[float, float, dict[str, _Mean]]:
    """Five seeds, after one that loads the kernels: their median time, and their draws pooled."""
    asked = {"particles": PARTICLES, "min_epsilon": epsilon, "min_acceptance": 0, "engine": engine}
    specs = (make_spec(model, priors=hunan.request().priors, seed=n, **asked) for n in range(6))
    fits = [hunan.stored_fit(spec, hunan.observations()) for spec in specs][1:]
    seconds, results = zip(*fits, strict=True)
    particles = {name: np.hstack([one.particles[name] for one in results]) for name in hunan.BOUNDS}
    weights = np.hstack([one.weights / one.weights.sum() for one in results])
    reached = max(one.distance for one in results)
    return float(np.median(seconds)), reached, _means(particles, weights)


def measure() -> dict[str, Any]:
    their_seconds, epsilon, theirs = _their_fit(hunan.curves(), PARTICLES)

    def shown(means: dict[str, _Mean]) -> dict[str, str]:
        return {name: f"{one.value:.4g} ± {one.error:.2g}" for name, one in means.items()}

    def compared(model: Model, engine: str) -> dict[str, Any]:
        seconds, reached, ours = _our_fits(model, engine, epsilon)
        gaps = (
            abs(one.value - theirs[name].value) / np.hypot(one.error, theirs[name].error)
            for name, one in ours.items()
        )
        return {
            "seconds": seconds,
            "times_faster": their_seconds / seconds,
            "epsilon": reached,
            **shown(ours),
            "gap_in_standard_errors": max(gaps),
        }

    found = {
        "epydemix": {"seconds": their_seconds, "epsilon": epsilon, **shown(theirs)},
        "exact events, all cores": compared(named_model("sir"), "exact"),
        "its leaps, all cores": compared(_daily_sir(), "tau"),
    }
    one_core.pin()
    alike = compared(_daily_sir(), "tau")
    agree = bool(alike["gap_in_standard_errors"] < _STANDARD_ERRORS)
    return found | {"its leaps, one core": alike, "agree": agree}
