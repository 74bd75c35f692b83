"""Hunan to one epsilon: Epydemix's ABC-SMC, which runs on one core, with its own SIR model."""

import time
from typing import Any

import numpy as np
from epydemix import load_predefined_model, simulate
from epydemix.calibration import ABCSampler
from epydemix.utils import compute_simulation_dates
from scipy import stats

from benchmarks import hunan
from flatcurve.values import Floats
from inference.posterior import estimate

PARTICLES, EPSILON = (100, 300), 90
# Epydemix leaps a whole day at a time, which slows growth, so it needs a higher beta.
_AGREEMENT = {"beta": 0.35, "gamma": 0.1, "S0": 0.03}


def _their_fit(observed: Floats, particles: int) -> tuple[float, float, dict[str, float | None]]:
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
    table, weights = results.get_posterior_distribution(), np.array(results.get_weights())
    medians = {name: estimate(table[name].to_numpy(), weights).median for name in priors}
    return seconds, float(np.max(results.get_distances())), medians


def _compare(particles: int) -> dict[str, Any]:
    seconds, epsilon, medians = _their_fit(hunan.curves(), particles)
    our_seconds, ours = hunan.typical_fit(
        particles=particles, min_epsilon=epsilon, min_acceptance=0
    )
    our_medians = {name: ours.parameters[name].median for name in medians}
    return {
        "epydemix": {"seconds": seconds, "epsilon": epsilon, **medians},
        "ours": {"seconds": our_seconds, "epsilon": ours.distance, **our_medians},
        "times_faster": seconds / our_seconds,
        "agree": all(abs(medians[n] / our_medians[n] - 1) < gap for n, gap in _AGREEMENT.items()),
    }


def measure() -> dict[str, Any]:
    return {f"{count} particles": _compare(count) for count in PARTICLES}
